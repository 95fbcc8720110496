"""What a step costs, in a count that is the same on every machine."""

import sys
from pathlib import Path

import pytest

import ecoplatoon
from ecoplatoon import api
from ecoplatoon.scenario.corridors import random_corridor
from sources import needs_native_build, needs_sources

PACKAGE = str(Path(ecoplatoon.__file__).parent)


def calls_in(scenario):
    """Of this project's own functions. Newer Pythons inline comprehensions, so none counts."""
    count = 0

    def note(frame, event, _):
        nonlocal count
        code = frame.f_code
        count += event == "call" and code.co_filename.startswith(PACKAGE) and code.co_name[0] != "<"

    sys.setprofile(note)
    try:
        steps = len(api.simulate(scenario).samples)
    finally:
        sys.setprofile(None)
    return count, steps


def calls_a_step(name):
    scenario = random_corridor(1) if name == "random" else api.load_scenario(name)
    api.simulate(scenario.changed({"duration": 1}))  # Fills the caches.
    (start_up, first), (calls, steps) = (
        calls_in(scenario.changed({"duration": d})) for d in (1, 50)
    )
    return (calls - start_up) / (steps - first)


# Raise a budget only for a feature that is worth its share of every search and sweep.
@needs_sources
@pytest.mark.parametrize(("name", "budget"), [("random", 240), ("motorway", 285)])
def test_the_calls_for_each_vehicle_and_step_keep_to_their_budget(name, budget):
    assert 0.8 * budget < calls_a_step(name) <= budget


@needs_native_build
@pytest.mark.parametrize(("name", "budget"), [("random", 22), ("motorway", 35)])
def test_few_of_them_are_left_to_the_interpreter_by_the_native_build(name, budget):
    assert 0.7 * budget < calls_a_step(name) <= budget
