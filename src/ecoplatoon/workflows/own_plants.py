"""A world or a vehicle's dynamics of the user's own: what its class declares, and building it.

What is declared comes as changes to the scenario, so that a run records it.
"""

from typing import Any

from pydantic import BaseModel, JsonValue, ValidationError

from ecoplatoon.errors import InputError, RunError
from ecoplatoon.files.yaml_file import Document, Key
from ecoplatoon.plants.interface import Plant
from ecoplatoon.plants.modelled import described
from ecoplatoon.scenario.schema import Scenario

WORLD_METHODS = [name for name in vars(Plant) if not name.startswith("_")]
WORLD_KEY = "plant", "parameters"


def declared_by_world(part: Any, name: str, scenario: Scenario) -> dict[str, Any]:
    abstract = getattr(part, "__abstractmethods__", ())
    if missing := [m for m in WORLD_METHODS if m in abstract or not hasattr(part, m)]:
        raise InputError(
            f"The world {name!r} lacks {', '.join(missing)}. Derive it from api.Plant, and write "
            "platoon, step and mirror. One vehicle's dynamics go into that vehicle's `plant`."
        )
    if scenario.traffic and part.traffic is Plant.traffic:
        raise InputError(f"The scenario has traffic, but the world {name!r} has no such method.")
    lights = {"plant.own_lights": bool(getattr(part, "own_lights", False))}
    return lights | _filled_in(part, scenario.plant.parameters, WORLD_KEY)


def declared_by_dynamics(part: Any, name: str, scenario: Scenario, number: int) -> dict[str, Any]:
    if not hasattr(part, "step"):
        raise InputError(f"The dynamics {name!r} need a method step(inputs) that returns a Motion.")
    return _filled_in(part, scenario.vehicle(number).plant_parameters, _key_of(number))


def own_world(part: Any, name: str, scenario: Scenario) -> Plant:
    parameters = _parameters(part, scenario.plant.parameters, WORLD_KEY)
    world: Plant = _built(part, name, parameters, scenario=scenario)
    return world


def own_dynamics(part: Any, name: str, scenario: Scenario, number: int) -> Any:
    parameters = _parameters(part, scenario.vehicle(number).plant_parameters, _key_of(number))
    return _built(part, name, parameters, scenario=scenario, number=number)


def _key_of(number: int) -> Key:
    return "vehicles", number - 1, "plant_parameters"


def _parameters(part: Any, given: dict[str, JsonValue], key: Key) -> BaseModel | None:
    if (model := getattr(part, "Parameters", None)) is None:
        if given:
            raise InputError(f"{'.'.join(map(str, key))}: the class declares no Parameters.")
        return None
    if not (isinstance(model, type) and issubclass(model, BaseModel)):
        raise InputError(f"{part.__qualname__}.Parameters must derive from api.Parameters.")
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise InputError(Document("Parameters").explain(model, error, key)) from None


def _filled_in(part: Any, given: dict[str, JsonValue], key: Key) -> dict[str, Any]:
    if (parameters := _parameters(part, given, key)) is None:
        return {}
    values = parameters.model_dump(mode="json", by_alias=True, round_trip=True)
    return {".".join(map(str, key)): values}


def _built(part: Any, name: str, parameters: BaseModel | None, **arguments: Any) -> Any:
    """A class that declares parameters gets them last."""
    arguments |= {} if parameters is None else {"parameters": parameters}
    try:
        return part(*arguments.values())
    except (InputError, RunError):
        raise
    except Exception as error:
        raise InputError(
            f"Cannot build {name!r} from ({', '.join(arguments)}): {described(error)}"
        ) from error
