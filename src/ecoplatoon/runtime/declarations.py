"""Holds a scenario to what its controllers and planners declare: parameters and abilities."""

from collections.abc import Collection, Iterable
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from ecoplatoon.core.settings import Settings
from ecoplatoon.errors import InputError
from ecoplatoon.files.yaml_file import Document, did_you_mean
from ecoplatoon.onboard.part import Part
from ecoplatoon.onboard.settings import ControlSettings, OwnParameters, keys_of
from ecoplatoon.runtime.plugins import ControllerPlugin, Given, parts_of, plugins_in
from ecoplatoon.scenario.code import code_in_controller
from ecoplatoon.scenario.schema import Scenario

KEY = "control", "parameters"


def models_of(scenario: Scenario, plugins: Iterable[ControllerPlugin]) -> list[type[BaseModel]]:
    """The models whose values stand under `control.parameters`."""
    models = []
    for part in (part for plugin in plugins for part in parts_of(plugin)):
        model = getattr(part, "Parameters", None)
        if not (_derives(part, Part) or _derives(model, Settings)):
            continue  # In a class that knows nothing of ours, the name may mean something else.
        if model is None or not _derives(model, BaseModel):
            raise InputError(f"{part.__qualname__}.Parameters must derive from api.Parameters.")
        if not scenario.known_to(1).section(model):
            models.append(model)
    return list(dict.fromkeys(models))


def _derives(thing: Any, base: type) -> bool:
    return isinstance(thing, type) and issubclass(thing, base)


def fields_of(models: Iterable[type[BaseModel]]) -> dict[str, FieldInfo]:
    return {key: field for model in models for key, field in keys_of(model).items()}


def declared_in(scenario: Scenario, given: Given | None = None) -> list[type[BaseModel]]:
    return models_of(scenario, plugins_in(scenario, given).values())


def checked_values(control: ControlSettings, models: list[type[BaseModel]]) -> dict[str, Any]:
    """Every declared parameter's value, but for a default on which two parts differ."""
    refuse_undeclared(control, models)
    values: dict[str, list[Any]] = {}
    for model in models:
        try:
            dumped = _lower(control.values_for(model).model_dump(mode="json", by_alias=True))
        except ValidationError as error:
            raise InputError(Document("Parameters").explain(model, error, KEY)) from None
        for key, value in dumped.items():
            values.setdefault(key, []).append(value)
    agreed = {key: v[0] for key, v in values.items() if v.count(v[0]) == len(v)}
    known = fields_of(models)  # A computed field is dumped, and cannot be set.
    return control.parameters.values | {key: v for key, v in agreed.items() if key in known}


def _lower(values: Any) -> Any:
    """Keys as a scenario file's are read."""
    return {k.lower(): _lower(v) for k, v in values.items()} if isinstance(values, dict) else values


def refuse_undeclared(control: ControlSettings, models: list[type[BaseModel]]) -> None:
    known = list(fields_of(models))
    for key in control.parameters.values:
        if key not in known:
            hint = did_you_mean(key, known) if known else "name the one that does with --controller"
            raise InputError(
                f"{'.'.join(KEY)}.{key}: no controller or planner of this run declares it; {hint}"
            )


def with_values(scenario: Scenario, values: dict[str, Any]) -> Scenario:
    if not (values or scenario.control.parameters.values):
        return scenario
    control = scenario.control.model_copy(update={"parameters": OwnParameters(**values)})
    return scenario.model_copy(update={"control": control})


def declared_for(
    scenario: Scenario, names: Iterable[str], given: Given | None = None
) -> list[type[BaseModel]]:
    """With each of these in turn as the scenario's controller."""
    return [model for n in names for model in declared_in(scenario.with_controller(n), given)]


def with_only(scenario: Scenario, keys: Collection[str]) -> Scenario:
    values = scenario.control.parameters.values
    return with_values(scenario, {key: value for key, value in values.items() if key in keys})


def without_leftovers(
    scenario: Scenario, names: list[str], given: Given | None = None, typed: Collection[str] = ()
) -> Scenario:
    """Before these controllers take the place of a user's own, whose parameters then go with it.

    Those that were just `typed` stay, so that a wrong one is still refused.
    """
    if scenario.controller in names or not code_in_controller(scenario.controller):
        return scenario
    return with_only(scenario, {*fields_of(declared_for(scenario, names, given)), *typed})


def as_declared(scenario: Scenario, given: Given | None = None) -> Scenario:
    """With every parameter filled in, so that the run records it. Refuses what a part cannot do."""
    plugins = plugins_in(scenario, given)
    for name, plugin in plugins.items() if scenario.has_manoeuvres else ():
        if not all(getattr(part, "handles_manoeuvres", True) for part in parts_of(plugin)):
            raise InputError(
                f"The controller {name} cannot drive where a vehicle joins or leaves. "
                "Choose one such as eco or acc."
            )
    models = models_of(scenario, plugins.values())
    return with_values(scenario, checked_values(scenario.control, models))
