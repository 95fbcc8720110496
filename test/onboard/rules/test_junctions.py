"""Junctions, stop signs, and where a vehicle waits."""

import itertools
import random

import numpy as np
import pytest

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.viz.tables import verdict
from ecoplatoon.workflows.simulate import simulate
from support import assert_undisturbed, at, corridor, crossing_times, drive, green_light, light

BOTH = pytest.mark.parametrize("controller", ["eco", "acc"])
JAM = [{"position": 278, "speeds": [[0, 0], [40, 0], [47, 13]]}]


def standing_in(run, start, end):
    """Worked out here, so that the summary's own count is not the judge."""
    return sum(
        np.sum((t.speed < 0.1) & (t.position > start) & (t.position - 4.5 < end))
        for t in run.tracks
    )


@BOTH
def test_the_platoon_waits_before_a_green_junction_until_the_queue_beyond_it_has_gone(controller):
    signal = green_light(junction_length=22)
    run, summary = drive(corridor(signal, length=300, traffic=JAM, controller=controller))
    assert_undisturbed(summary)
    assert standing_in(run, 250, 272) == summary.junctions_blocked == 0
    assert 40 < crossing_times(summary, 250)[0] < 50


def test_the_summary_counts_and_names_blocking():
    run = simulate(corridor(green_light(), length=300, traffic=JAM))
    run.scenario = run.scenario.changed({"signals.0.junction_length": 22})
    summary = summarise(run)
    assert summary.junctions_blocked == 3
    assert summary.blocking_time == pytest.approx(standing_in(run, 250, 272) / 10)
    assert "a junction was blocked" in verdict(summary)


@pytest.mark.parametrize(("seed", "controller"), [(0, "eco"), (2, "eco"), (5, "eco"), (2, "acc")])
def test_five_cars_keep_clear_of_junctions_that_are_close_together(seed, controller):
    draw = random.Random(seed)
    places = 150 + np.cumsum([draw.uniform(40, 60) for _ in range(3)])
    timing = {"amber": 3, "junction_length": 22}
    signals = [
        light(p, draw.randint(25, 40), 25, offset=draw.uniform(0, 60), **timing) for p in places
    ]
    run, _ = drive(corridor(*signals, vehicles=5, length=places[-1] + 5, controller=controller))
    assert [standing_in(run, place, place + 22) for place in places] == [0, 0, 0]


@BOTH
def test_lights_that_are_never_open_together_are_still_passed(controller):
    pair = light(150, 30, 20, 3, junction_length=15), light(165, 30, 20, 3, offset=27)
    _, summary = drive(corridor(*pair, vehicles=1, length=200, controller=controller))
    assert summary.junctions_blocked == 1


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"controller": "acc"},
        {"controller": "published"},
        {"plant.actuator_lag": 0.4, "sensors.speed_noise": 0.05, "sensors.position_noise": 0.1},
    ],
    ids=["eco", "acc", "published", "noisy"],
)
def test_every_vehicle_halts_at_a_stop_sign(changes):
    run = simulate(corridor(length=170).changed({"road.stop_signs": [150], **changes}))
    summary = summarise(run)
    assert (summary.finished, summary.safe, summary.stop_signs_missed) == (True, True, 0)
    for track in run.tracks:
        assert np.sum((track.speed < 0.1) & (track.position > 146) & (track.position < 150)) >= 8
    if not changes:
        assert_undisturbed(summary)


@pytest.mark.parametrize(("speed", "opens"), [(0.0, True), (0.11, False)])
def test_a_noisy_speed_sensor_does_not_make_creeping_count_as_a_halt(speed, opens):
    scenario = corridor(sensors={"speed_noise": 0.05}).changed({"road.stop_signs": [150]})
    tracker = SignalTracker(scenario.known_to(1))
    for step in range(15):
        tracker.note_state(VehicleState(step / 10, 1, 148.5, speed + 0.05 * (-1) ** step))
    assert (tracker.lines[0].state.value == "green") == opens


def test_a_stop_sign_that_is_run_is_counted():
    run = simulate(corridor(length=170))
    run.scenario = run.scenario.changed({"road.stop_signs": [150]})
    assert summarise(run).stop_signs_missed == 3


@BOTH
@pytest.mark.parametrize(("start", "speed", "wanted"), [(60, 10, None), (60, 10, 6), (188, 0, 2)])
def test_a_vehicle_waits_at_its_stop_distance(controller, start, speed, wanted):
    scenario = corridor(light(200, red=90), vehicles=1, duration=60, controller=controller)
    changes = {"vehicles.0.position": start, "vehicles.0.speed": speed}
    run, _ = drive(
        scenario.changed(changes | ({"control.stop_distance": wanted} if wanted else {}))
    )
    assert 200 - run.tracks[0].position[-1] == pytest.approx(wanted or 1.5, abs=0.6)


@BOTH
@pytest.mark.parametrize("lag", [0, 0.4])
def test_braking_for_one_false_red_ends_when_green_is_heard_again(controller, lag):
    signal = green_light(250, overrides=[{"start": 13.6, "end": 13.7, "state": "red"}])
    scenario = corridor(
        signal, vehicles=1, speed=13.8, limit=13.89, length=300, controller=controller
    )
    run, summary = drive(scenario.changed({"plant.actuator_lag": lag}))
    assert summary.safety_actions == {"stop_line": 1}
    assert at(run.tracks[0], 13.9 + 1.5 * lag, "acceleration") > -0.3
    assert run.tracks[0].speed.min() > 13


@BOTH
def test_a_queue_clears_in_a_green_whose_end_is_not_announced(controller):
    signal = light(47, red=5, green=40, actuation=38, offset=0)
    cars = [{"profile": "petrol_car", "position": 45}, *[{"profile": "petrol_car"}] * 5]
    scenario = corridor(signal, vehicles=cars, length=60, controller=controller)
    green = scenario.signals[0].phases_of(0)[1]
    assert green.end > 22
    assert crossing_times(drive(scenario)[1], 47).max() < 21


def test_a_halt_opens_a_stop_sign_only_where_the_position_is_known_and_only_for_that_pass():
    tracker = SignalTracker(corridor().changed({"road.stop_signs": [150]}).known_to(1))
    times = itertools.count()

    def after_standing_at(position, uncertainty=0.0):
        tracker.position_doubt = uncertainty
        for _ in range(3):
            tracker.note_state(VehicleState(next(times), 1, position, 0.0))
        return tracker.lines[0].state.value

    visits = (0, 1_000), (140,), (148.5,), (200,), (0,)
    assert [after_standing_at(*visit) for visit in visits] == [
        "red",
        "red",
        "green",
        "green",
        "red",
    ]


def test_two_recorded_lights_that_are_never_green_together_are_passed_in_the_end():
    def logged(position, start):
        states = ("green", 0), ("amber", 25), ("red", 28)
        records = [(start + 70 * n + time, state) for n in range(9) for state, time in states]
        return {"position": position, "junction_length": 20, "log": {"records": records}}

    assert drive(corridor(logged(100, 0), logged(125, 35), vehicles=1, length=150))[1].finished
