"""Close gaps, closing up, splitting, joining and leaving."""

import numpy as np
import pytest

from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.viz.tables import notes
from ecoplatoon.workflows.simulate import simulate
from support import assert_undisturbed, at, corridor, crossing_times, drive, light

ARTICULATED = {"profile": "lorry", "mass": 36_000, "length": 16.5, "max_brake": 180_000}


def motorway(vehicle=None, limit=27.8, length=2_500, **changes):
    vehicle = (vehicle or {"profile": "petrol_car"}) | {"speed": limit - 2}
    scenario = Scenario.model_validate(
        {
            "road": {"length": length, "speed_limit": limit},
            "vehicles": [vehicle] * 3,
            "control": {"time_gap": 0.6, "value_of_time": 10},
            "plant": {"actuator_lag": 0.4},
        }
    )
    return scenario.changed({key.replace("__", "."): value for key, value in changes.items()})


def time_gaps(run, time):
    return np.array([(at(t, time, "gap") - 3) / at(t, time, "speed") for t in run.tracks[1:]])


@pytest.mark.parametrize(
    ("vehicle", "limit"), [(None, 27.8), (ARTICULATED, 24.4)], ids=["cars", "lorries"]
)
def test_equal_vehicles_close_up_to_the_gap_that_is_asked_for(vehicle, limit):
    run, summary = drive(motorway(vehicle, limit, length=12_000, duration=110))
    assert_undisturbed(summary)
    assert (time_gaps(run, 0) > 1.7).all()
    assert run.tracks[0].speed.min() > limit - 2.2
    assert time_gaps(run, 110) == pytest.approx([0.6, 0.6], abs=0.1)


def test_a_vehicle_that_knows_no_agreement_keeps_the_wide_gap_and_the_run_says_why():
    run, summary = drive(motorway(duration=60, vehicles__2__cooperative=False))
    assert time_gaps(run, 60)[1] == pytest.approx(1.87, abs=0.03)
    (note,) = (note for note in notes(summary) if "wider" in note)
    assert note.startswith("Vehicle 3's gap is wider than asked for: it needs 1.87 s")
    assert "no agreement" in note


def test_with_the_radio_dead_they_drop_back_in_comfort_before_the_promise_ends():
    outage = [{"link": "v2v", "start": 80, "end": 1_000}]
    run, summary = drive(motorway(length=12_000, duration=140, network__outages=outage))
    assert_undisturbed(summary)
    assert ((time_gaps(run, 80) < 0.8).all(), (time_gaps(run, 140) > 1.87).all()) == (True, True)
    assert "did not hear" in summary.vehicles[1].wider_because


@pytest.mark.parametrize("road", [6_000, 700])
def test_vehicles_that_are_apart_close_up_only_where_enough_road_is_left(road):
    places = {f"vehicles__{index}__position": 200 - 100 * index for index in range(3)}
    run, _ = drive(motorway(length=road, duration=100, control__value_of_time=4, **places))
    assert (run.tracks[2].gap[-1] < 20) == (road == 6_000)
    assert (run.tracks[0].speed.min() < 22) == (road == 6_000)


@pytest.mark.parametrize(("cost", "together"), [(80, False), (10_000, True)])
def test_a_green_that_fits_only_some_is_taken_unless_a_split_costs_more_than_a_cycle(
    cost, together
):
    signal = light(150, red=60, green=9, offset=60)
    _, summary = drive(
        corridor(signal, vehicles=4, length=300, control={"planner": {"split_cost": cost}})
    )
    times = crossing_times(summary, 150)
    assert (times[0] > 60, times[-1] > 60) == (together, True)


@pytest.mark.parametrize(("road", "meets"), [(2_300, True), (1_000, False)])
def test_the_front_waits_for_those_that_a_light_left_behind_if_there_is_road_to_meet_on(
    road, meets
):
    signal = light(150, red=40, green=9, offset=40)
    run, summary = drive(corridor(signal, vehicles=4, length=road))
    assert np.ptp(crossing_times(summary, 150)) > 40
    assert summary.safety_actions == {}
    assert (max(track.gap[-1] for track in run.tracks[1:]) < 20) == meets
    assert (at(run.tracks[0], 55, "speed") < 10) == meets


@pytest.mark.parametrize("leaver", [0, 1])
def test_a_vehicle_leaves_and_the_rest_close_up_under_whoever_then_leads(leaver):
    run, summary = drive(
        motorway(length=12_000, duration=130, **{f"vehicles__{leaver}__leaves": 70})
    )
    assert_undisturbed(summary)
    assert summary.fallbacks == {}
    assert [track.mode[-1] for track in run.tracks] == ["plan", "plan", "follow"]
    assert run.tracks[leaver].gap[-1] == np.inf
    assert time_gaps(run, 130)[1] == pytest.approx(0.6, abs=0.15)


def test_a_vehicle_joins_at_the_tail_only_once_there_is_room():
    late = {"vehicles__2__joins": 10, "vehicles__2__position": -300}
    run, summary = drive(motorway(length=12_000, duration=20, **late))
    assert np.isinf(run.tracks[2].gap[:100]).all()
    assert run.tracks[2].gap[101] < 300
    assert summary.safety_actions == {}
    beside = motorway(duration=5, vehicles__2__joins=0)
    beside = beside.changed({"vehicles.2.position": beside.vehicle(2).position - 6})
    assert np.isinf(simulate(beside).tracks[2].gap[:10]).all()


def test_a_promise_that_has_to_be_broken_is_withdrawn_and_the_platoon_still_stops():
    standing = {"cut_in": {"time": 80, "ahead_of": 1, "gap": 85}, "speeds": [[0, 0]]}
    summary = summarise(simulate(motorway(length=12_000, duration=92, traffic=[standing])))
    assert summary.vehicles[0].max_deceleration > 5
    assert (summary.safe, summary.least_gap > 1) == (True, True)
