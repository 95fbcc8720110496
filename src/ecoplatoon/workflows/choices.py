"""A scenario with what was chosen on the command line or as launch arguments."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ecoplatoon.errors import InputError
from ecoplatoon.readers.parameter_file import EVERY_NODE, read_tuning
from ecoplatoon.readers.scenario_file import load_with_notes, parse_assignment, with_changes
from ecoplatoon.runtime.declarations import without_leftovers
from ecoplatoon.runtime.site import Site
from ecoplatoon.scenario.corridors import random_corridor, started_later
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.workflows.preparation import prepared

OPTIONS = "The options"
LATEST_START = 1_000_000  # s


def choose_scenario(name: str, **choices: Any) -> Scenario:
    return choose_with_notes(name, **choices)[0]


def choose_with_notes(
    name: str,
    *,
    seed: int | None = None,
    plant: str | None = None,
    assignments: Sequence[str] = (),
    start: float | None = None,
    **settling: Any,
) -> tuple[Scenario, list[str]]:
    """`name` is a path, a shipped name, or `random` for the corridor that the seed draws."""
    changes, notes = _changes(seed, plant, assignments), list[str]()
    if name == "random" and not Path(name).is_file():
        scenario = with_changes(random_corridor(seed or 0), changes, OPTIONS)
    else:
        scenario, notes = load_with_notes(name, changes, OPTIONS)
    return _started_at(_settled(scenario, changes, **settling), start), notes


def with_choices(scenario: Scenario, assignments: Sequence[str], **settling: Any) -> Scenario:
    changes = _changes(None, None, assignments)
    return _settled(with_changes(scenario, changes, OPTIONS), changes, **settling)


def _started_at(scenario: Scenario, start: float | None) -> Scenario:
    """The name states the start, since the shifted offsets alone would not show it."""
    if not start:
        return scenario
    if not 0 < start <= LATEST_START:
        raise InputError(f"The start must be 0 to {LATEST_START:,} s, not {start:g}.")
    if not scenario.signals:
        raise InputError(f"A start time moves the lights, and {scenario.name} has none.")
    for signal in scenario.signals:
        if signal.log and signal.log_shift + start > signal.log.times[-1]:
            raise InputError(
                f"The log of the light at {signal.position:g} m ends before a start at {start:g} s."
            )
    name = f"{scenario.name[:170]} from {start:.10g} s"
    return started_later(scenario, start).model_copy(update={"name": name})


def _changes(seed: int | None, plant: str | None, assignments: Sequence[str]) -> dict[str, Any]:
    changes: dict[str, Any] = dict(parse_assignment(text, "--set") for text in assignments)
    chosen = {"seed": seed, "plant.kind": plant}
    return changes | {key: value for key, value in chosen.items() if value is not None}


def _settled(
    scenario: Scenario,
    changes: dict[str, Any],
    *,
    controller: str | None = None,
    drivers: Sequence[str] = (),
    site: Site | None = None,
    trust: bool = False,
    prepare: bool = True,
) -> Scenario:
    """`drivers` are the controllers that will take turns in it. Without `prepare`, the caller
    either runs none of its parts or prepares it later."""
    scenario = scenario.trusted() if trust else scenario
    replacing = [controller] if controller else list(drivers)
    can_load = not any(scenario.with_controller(name).untrusted_code for name in replacing)
    if replacing and can_load:
        prefix = "control.parameters."
        typed = [k.lower().split(".")[2] for k in changes if k.startswith(prefix)]
        scenario = without_leftovers(scenario, replacing, typed=typed)
    if controller is not None:
        scenario = scenario.with_controller(controller)
    if site and site.params_file:
        scenario = _with_parameters(scenario, site.params_file, site.root)
    return prepared(scenario) if prepare else scenario


def _with_parameters(scenario: Scenario, path: Path, root: str) -> Scenario:
    """What the file sets for every node goes into the scenario, so that the run can be repeated."""
    for pattern, changes in read_tuning(path).items():
        changed = with_changes(scenario, changes, str(path))
        if pattern in (EVERY_NODE, root + EVERY_NODE):
            scenario = changed
    return scenario
