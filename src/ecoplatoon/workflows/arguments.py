"""What a caller in Python hands over, checked where the mistake can still be named."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ecoplatoon.errors import InputError
from ecoplatoon.readers.scenario_file import load_scenario
from ecoplatoon.runtime.declarations import without_leftovers
from ecoplatoon.runtime.plugins import name_of
from ecoplatoon.runtime.run import Run
from ecoplatoon.scenario.schema import Scenario


def refusal(wanted: str, given: Any, hint: str) -> InputError:
    what = repr(given) if isinstance(given, str | int | float | None) else type(given).__name__
    return InputError(f"This needs {wanted}, and was given {what:.60}. {hint}")


def as_scenario(given: Any) -> Scenario:
    """A path or a shipped name is loaded, without trust."""
    if isinstance(given, Scenario):
        return given
    if isinstance(given, str | Path):
        return load_scenario(given)
    hint = "Get one from api.load_scenario, from Scenario.model_validate or as run.scenario."
    raise refusal("a Scenario", given, hint)


def as_run(given: Any) -> Run:
    if isinstance(given, Run):
        return given
    raise refusal("a Run", given, "Get one from api.simulate, api.read_run or simulation.run.")


def as_path(given: Any) -> Path:
    try:
        return Path(given)
    except TypeError:
        raise refusal("a path", given, "Give a str or a Path.") from None


def as_number(scenario: Scenario, given: Any) -> int:
    if given not in scenario.numbers:
        count = len(scenario.vehicles)
        raise InputError(f"There is no vehicle {given!r}. The numbers run from 1 to {count}.")
    return int(given)


def named(controller: Any, given: dict[str, Any]) -> str:
    """Its name. An object is kept in `given` under that, since the name may not load it."""
    name = stem = name_of(controller)
    if isinstance(controller, str):
        return name
    count = 1
    while given.setdefault(name, controller) != controller:
        name = f"{stem}-{(count := count + 1)}"
    return name


def driven_by(
    scenario: Scenario, family: Any, controllers: Mapping[int, Any] | None
) -> tuple[Scenario, dict[str, Any]]:
    """The scenario with these controllers' names in it, and the objects behind the names."""
    given: dict[str, Any] = {}
    if not isinstance(controllers, Mapping | None):
        raise refusal("controllers by vehicle", controllers, 'An example is {2: "acc"}.')
    for number, controller in (controllers or {}).items():
        scenario = scenario.with_controller(named(controller, given), as_number(scenario, number))
    if family is not None:
        name = named(family, given)
        scenario = without_leftovers(scenario, [name], given).with_controller(name)
    return scenario, given
