"""A scenario with what was chosen on the command line or as launch arguments."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ecoplatoon.control.families import family_named
from ecoplatoon.errors import InputError
from ecoplatoon.formats.scenario_file import load_scenario, parse_assignment, with_changes
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.simulation.corridors import random_corridor


def choose_scenario(
    name: str,
    *,
    controller: str | None = None,
    seed: int | None = None,
    plant: str | None = None,
    assignments: Sequence[str] = (),
) -> Scenario:
    """`name` is a path, a shipped name, or `random` for the corridor that the seed draws."""
    if name == "random" and not Path(name).is_file():
        scenario = random_corridor(seed or 0)
    else:
        scenario = load_scenario(name)
    changes: dict[str, Any] = dict(parse_assignment(text, "--set") for text in assignments)
    chosen = {"controller": controller, "seed": seed, "plant.kind": plant}
    changes |= {key: value for key, value in chosen.items() if value is not None}
    scenario = with_changes(scenario, changes, "The options")
    if controller is None and re.search(r"[:.]", scenario.controller):
        raise InputError(
            f"{name} names the controller {scenario.controller!r}, which is code to import. "
            "A file cannot ask for that. If you trust it, give it with --controller."
        )
    family_named(scenario.controller)
    return scenario
