"""The planner goes for what is likely: actuated lights, short radios and other traffic."""

import numpy as np
import pytest

from ecoplatoon.readers.scenario_file import load_scenario
from support import at, corridor, crossing_times, drive, green_light, light


def logged(*phases, ending=(), position=400, **keys):
    """A light that shows these lengths of red and green in turn, with 4 s of amber."""
    return {"position": position, "log": {"records": records(phases, ending)}, **keys}


def records(lengths, ending=()):
    time, rows = 0.0, []
    for red, green in zip(lengths[::2], lengths[1::2], strict=True):
        rows += [[time, "red", *ending], [time + red, "green"], [time + red + green, "amber"]]
        time, ending = time + red + green + 4, ()
    return [*rows, [time, "red"]]


@pytest.mark.parametrize("actuation", [34, 38])
def test_a_queue_leaves_in_a_green_of_which_only_the_first_seconds_are_sure(actuation):
    queue = [{"profile": "petrol_car", "position": 199 - 7.5 * index} for index in range(8)]
    signal = light(201, red=20, green=40, actuation=actuation)
    _, summary = drive(corridor(signal, vehicles=queue, length=241, limit=13.9))
    assert crossing_times(summary, 201).max() < 40


@pytest.mark.parametrize("lanes", [1, 3])
def test_it_does_not_stand_through_a_green_to_spare_itself_a_stop_further_on(lanes):
    """Its next green, from 100 s, would still get it to the second light in time."""
    queue = [{"profile": "petrol_car", "position": 98 - 7.5 * index} for index in range(3)]
    first = light(100, red=57, green=30, offset=47, flow=400, lanes=lanes)
    second = light(260, red=115, green=30, flow=400, lanes=lanes)
    _, summary = drive(corridor(first, second, vehicles=queue, length=280))
    assert crossing_times(summary, 100).max() < 40


@pytest.mark.parametrize(("position", "tries"), [(250, True), (530, False)])
def test_it_tries_for_a_later_green_only_where_the_odds_are_worth_it(position, tries):
    """Green is sure from 5 s to 15 s, and may last until 33 s."""
    signal = light(position, red=60, green=28, offset=55, actuation=18)
    run, _ = drive(
        corridor(
            signal, vehicles=1, length=position + 20, duration=4.5, control={"value_of_time": 0.5}
        )
    )
    assert (at(run.tracks[0], 4, "speed") > 11) == tries


@pytest.mark.parametrize(("cost", "crosses"), [(60, "amber"), (100_000, "green")])
def test_the_first_second_of_amber_is_planned_for_only_if_it_saves_enough(cost, crosses):
    signal = light(300, red=60, green=16.9, offset=60)
    planner = {"planner": {"amber_cost": cost}}
    _, summary = drive(corridor(signal, vehicles=1, speed=14.9, length=320, control=planner))
    (crossing,) = summary.crossings
    assert (crossing.light.value, crossing.time < 17.9) == (crosses, crosses == "amber")


def test_history_lets_it_roll_up_to_a_red_that_announces_no_end():
    history = {"records": records([58, 20, 62, 24, 60, 18, 59, 25, 61, 22] * 2)}
    blind, taught = (
        drive(corridor(logged(60, 40, history=known), vehicles=1, length=450))[1]
        for known in (None, history)
    )
    assert (blind.stops, taught.stops) == (1, 0)
    assert taught.fuel < 0.9 * blind.fuel


@pytest.mark.parametrize(("confidence", "stops"), [(0.9, 0), (0.1, 1)])
def test_a_likely_end_is_heeded_as_far_as_its_confidence_goes(confidence, stops):
    signal = logged(60, 40, ending=(None, None, 60, confidence))
    assert drive(corridor(signal, vehicles=1, length=450))[1].stops == stops


@pytest.mark.parametrize("red", [25, 90])
def test_a_likely_end_that_is_wrong_costs_no_safety(red):
    signal = logged(red, 40, ending=(None, None, 45, 1.0), position=250)
    _, summary = drive(corridor(signal, vehicles=2, length=270))
    assert summary.safety_actions == {}
    assert crossing_times(summary, 250)[0] < red + 12


def test_it_eases_off_before_it_comes_to_hear_a_light_that_is_mostly_red():
    def speed_on_hearing(signal):
        scenario = corridor(signal, vehicles=1, length=720, duration=32, network={"range": 300})
        track = drive(scenario)[0].tracks[0]
        return np.interp(400, track.position, track.speed)

    assert speed_on_hearing(light(700, red=60, green=20)) < 14.2
    assert speed_on_hearing(light(700, red=2, green=80, amber=0)) > 14.8


def planned_crossing(scenario, position):
    plan = drive(scenario.changed({"duration": 0.5}))[0].plans[0]
    return np.interp(position, plan.positions, plan.times)


def test_it_expects_a_queue_from_the_flow_until_it_sees_that_there_is_none():
    empty, busy = (corridor(light(600, red=60, flow=f), vehicles=1, length=620) for f in (0, 900))
    assert planned_crossing(busy, 600) > planned_crossing(empty, 600) + 5
    assert crossing_times(drive(busy)[1], 600)[0] < planned_crossing(busy, 600) - 3


def test_it_expects_the_vehicle_ahead_to_wait_at_the_light_that_it_must_obey():
    alone = corridor(light(500, red=50), vehicles=1, length=520)
    ahead = alone.changed({"traffic": [{"position": 150, "speeds": [[0, 15]]}]})
    assert planned_crossing(ahead, 500) > planned_crossing(alone, 500) + 3


def test_it_plans_behind_a_slower_vehicle_instead_of_chasing_it():
    slow = [{"position": 80, "speeds": [[0, 9]]}]
    run, _ = drive(
        corridor(green_light(1_500), vehicles=1, length=1_600, duration=50, traffic=slow)
    )
    assert sum(plan.stamp > 18 for plan in run.plans) <= 1


def test_courtesy_clears_a_green_sooner_on_the_way_to_a_red():
    signals = green_light(250, flow=600), light(600, red=90, flow=0)
    selfish, polite = (
        planned_crossing(corridor(*signals, length=620, control={"courtesy": weight}), 250)
        for weight in (0, 3)
    )
    assert polite < selfish - 3


@pytest.mark.parametrize(
    ("lanes", "flow", "rolls"), [(1, 550, True), (2, 50, True), (2, 550, False)]
)
def test_it_keeps_its_place_where_a_busy_lane_beside_it_would_fill_the_queue(lanes, flow, rolls):
    signal = light(450, red=60, green=36, flow=flow, lanes=lanes)
    plan = drive(corridor(signal, vehicles=1, length=470, duration=0.5))[0].plans[0]
    assert (np.interp(32, plan.times, plan.positions) < 340) == rolls


def test_the_trip_time_does_not_jump_with_the_control_period():
    # Its last green is just in reach, and is lost to the longest period with a late green on top.
    hills = load_scenario("hills").changed({"control.late_green": 0})
    times = [drive(hills.changed({"control.period": p}))[1].trip_time for p in (0.2, 0.3, 0.4, 0.5)]
    assert np.ptp(times) < 4
