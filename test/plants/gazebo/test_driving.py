"""The controllers on a real server."""

from pathlib import Path

import numpy as np
import pytest

from support import at, cli, corridor, drive, light, require, require_gazebo, save

require_gazebo()

from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.runtime.run import Ending
from ecoplatoon.workflows.simulate import simulate


def in_gazebo(scenario):
    return scenario.changed({"plant.kind": "gazebo"})


def test_a_drive_up_a_hill_and_through_a_red_light_agrees_with_the_built_in_plant():
    plant = {"actuator_lag": 0.3, "mass_error": 0.05}
    scenario = corridor(light(150, red=25), length=260, grade=0.05, plant=plant)
    (run, summary), (built_in, theirs) = drive(in_gazebo(scenario)), drive(scenario)
    assert summary.fuel == pytest.approx(theirs.fuel, rel=0.005)
    for track, expected in zip(run.tracks, built_in.tracks, strict=True):
        assert track.position[:300] == pytest.approx(expected.position[:300], abs=0.5)
    assert summary.safety_actions == theirs.safety_actions


def test_lorries_follow_closely_under_a_braking_contract_and_survive_a_full_stop_ahead():
    lorries = [{"profile": "lorry", "speed": 20, "position": 100 - 30 * n} for n in range(2)]
    stopping = {"position": 200, "speeds": [[0, 20], [30, 20], [33, 0]]}
    more = {"control": {"time_gap": 0.5}, "traffic": [stopping], "duration": 42}
    scenario = corridor(vehicles=lorries, length=2_000, limit=22, **more)
    run, summary = drive(in_gazebo(scenario))
    alone = simulate(scenario.changed({"vehicles.1.cooperative": False, "duration": 30}))
    assert at(run.tracks[1], 29, "gap") < 0.75 * at(alone.tracks[1], 29, "gap")
    assert summary.max_deceleration > 2
    assert max(track.speed[-1] for track in run.tracks) < 2


def test_those_that_leave_are_passed_and_one_joins_whether_driven_or_only_mirrored():
    car = {"profile": "petrol_car", "speed": 10}
    vehicles = [
        car | {"position": 60},
        car | {"position": 45, "leaves": 1, "max_power": 1_500},
        car | {"position": 30, "leaves": 1, "max_power": 1_000, "plant": "sim"},
        car | {"position": 15, "plant": "sim"},
        car | {"position": -10, "joins": 3},
    ]
    run, _ = drive(in_gazebo(corridor(vehicles=vehicles, length=1_000, duration=30)))
    _, *leavers, mirrored, joiner = run.tracks
    assert max(leaver.position[-1] for leaver in leavers) < joiner.position[-1] - 10
    assert joiner.gap[0] == np.inf
    assert joiner.gap[-1] == pytest.approx(mirrored.position[-1] - 4.5 - joiner.position[-1])


def test_being_struck_from_behind_is_a_collision_by_the_sensors_word():
    scenario = corridor(vehicles=1, speed=5, traffic=[{"position": 25, "speeds": [[0, 20]]}])
    run = simulate(in_gazebo(scenario))
    assert (run.ending, summarise(run).collisions) == (Ending.COLLISION, 1)
    (track,) = run.tracks
    reached = track.time[np.argmax(25 + 20 * track.time >= track.position - 4.5)]
    assert track.time[-1] == pytest.approx(reached, abs=0.11)


def test_the_graph_and_simulate_give_the_same_bytes():
    require("rclpy")
    more = {
        "plant": {"actuator_lag": 0.3, "speed_noise": 0.02},
        "traffic": [{"cut_in": {"time": 2, "ahead_of": 2, "gap": 5}, "leaves": 5}],
    }
    scenario = save(corridor(light(90, red=9), vehicles=2, length=120, grade=0.03, **more))
    for command in ("run", "simulate"):
        cli(
            command, scenario, "--plant", "gazebo", "--no-baseline", "--no-report", "--out", command
        )
    assert Path("run/trajectory.csv").read_bytes() == Path("simulate/trajectory.csv").read_bytes()
