"""A scenario with what was chosen on the command line or as launch arguments."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ecoplatoon.errors import InputError
from ecoplatoon.readers.parameter_file import EVERY_NODE, read_tuning
from ecoplatoon.readers.scenario_file import load_with_notes, parse_assignment, with_changes
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.runtime.site import Site
from ecoplatoon.scenario.corridors import random_corridor, started_later
from ecoplatoon.scenario.schema import Scenario

OPTIONS = "The options"
LATEST_START = 1_000_000  # s


def choose_scenario(name: str, **choices: Any) -> Scenario:
    return choose_with_notes(name, **choices)[0]


def choose_with_notes(
    name: str,
    *,
    controller: str | None = None,
    site: Site | None = None,
    start: float | None = None,
    **choices: Any,
) -> tuple[Scenario, list[str]]:
    """`name` is a path, a shipped name, or `random` for the corridor that the seed draws."""
    if name == "random" and not Path(name).is_file():
        scenario = random_corridor(choices.get("seed") or 0)
        scenario = with_choices(scenario, controller=controller, site=site, **choices)
        return _started_at(scenario, start), []
    scenario, notes = load_with_notes(name, _changes(controller, **choices), OPTIONS)
    return _started_at(_settled(scenario, controller, site), start), notes


def with_choices(
    scenario: Scenario, *, controller: str | None = None, site: Site | None = None, **choices: Any
) -> Scenario:
    changed = with_changes(scenario, _changes(controller, **choices), OPTIONS)
    return _settled(changed, controller, site)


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


def _changes(
    controller: str | None,
    seed: int | None = None,
    plant: str | None = None,
    assignments: Sequence[str] = (),
) -> dict[str, Any]:
    changes: dict[str, Any] = dict(parse_assignment(text, "--set") for text in assignments)
    chosen = {"controller": controller, "seed": seed, "plant.kind": plant}
    return changes | {key: value for key, value in chosen.items() if value is not None}


def _settled(scenario: Scenario, controller: str | None, site: Site | None) -> Scenario:
    if site and site.params_file:
        scenario = _with_parameters(scenario, site.params_file, site.root)
    if controller is None and ":" in scenario.controller:
        raise InputError(
            f"The scenario names the controller {scenario.controller!r}, which is code to import. "
            "A file cannot ask for that. If you trust it, give it with --controller."
        )
    plugin_named(scenario.controller)
    return scenario


def _with_parameters(scenario: Scenario, path: Path, root: str) -> Scenario:
    """What the file sets for every node goes into the scenario, so that the run can be repeated."""
    for pattern, changes in read_tuning(path).items():
        changed = with_changes(scenario, changes, str(path))
        if pattern in (EVERY_NODE, root + EVERY_NODE):
            scenario = changed
    return scenario
