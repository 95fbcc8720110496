"""Matches a vehicle's `fmu` settings with the FMU's own variables."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
from fmpy.model_description import ModelVariable

from ecoplatoon.core.settings import Settings
from ecoplatoon.core.units import PLAIN, read_number
from ecoplatoon.errors import InputError
from ecoplatoon.plants.fmu.description import Description, unit_of
from ecoplatoon.plants.fmu.instance import Setup, Value, Variable
from ecoplatoon.plants.fmu.units import Conversion, Quantity, conversion
from ecoplatoon.scenario.schema import Scenario

QUANTITIES = {
    **dict.fromkeys(("traction", "brake", "force"), (Quantity.FORCE, Quantity.TORQUE)),
    **dict.fromkeys(("accelerator_pedal", "brake_pedal", "friction"), (Quantity.RATIO,)),
    **dict.fromkeys(("position", "gap"), (Quantity.LENGTH,)),
    "acceleration": (Quantity.ACCELERATION,),
    "grade": (Quantity.RATIO, Quantity.ANGLE),
    "speed": (Quantity.SPEED,),
    "mass": (Quantity.MASS,),
}
REAL_TYPES = ("Real", "Float64", "Float32")
TRUTHS = {"true": True, "1": True, "false": False, "0": False}


class Port(NamedTuple):
    name: str
    unit: str
    variable: Variable
    conversion: Conversion


def _is_real(variable: ModelVariable) -> bool:
    return variable.type in REAL_TYPES and not variable.dimensions


def _is_input(variable: ModelVariable) -> bool:
    return _is_real(variable) and variable.causality == "input"


def _is_result(variable: ModelVariable) -> bool:
    return _is_real(variable) and variable.causality in ("output", "local")


def _takes_start_value(variable: ModelVariable) -> bool:
    """Inputs do too, so that one that we do not drive, such as a gear lever, can be set."""
    is_plain = not variable.dimensions and variable.type not in ("Binary", "Clock")
    is_open = variable.variability != "constant" and variable.causality != "structuralParameter"
    return is_plain and is_open and variable.start is not None


class Wiring:
    """One vehicle's signals, each with its variable and its unit. Raises InputError."""

    def __init__(self, scenario: Scenario, number: int) -> None:
        self._vehicle, self._number = scenario.vehicle(number), number
        assert self._vehicle.fmu is not None
        self.settings = settings = self._vehicle.fmu
        self.path = Path(settings.file)
        with self._blaming("file"):
            self._description = Description(self.path)
        for name in settings.units:
            with self._blaming("units"):
                self._description.find(name, "real variables", _is_real)
        self.inputs = self._ports("inputs", settings.inputs, "inputs", _is_input)
        self.outputs = self._ports("outputs", settings.outputs, "outputs", _is_result)
        with self._blaming("step"):
            steps = self._steps_in(scenario.control.period)
        self.setup = Setup(
            [*self._parameters(), *self._start_values(scenario)],
            [port.variable for port in self.inputs.values()],
            [port.variable for port in self.outputs.values()],
            scenario.control.period / steps,
            steps,
        )

    @contextmanager
    def _blaming(self, key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"vehicles[{self._number - 1}].fmu.{key}: {error}") from None

    def _ports(
        self, section: str, names: Settings, role: str, fits: Callable[[ModelVariable], bool]
    ) -> dict[str, Port]:
        ports: dict[str, Port] = {}
        radius = self._vehicle.wheel_radius
        definitions = {u.name: u.baseUnit for u in self._description.model.unitDefinitions}
        for signal, name in names.model_dump(exclude_none=True).items():
            with self._blaming(f"{section}.{signal}"):
                found = self._description.find(name, role, fits)
                variable = Variable(found.valueReference, found.type)
                if any(port.variable == variable for port in ports.values()):
                    raise InputError(f"{name!r} is named for another signal too.")
                unit = self.settings.units.get(name, unit_of(found))
                converts = conversion(unit, definitions.get(unit), QUANTITIES[signal], radius)
                ports[signal] = Port(name, unit, variable, converts)
        return ports

    def _start_values(self, scenario: Scenario) -> Iterator[tuple[Variable, Value]]:
        vehicle, role = self._vehicle, "real variables with a start value"
        mass = vehicle.mass * (1 + scenario.plant.mass_error)
        values = {"speed": vehicle.speed, "position": vehicle.position, "mass": mass}
        ports = self._ports(
            "start", self.settings.start, role, lambda v: _is_real(v) and _takes_start_value(v)
        )
        for signal, port in ports.items():
            yield port.variable, port.conversion.to_model(values[signal])

    def _parameters(self) -> Iterator[tuple[Variable, Value]]:
        enumeration = "Integer" if self._description.is_fmi2 else "Int64"
        for name, given in self.settings.parameters.items():
            with self._blaming(f"parameters.{name}"):
                found = self._description.find(name, "parameters", _takes_start_value)
                kind = enumeration if found.type == "Enumeration" else found.type
                yield Variable(found.valueReference, kind), _as_value_of(found, given)

    def _steps_in(self, period: float) -> int:
        """How many steps the FMU takes in each control period."""
        model = self._description.model
        fixed = model.coSimulation.fixedInternalStepSize
        preferred = model.defaultExperiment and model.defaultExperiment.stepSize
        step = float(self.settings.step or fixed or preferred or period)
        if not 0 < step < math.inf:
            raise InputError(f"is needed, since the FMU gives its own as {step:g} s.")
        if math.isclose(period / step, round(period / step), rel_tol=1e-6):
            return round(period / step)
        is_free = model.coSimulation.canHandleVariableCommunicationStepSize
        if is_free and not (self.settings.step or fixed):
            return math.ceil(period / step)
        raise InputError(
            f"steps of {step:g} s do not add up to the control period of {period:g} s. "
            "Change fmu.step or control.period."
        )


def _as_value_of(variable: ModelVariable, given: Value) -> Value:
    """A scenario file gives every value as text."""
    text = str(given)
    if variable.type == "String":
        return text
    if variable.type == "Boolean":
        if text.lower() not in TRUTHS:
            raise InputError(f"needs true or false, not {text!r}.")
        return TRUTHS[text.lower()]
    items = {item.name: item.value for item in getattr(variable.declaredType, "items", ())}
    try:
        value = read_number(items.get(text, text), PLAIN)
    except ValueError as error:
        raise InputError(f"needs one of {', '.join(items)}." if items else f"{error}.") from None
    if not float(variable.min or -math.inf) <= value <= float(variable.max or math.inf):
        limits = f"{variable.min or 'any'} to {variable.max or 'any'}"
        raise InputError(f"is {value:g}, but the FMU allows only {limits}.")
    if variable.type in REAL_TYPES:
        return value
    held = np.iinfo(variable.type.lower() if variable.type[-1].isdigit() else "int32")
    if not (value.is_integer() and held.min <= value <= held.max):
        raise InputError(f"needs a whole number from {held.min} to {held.max}, not {text}.")
    return int(value)
