import gpxpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecoplatoon.onboard.planning import eco, long_term
from ecoplatoon.onboard.planning.taut_string import Slot, pull_tight
from ecoplatoon.readers.scenario_file import load_scenario
from ecoplatoon.scenario.corridors import random_corridor
from ecoplatoon.solver import solve
from ecoplatoon.workflows.simulate import simulate
from support import (
    assert_undisturbed,
    at,
    corridor,
    crossing_times,
    drive,
    green_light,
    light,
    public_data,
    require,
)


@given(st.lists(st.tuples(*[st.floats(0.5, 30)] * 4), min_size=1, max_size=8))
def test_the_taut_string_passes_through_every_slot_and_is_never_too_fast(steps):
    slots, place, time = [], 0.0, 0.0
    for distance, dawdling, before, after in steps:
        place, time = place + distance, time + distance + dawdling
        slots.append(Slot(place, time - before, time + after))
    places, times = np.array(pull_tight(slots)).T
    assert (np.diff(times) >= np.diff(places) - 1e-9).all()
    for slot in slots:
        passing = np.interp(slot.place, places, times) + max(slot.place - places[-1], 0)
        assert slot.earliest - 1e-6 <= passing <= slot.latest + 1e-6


def test_a_red_ahead_is_met_rolling_and_just_after_green():
    _, summary = drive(corridor(light(250)))
    assert summary.stops == 0
    assert 30 < crossing_times(summary, 250)[0] < 33
    assert_undisturbed(summary)


def test_a_long_red_gets_a_stop_and_a_restart_and_no_crawl():
    run, summary = drive(corridor(light(150, red=90)))
    leader = run.tracks[0]
    assert summary.stops == 3
    assert ((leader.speed > 0.1) & (leader.speed < 2)).sum() * 0.1 < 12
    assert 135 < at(leader, 70, "position") < 150
    assert crossing_times(summary, 150)[0] < 94
    assert_undisturbed(summary)


def test_a_green_that_only_the_leader_could_make_is_let_go():
    _, summary = drive(corridor(light(250, red=20, green=14, amber=3, offset=20)))
    assert np.ptp(crossing_times(summary, 250)) < 6
    assert crossing_times(summary, 250)[0] > 38


def test_lines_17_m_apart_are_taken_together():
    first, second = light(250, red=10, green=20, offset=0), light(267, red=44, green=20)
    _, summary = drive(corridor(first, second))
    assert (
        crossing_times(summary, 250)[0] > 44
    )  # The first green would have left the tail stranded.
    assert_undisturbed(summary)


def test_it_coasts_to_a_crest_and_lets_the_descent_bring_the_speed_back():
    scenario = corridor(vehicles=1, speed=15, length=1200)
    crest = scenario.changed(
        {"road.elevation": [[0, 0], [500, 0], [800, -12], [1200, -12]], "control.value_of_time": 0}
    )
    leader = drive(crest)[0].tracks[0]
    assert np.interp(500, leader.position, leader.speed) < 13
    assert leader.traction[(leader.position > 480) & (leader.position < 700)].max() < 20


def test_a_higher_value_of_time_is_faster_and_burns_more():
    road = corridor(limit=30, length=2000, vehicles=1)
    thrifty, hasty = (drive(road.changed({"control.value_of_time": value}))[1] for value in (0, 20))
    assert hasty.trip_time < 0.8 * thrifty.trip_time
    assert hasty.vehicles[0].consumption_adjusted > 1.1 * thrifty.vehicles[0].consumption_adjusted


@pytest.mark.parametrize(
    "profiles", [["electric_car"] * 3, ["lorry"] * 2, ["petrol_car", "lorry", "electric_car"]]
)
def test_every_profile_keeps_to_changing_limits_over_hills(profiles):
    vehicles = [
        {"profile": name, "position": 60 - 35 * i, "speed": 10} for i, name in enumerate(profiles)
    ]
    _, summary = drive(load_scenario("hills").changed({"vehicles": vehicles}))
    assert summary.speeding == 0
    assert (summary.electricity > 0) == ("electric_car" in profiles)
    assert_undisturbed(summary)


def test_the_planner_holds_back_for_a_queue_that_it_sees():
    # Five cars' worth of queue: its tail moves off 6 s after green.
    queue = [{"position": 215, "speeds": [[0, 0], [36, 0], [44, 15]]}]
    run, summary = drive(corridor(light(250), traffic=queue))
    plan = run.plans[0]
    assert np.interp(36, plan.times, plan.positions) < 208
    assert summary.stops == 0


@pytest.mark.parametrize("controller", ["eco", "acc"])
def test_it_keeps_to_the_speed_from_which_it_can_stop_within_sight(controller):
    keys = {"sensors": {"range": 60}, "control": {"value_of_time": 20}, "controller": controller}
    run, summary = drive(corridor(vehicles=1, speed=15, length=1000, limit=25, **keys))
    assert 21 < run.tracks[0].speed[-1] < (2 * 5 * 60) ** 0.5
    assert_undisturbed(summary)


def test_it_keeps_to_the_sight_of_the_vehicle_with_the_weakest_brakes():
    platoon = [{"profile": "petrol_car", "position": 40}, {"profile": "lorry", "position": 25}]
    run, summary = drive(corridor(vehicles=platoon, length=900, limit=25, sensors={"range": 40}))
    assert run.tracks[1].mode[-1] == "follow"
    assert_undisturbed(summary)


@pytest.mark.parametrize(("amber", "slows"), [(2, False), (3, True), (5, False)])
def test_it_slows_for_a_green_whose_amber_is_too_short_for_late_news(amber, slows):
    keys = {"network": {"delay": 1.2}, "plant": {"actuator_lag": 0.3}}
    run, summary = drive(corridor(green_light(300, amber=amber), vehicles=2, **keys))
    assert (np.interp(290, run.tracks[0].position, run.tracks[0].speed) < 13) == slows
    assert_undisturbed(summary)


def test_a_replan_solves_few_and_short_problems_however_many_lights_there_are(monkeypatch):
    horizons, solve_plan = [], long_term.solve_plan
    monkeypatch.setattr(
        long_term,
        "solve_plan",
        lambda p, guess: horizons.append(len(p.steps)) or solve_plan(p, guess),
    )
    simulate(random_corridor(0, lights=200, spacing=(70, 200)).changed({"duration": 0.5}))
    assert 0 < len(horizons) <= eco.MAX_SOLVES + 1
    assert max(horizons) < 500


def test_a_failed_plan_brakes_and_is_counted(monkeypatch):
    monkeypatch.setattr(long_term, "solve", lambda p, *a, **k: solve(p, max_iterations=1))
    run = simulate(corridor(green_light(), vehicles=1, duration=12))
    assert run.tracks[0].speed[-1] < 0.5
    assert len(run.plans) > 5
    assert not any(plan.solved for plan in run.plans)


@pytest.mark.parametrize("seed", [2, 5])
def test_the_leader_is_within_5_percent_of_ipopts_optimum(seed):
    require("casadi")
    from optimum import least_consumption

    scenario = random_corridor(seed).changed({"plant.drafting": False})
    leader, *followers = drive(scenario)[1].vehicles
    assert (
        1
        <= leader.consumption / least_consumption(scenario, leader.trip_time, leader.end_speed)
        < 1.05
    )
    # The two followers weigh, on average, what the leader does, and drive 30 m further.
    assert np.mean([follower.consumption for follower in followers]) < 1.03 * leader.consumption


def test_every_plan_along_a_recorded_winding_road_is_solved():
    with public_data("elevation/around-visnjan-with-car.gpx").open() as file:
        points = gpxpy.parse(file).tracks[0].segments[0].points
    scenario = corridor(light(700), light(1200), vehicles=1, length=2_736, duration=200)
    run, _ = drive(
        scenario.changed({"road.centreline": [(p.latitude, p.longitude) for p in points]})
    )
    assert run.tracks[0].position[-1] > 1_200
