"""Turns a user's fuel model into the map that a run uses and records."""

import functools
import inspect
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel, ValidationError, create_model

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.fuel_map import FuelMap, NamedFuelModel
from ecoplatoon.core.fuel_model import FuelModel
from ecoplatoon.core.settings import Settings
from ecoplatoon.core.vehicle import Vehicle
from ecoplatoon.errors import InputError
from ecoplatoon.files.yaml_file import Document
from ecoplatoon.onboard.settings import as_spelt_in
from ecoplatoon.readers.fuel_table import read_fuel_table
from ecoplatoon.scenario.code import FUEL_MODELS
from ecoplatoon.scenario.schema import Scenario

SPEED_STEPS, TRACTION_STEPS, BRAKE_STEPS = 24, 40, 20
OVERSPEED = 1.1
# m/s and W. Points this near to 0 keep a step sharp, such as a fuel cut or an engine that stops.
CREEP, TRICKLE = 0.05, 1.0

Flow = Callable[[Any, Any], Any]


def with_fuel_maps(scenario: Scenario) -> Scenario:
    """With a map in the place of each named model, and of each file that is still unread."""
    for number in scenario.numbers:
        powertrain = scenario.vehicle(number).powertrain
        if isinstance(powertrain, NamedFuelModel):
            scenario.require_trust()
            keys = powertrain.model_dump(exclude={"kind", "model"})
            scenario = with_fuel_model(scenario, powertrain.model, [number], **keys)
        elif isinstance(powertrain, FuelMap) and powertrain.file:
            file = Path(powertrain.file)
            scenario = with_fuel_model(scenario, file, [number], fuel=powertrain.fuel)
    return scenario


def is_table(model: Any) -> bool:
    """Code is named `module:name`, or by an entry point's plain name."""
    if not isinstance(model, str):
        return isinstance(model, Path)
    return Path(model).is_file() or "/" in model or ("." in model and ":" not in model)


def with_fuel_model(
    scenario: Scenario,
    model: Any,
    vehicles: Collection[int] | None = None,
    *,
    parameters: dict[str, Any] | None = None,
    unit: str = "g",
    fuel: str | None = None,
) -> Scenario:
    """`model` is a function of speed and power, a `FuelModel`, the name of either, or a file."""
    name = str(model) if isinstance(model, str | Path) else FUEL_MODELS.name_of(model)
    document = Document(f"The fuel model {name}")
    if is_table(model):
        table = read_fuel_table(Path(model))[0]
    else:
        found = FUEL_MODELS.load(model) if isinstance(model, str) else model
        flow, values, unit = _bound(found, parameters or {}, unit, document)
        arguments = ", ".join(f"{key}={value}" for key, value in values.items())
        table = {"unit": unit, "source": f"{name}({arguments})"}
    changed = list(scenario.vehicles)
    for number in scenario.numbers if vehicles is None else vehicles:
        vehicle = scenario.vehicle(number)
        points = {} if is_table(model) else _sampled(flow, *_grid(scenario, vehicle), name)
        own = document.part(FuelMap, {"kind": "map", "fuel": fuel} | table | points)
        changed[number - 1] = vehicle.model_copy(update={"powertrain": own})
    return scenario.model_copy(update={"vehicles": tuple(changed)})


def _bound(
    model: Any, parameters: dict[str, Any], unit: str, document: Document
) -> tuple[Flow, dict[str, Any], str]:
    """Its flow, the values of all its parameters, and its unit."""
    if isinstance(model, type) and issubclass(model, FuelModel):
        model = document.part(model, as_spelt_in(model, parameters), "parameters")
    elif isinstance(model, FuelModel) and parameters:
        raise InputError(f"{document.source} has its parameters already. Give its class instead.")
    if isinstance(model, FuelModel):
        if type(model).flow is FuelModel.flow:
            raise InputError(f"{document.source} needs a method flow(self, speed, power).")
        return model.flow, model.model_dump(), getattr(model, "unit", unit)
    try:
        signature = inspect.signature(model)
        signature.bind_partial(0.0, 0.0)
    except (TypeError, ValueError):
        raise InputError(
            f"{document.source} must be a function of speed and power, or an api.FuelModel."
        ) from None
    declared = _declared_by(signature)
    try:
        values = dict(declared.model_validate(as_spelt_in(declared, parameters)))
    except ValidationError as error:
        raise InputError(document.explain(declared, error, ("parameters",))) from None
    return functools.partial(model, **values), values, unit


def _declared_by(signature: inspect.Signature) -> type[BaseModel]:
    """A function's arguments after speed and power. Each has its default's type, or is a number."""
    fields: dict[str, Any] = {}
    for argument in list(signature.parameters.values())[2:]:
        if argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY):
            default = ... if argument.default is argument.empty else argument.default
            is_number = default is ... or type(default) in (int, float)
            kind = float if is_number else type(default) if type(default) in (str, bool) else Any
            fields[argument.name] = kind, default
    return create_model("Parameters", __base__=Settings, **fields)


def _grid(scenario: Scenario, vehicle: Vehicle) -> tuple[Floats, Floats]:
    """All that this vehicle can do on this road, and most finely at low power."""
    top = OVERSPEED * max(scenario.road.top_speed, vehicle.speed, 2.0)
    speeds = np.insert(np.linspace(0.0, top, SPEED_STEPS + 1), 1, CREEP)
    driving = vehicle.traction_limit(top) * top * np.linspace(0, 1, TRACTION_STEPS + 1) ** 2
    braking = -vehicle.max_brake * top * np.linspace(0, 1, BRAKE_STEPS + 1) ** 2
    return speeds.round(3), np.unique(np.r_[braking, -TRICKLE, TRICKLE, driving].round(1)) + 0.0


def _sampled(flow: Flow, speeds: Floats, powers: Floats, name: str) -> dict[str, Any]:
    def at(speed: float, power: float) -> float:
        where = f"The fuel model {name}, at {speed:g} m/s and {power:g} W,"
        try:
            value = flow(speed, power)
        except Exception as error:  # It is the user's code, so anything can go wrong.
            raise InputError(f"{where} fails with {type(error).__name__}: {error}") from error
        try:
            if np.isfinite(number := np.asarray(value, dtype=float).item()):
                return float(number)
        except (TypeError, ValueError):
            pass
        raise InputError(f"{where} gives {value!r:.60}. It must give one finite number.")

    grid = np.meshgrid(speeds, powers, indexing="ij")
    with np.errstate(all="ignore"):
        try:
            flows = np.asarray(flow(*(axis.ravel() for axis in grid)), float).reshape(grid[0].shape)
        except Exception:  # It may be written for one point at a time.
            flows = np.full(grid[0].shape, np.nan)
        for row, column in np.argwhere(~np.isfinite(flows)):
            flows[row, column] = at(speeds.item(row), powers.item(column))
    rounded = [[float(f"{value:.7g}") for value in row] for row in flows]
    return {"speeds": speeds.tolist(), "powers": powers.tolist(), "flows": rounded}
