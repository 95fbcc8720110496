"""The faults that were reported in test/data/cases, each with some of its neighbours."""

from pathlib import Path

import numpy as np
import pytest

from ecoplatoon.api import Decision, Family, load_scenario, simulate, summarise

CASES = Path(__file__).parents[1] / "data" / "cases"


def case(name, changes=None):
    return load_scenario(CASES / f"{name}.yaml").changed(changes or {})


def summary_of(name, changes):
    return summarise(simulate(case(name, changes)))


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_car_that_cuts_in_does_not_inherit_the_contract(seed):
    assert summary_of("cut-in-inherits-promise", {"seed": seed}).least_gap > 1


@pytest.mark.parametrize("leaves", [19.8, 20, 20.1])
def test_it_stops_for_a_standing_car_that_a_cut_out_shows(leaves):
    assert summary_of("cut-out-reveals-standing-car", {"traffic.0.leaves": leaves}).least_gap > 1


def test_a_follower_does_not_wait_in_a_junction_with_free_road_ahead():
    run = simulate(case("follower-waits-in-junction"))
    first, second = (track.position[track.speed == 0].max() for track in run.tracks)
    assert summarise(run).junctions_blocked == 0
    assert second == pytest.approx(first, abs=0.3)


def held_red(late):
    return {"signals.0.overrides.0.end": 29 + late}


def sliding(late):
    """Once its time has come, the red's end moves on with each broadcast, as in real SPaT."""
    slides = [29 + tenths / 10 for tenths in range(round(10 * late))]
    records = [[0, "red", 29, 29], *([time, "red", time + 0.1, time + 0.1] for time in slides)]
    records += [[29 + late, "green", 59, 59], [59, "amber", 62, 62], [62, "red", 91, 91]]
    return {"signals.0.overrides": [], "signals.0.log": {"records": records}}


@pytest.mark.parametrize("how", [held_red, sliding])
@pytest.mark.parametrize("late", [0.1, 0.2, 0.3, 0.5])
def test_a_green_that_is_a_little_late_gives_no_jolt(how, late):
    summary = summary_of("green-a-little-late", how(late))
    assert (summary.safe, summary.finished, summary.safety_actions) == (True, True, {})
    assert summary.max_jerk <= 2
    assert summary.max_deceleration < 0.5


@pytest.mark.parametrize("amber", [3.4, 3.5, 3.6, 3.7, 3.8])
@pytest.mark.parametrize("silent_before", [0, 0.5])
def test_a_light_that_falls_silent_as_it_turns_amber_is_not_crossed_on_red(amber, silent_before):
    overrides = [
        {"start": amber, "end": amber + 4.2, "state": "amber"},
        {"start": amber + 4.2, "end": 99, "state": "red"},
    ]
    changes = {"signals.0.overrides": overrides, "network.outages.0.start": amber - silent_before}
    assert summary_of("silent-amber-red-crossing", changes).red_crossings == 0


@pytest.mark.parametrize("start", [53.5, 54.6, 55.2, 55.8])
def test_a_green_that_falls_silent_does_not_make_the_leader_break_its_contract(start):
    scenario = case("silent-green-breaks-promise", {"network.outages.0.start": start})
    summary, limit = summarise(simulate(scenario)), scenario.known_to(1).limits[0]
    assert summary.least_gap > 1
    assert summary.vehicles[0].max_deceleration < limit.deceleration + 0.5


def test_the_row_at_which_a_vehicle_brakes_for_a_cut_in_names_it():
    track = simulate(case("why-did-it-brake", {"duration": 42})).tracks[1]
    row = np.searchsorted(track.time, 41 - 1e-6)
    assert track.acceleration[row] < -1
    assert (track.fallback[row], track.limited_by[row]) == ("radio_silent", "vehicle_ahead")


OWN_CONTROLLERS = """
from ecoplatoon.control.eco import EcoController

class Subclass(EcoController):
    def __init__(self, scenario, number):
        super().__init__(scenario.known_to(number))

class Wrapper:
    def __init__(self, scenario, number):
        self.inner = EcoController(scenario.known_to(number))

    def step(self, state, forces, inbox):
        return self.inner.step(state, forces, inbox)
"""


@pytest.mark.parametrize("name", ["eco", "around_eco:Subclass", "around_eco:Wrapper"])
def test_the_same_controller_holds_the_same_gap_under_any_name(name, monkeypatch):
    Path("around_eco.py").write_text(OWN_CONTROLLERS)
    monkeypatch.syspath_prepend(Path.cwd())
    summary = summary_of("agreement-needs-name-eco", {"controller": name})
    assert summary.vehicles[1].time_gap == pytest.approx(0.6, abs=0.02)


@pytest.mark.parametrize("lets_go", [2.0, 2.5, 3.0])
def test_a_contract_does_not_win_back_the_speed_that_was_shed_before_it(lets_go):
    class BrakesAndCoasts:
        def __init__(self, scenario, number):
            self.braking = -9.0 if number == 1 else 0.0

        def step(self, state, forces, inbox):
            return Decision(self.braking if 0.5 < state.stamp < lets_go else 0.0)

    # At first the car ahead is too near for the leader to promise anything.
    near = {"traffic": [{"position": 50, "speeds": [[0, 24]]}], "duration": 8}
    speeds = {f"vehicles.{i}.speed": 24 for i in (0, 1)} | {"vehicles.1.position": -100}
    scenario = case("silent-green-breaks-promise", near | speeds)
    assert simulate(scenario, Family(BrakesAndCoasts)).tracks[0].acceleration.max() < 0.5
