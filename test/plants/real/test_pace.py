"""A world that falls behind a real vehicle."""

import itertools

import pytest

from ecoplatoon.errors import RunError
from ecoplatoon.plants.real.pace import Pace
from support import corridor


def step_at(intervals):
    scenario = corridor(plant={"kind": "sumo"}).changed({"vehicles.1.plant": "can"})
    times = itertools.accumulate(intervals, initial=50.0)
    pace = Pace(scenario, lambda: next(times))
    for step in range(len(intervals) + 1):
        pace.check(step / 10)


def test_jitter_and_rare_hiccups_are_borne_for_an_hour():
    step_at(([0.09, 0.11] * 100 + [0.6]) * 180)


@pytest.mark.parametrize("intervals", [[0.1] * 9 + [1.3], [0.125] * 60], ids=["stall", "crawl"])
def test_a_world_that_is_a_second_behind_ends_the_run(intervals):
    with pytest.raises(RunError, match=r"The sumo world fell 1\.\d s behind.*vehicle 2 is stopped"):
        step_at(intervals)
