"""Other traffic, a bad radio and a wrong model."""

import numpy as np
import pytest

from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.onboard.control import mpc
from ecoplatoon.solver import solve
from ecoplatoon.workflows.simulate import simulate
from sources import needs_sources
from string_stability import amplitudes
from support import assert_undisturbed, at, corridor, drive, green_light, light, public_data


@pytest.mark.parametrize("topology", ["leader-predecessor", "predecessor"])
def test_followers_settle_at_the_standstill_gap_plus_the_time_gap(topology):
    control = {"time_gap": 1.2, "standstill_gap": 4, "topology": topology}
    run, summary = drive(corridor(length=900, control=control))
    assert [track.gap[-1] for track in run.tracks[1:]] == pytest.approx([4 + 1.2 * 15] * 2, abs=0.4)
    assert not any((track.traction * track.brake).any() for track in run.tracks)
    assert_undisturbed(summary)


@pytest.mark.parametrize("lag", [0, 0.4])
def test_a_follower_moves_up_to_a_predecessor_that_stands(lag):
    scenario = corridor(
        light(47, green=0, amber=0), vehicles=2, speed=0, duration=40, plant={"actuator_lag": lag}
    )
    run, summary = drive(scenario.changed({"vehicles.1.position": 5}))
    assert run.tracks[1].gap[-1] < 7
    assert_undisturbed(summary)


@needs_sources
def test_a_failed_solve_ends_in_braking_and_is_counted(monkeypatch):
    monkeypatch.setattr(mpc, "solve", lambda problem, *a, **k: solve(problem, max_iterations=0))
    run = simulate(corridor(vehicles=1, duration=10))
    assert run.tracks[0].speed[-1] == 0
    assert summarise(run).fallbacks == {"solve_failed": 1}


def test_followers_widen_the_gap_in_an_outage_and_close_it_smoothly_after():
    network = {"loss": 0.4, "delay": 0.3, "outages": [{"link": "v2v", "start": 20, "end": 50}]}
    slower = [{"position": 75, "speeds": [[0, 11]]}]  # Or nobody could close up without speeding.
    run, summary = drive(corridor(length=1300, network=network, traffic=slower))
    follower = run.tracks[1]
    before, during, after = (at(follower, time, "gap") for time in (19, 49, 100))
    assert during > before + 4
    assert after == pytest.approx(before, abs=1)
    assert [at(follower, time, "mode") for time in (19, 49, 100)] == ["follow", "sensor", "follow"]
    assert np.abs(follower.acceleration[follower.time > 50]).max() < 0.5
    assert_undisturbed(summary)


@pytest.mark.parametrize("controller", ["eco", "acc", "published"])
def test_the_car_ahead_brakes_at_6_while_the_radio_is_dead(controller):
    car = {"position": 75, "speeds": [[0, 9], [10, 9], [25, 9], [26.5, 0], [35, 0], [45, 15]]}
    dead = {"outages": [{"link": "v2v", "start": 24.9, "end": 40}]}
    run, _ = drive(
        corridor(
            length=600,
            traffic=[car],
            network=dead,
            plant={"actuator_lag": 0.4},
            controller=controller,
        )
    )
    assert at(run.tracks[0], 34, "gap") < 15


def test_a_car_queues_at_the_light_and_leaves_late():
    car = {"position": 100, "speeds": [[0, 10], [10, 10], [19, 0], [36, 0], [46, 15]]}
    _, summary = drive(corridor(light(), traffic=[car]))
    assert_undisturbed(summary)


@pytest.mark.parametrize("gap", [2, 4])
def test_a_car_cuts_into_the_platoon_and_leaves_again(gap):
    car = {"cut_in": {"time": 15, "ahead_of": 2, "gap": gap}, "leaves": 35}
    run, _ = drive(corridor(light(800, red=90), length=850, traffic=[car]))
    follower = run.tracks[1]
    assert at(follower, 15.1, "gap") == pytest.approx(gap, abs=0.2)
    assert at(follower, 34, "gap") > gap + 3
    assert follower.speed[(follower.time > 15) & (follower.time < 35)].min() > 2
    assert follower.mode[-1] == "follow"


@pytest.mark.parametrize("pace", [0.5, 1.4])
def test_no_oscillation_at_walking_pace(pace):
    run, _ = drive(corridor(traffic=[{"position": 100, "speeds": [[0, pace]]}], duration=90))
    for track in run.tracks:
        assert track.speed[track.time > 60] == pytest.approx(pace, abs=0.05)


@pytest.mark.parametrize(("cycle", "limit"), [("udds", 26), ("us06", 37)])
def test_the_car_ahead_drives_an_epa_cycle(cycle, limit):
    speeds = np.loadtxt(public_data(f"speed/{cycle}.csv"), delimiter=",", skiprows=1)[:600, :2]
    car = {"position": 55, "speeds": speeds.tolist()}
    run, summary = drive(
        corridor(
            vehicles=2, speed=0, length=20_000, limit=limit, traffic=[car], duration=len(speeds)
        )
    )
    assert run.tracks[0].position[-1] > 0.9 * speeds[:, 1].sum()
    assert summary.vehicles[1].rms_acceleration < summary.vehicles[0].rms_acceleration


@pytest.mark.parametrize("mass_error", [-0.15, 0.15])
@pytest.mark.parametrize("grade_error", [-0.02, 0.02])
@pytest.mark.parametrize("grade", [-0.1, 0.1])
def test_stop_hold_and_restart_on_a_hill_with_a_wrong_model(grade, grade_error, mass_error):
    plant = {"actuator_lag": 0.4, "mass_error": mass_error, "grade_error": grade_error}
    run, _ = drive(
        corridor(light(120, red=60), vehicles=2, grade=grade, length=550, limit=12, plant=plant)
    )
    for track in run.tracks:
        assert np.diff(track.position).min() >= 0
        assert at(track, 52, "position") == at(track, 42, "position")
        assert track.speed[-1] == pytest.approx(11.95, abs=0.1)


def test_noisy_sensors_leave_the_ride_calm():
    sensors = {"position_noise": 0.2, "speed_noise": 0.05, "gap_noise": 0.2}
    run, summary = drive(corridor(green_light(), length=700, sensors=sensors))
    assert summary.safety_actions == {}
    assert max(track.acceleration[track.time > 25].std() for track in run.tracks) < 0.15


@pytest.mark.parametrize("frequency", [0.05, 0.2])
@pytest.mark.parametrize("changes", [{}, {"network.loss": 1}], ids=["connected", "radio dead"])
def test_a_disturbance_shrinks_from_vehicle_to_vehicle(changes, frequency):
    swings = amplitudes((frequency, changes, 5))
    assert swings[0] > 0.2
    assert (np.diff(swings) < 0).all()


def test_acc_stops_at_red_in_comfort_and_burns_more_than_eco():
    acc, eco = (drive(corridor(light(), controller=name))[1] for name in ("acc", "eco"))
    assert acc.stops > 0
    assert acc.fuel > 1.1 * eco.fuel
    assert acc.safety_actions == {}
    assert acc.max_deceleration <= 2.0
