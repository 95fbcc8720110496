"""Whole runs of the safety layer alone, under a controller that does its worst."""

import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecoplatoon.api import Decision, Family, simulate
from ecoplatoon.evaluation.summary import summarise
from support import corridor, light

plants = st.fixed_dictionaries(
    {
        "actuator_lag": st.sampled_from([0, 0.2, 0.4, 0.8]),
        "lag_error": st.sampled_from([-0.2, 0, 0.2]),
        "dead_time": st.sampled_from([0, 0.15]),
        "mass_error": st.sampled_from([-0.15, 0, 0.15]),
        "grade_error": st.sampled_from([-0.02, 0, 0.02]),
    }
)
hills = st.lists(st.sampled_from([-0.1, -0.03, 0, 0.1]), min_size=6, max_size=6)


def reckless(seed=None):
    """Full throttle, or at random that and the full brake."""

    class Reckless:
        def __init__(self, scenario, number):
            self.draw, self.wanted = random.Random(f"{seed} {number}"), 10.0

        def step(self, state, forces, inbox):
            if seed is not None and self.draw.random() < 0.05:
                self.wanted = self.draw.choice([10.0, 10.0, -10.0])
            return Decision(self.wanted if state.speed < 15 else min(self.wanted, 0.0))

    return Family(Reckless)


def over(grades, scenario):
    heights = [[60 * i, 60 * sum(grades[:i])] for i in range(len(grades) + 1)]
    return scenario.changed(
        {"road.elevation": heights, "safety": {"lag_tolerance": 0.2, "command_delay": 0.15}}
    )


@settings(max_examples=40)
@given(plants, hills, st.floats(3, 15), st.floats(1, 8), st.none() | st.integers(0, 99))
def test_nobody_hits_a_car_that_brakes_as_hard_as_is_assumed(plant, grades, when, braking, seed):
    car = {"position": 90, "speeds": [[0, 12], [when, 12], [when + 12 / braking, 0]]}
    scenario = corridor(speed=5, traffic=[car], plant=plant, network={"loss": 1}, duration=30)
    assert summarise(simulate(over(grades, scenario), reckless(seed))).least_gap > 0.9


@settings(max_examples=40)
@given(plants, hills, st.integers(0, 23), st.sampled_from([0, 3]), st.sampled_from([0, 0.3]))
def test_nobody_crosses_on_red(plant, grades, offset, amber, delay):
    lights = [
        light(position, red=12, green=8, amber=amber, offset=offset) for position in (150, 170, 290)
    ]
    scenario = corridor(
        *lights, speed=5, plant=plant, network={"delay": delay, "loss": delay}, duration=60
    )
    summary = summarise(simulate(over(grades, scenario), reckless()))
    assert summary.safe
    assert summary.crossings


def test_without_the_layer_the_same_controller_does_cross_on_red():
    scenario = corridor(light(), vehicles=1)
    assert (
        summarise(simulate(scenario.changed({"safety.enabled": False}), reckless())).red_crossings
        == 1
    )
    assert "stop_line" in summarise(simulate(scenario, reckless())).safety_actions


def test_it_drives_no_faster_than_it_can_see():
    run = simulate(corridor(vehicles=1, sensors={"range": 12}), reckless())
    assert run.tracks[0].speed[-1] == pytest.approx(10, abs=0.5)


def test_nan_from_a_controller_becomes_braking():
    class Broken:
        def __init__(self, scenario, number):
            pass

        def step(self, state, forces, inbox):
            return Decision(math.nan)

    run = simulate(corridor(duration=10), Family(Broken))
    assert [track.speed[-1] for track in run.tracks] == [0, 0, 0]
    assert summarise(run).fallbacks == {"solve_failed": 3}


def test_a_vehicle_too_heavy_for_its_hill_is_refused_or_else_stands_on_its_brake():
    weak = {"vehicles.0.mass": 1420, "vehicles.0.max_traction": 2000, "duration": 60}
    scenario = corridor(vehicles=1, speed=0, grade=0.12).changed(weak)
    with pytest.raises(ValueError, match="cannot move 1633 kg"):
        scenario.changed({"plant.mass_error": 0.15})
    overloaded = scenario.plant.model_copy(update={"mass_error": 0.15})
    (track,) = simulate(scenario.model_copy(update={"plant": overloaded})).tracks
    assert track.position[-1] > track.position[0] - 0.5
    assert track.speed[-1] == 0
