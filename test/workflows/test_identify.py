import math
import re

import pytest
import yaml

import identify as coverage
from ecoplatoon.api import Simulation
from ecoplatoon.core.messages import Command, VehicleState
from ecoplatoon.evaluation.identification import identify
from support import cli, corridor, light, require, save

STOP_AND_GO = [
    [0, 10],
    [8, 15],
    [12, 3],
    [16, 3],
    [30, 22],
    [40, 22],
    [46, 5],
    [55, 14],
    [62, 2],
    [75, 18],
]


def recorded(**plant):
    scenario = corridor(
        vehicles=2,
        length=1100,
        limit=24,
        traffic=[{"position": 80, "speeds": STOP_AND_GO}],
        plant=plant,
    )
    return scenario.changed(
        {"road.elevation": [[0, 0], [300, 9], [700, 0]], "control.value_of_time": 30}
    )


@pytest.mark.parametrize("noise", [0, 0.02])
def test_it_finds_the_truth_that_the_controllers_were_not_told(noise):
    truth = {"actuator_lag": 0.3, "lag_error": 0.12, "dead_time": 0.15, "mass_error": 0.1}
    scenario = recorded(**truth).changed(
        {"sensors.speed_noise": noise, "safety": {"lag_tolerance": 0.15, "command_delay": 0.2}}
    )
    cli("simulate", save(scenario), "--record", "--no-report", "--no-baseline", "--out", "run")
    printed = cli("identify", "run").stdout
    keys = yaml.safe_load(printed)
    margins = iter(map(float, re.findall(r"± ([\d.]+)", printed)))
    for found, stated in zip(keys["vehicles"], scenario.vehicles, strict=True):
        true = [1.1 * stated.mass, 0.42, 0.012, 0.36, stated.max_brake]
        for (key, value), true_value in zip(found.items(), true, strict=True):
            margin = next(margins)
            assert value == pytest.approx(true_value, abs=margin + 0.01 * true_value), key
            assert margin < (0.6 if noise else 0.05) * true_value, key
    assert 0.15 <= keys["safety"]["command_delay"] < (0.4 if noise else 0.18)
    changes = {f"vehicles.0.{key}": value for key, value in keys["vehicles"][0].items()}
    assert scenario.changed(changes | {"safety": keys["safety"]}).vehicle(1).mass > 1500


def test_it_measures_the_weak_brakes_of_a_vehicle_on_can(tmp_path):
    require("cantools")
    from can_rig import Rig

    scenario = recorded(actuator_lag=0.3).changed(
        {"vehicles": [corridor().vehicle(1).model_dump()], "safety.odometry_tolerance": 0}
    )
    with Rig(scenario) as rig:
        effort = rig.car.vehicle._effort
        rig.car.vehicle._effort = lambda: (e := effort())._replace(brake=0.85 * e.brake)
        sent = rig.engaged().run(80).sent
    steps = list(
        zip(
            *([m for m in sent if isinstance(m, kind)] for kind in (VehicleState, Command)),
            strict=True,
        )
    )
    fit = identify(scenario, 1, steps[10:])
    assert (fit.best.brake_share, fit.best.mass / 1420) == pytest.approx((0.85, 1), abs=0.02)
    assert fit.best.lag + fit.best.dead_time == pytest.approx(0.33, abs=0.05)


def steps_of(scenario, number):
    with Simulation(scenario) as simulation:
        while not simulation.done:
            own = {type(m): m for m in simulation.step() if getattr(m, "vehicle", 0) == number}
            yield own[VehicleState], own[Command]


def test_a_real_vehicle_behind_a_simulated_one_is_in_no_wake():
    in_free_air = recorded(actuator_lag=0.3, drafting=False)
    on_the_rig = in_free_air.changed({"plant.drafting": True, "vehicles.1.plant": "can"})
    steps = list(steps_of(in_free_air, 2))
    assert identify(on_the_rig, 2, steps).best.drag_coefficient == pytest.approx(0.36, abs=0.01)
    # Behind another real one it may be, so the interval must allow for both.
    fit = identify(on_the_rig.changed({"vehicles.0.plant": "can"}), 2, steps)
    assert abs(fit.best.drag_coefficient - 0.36) <= fit.margin.drag_coefficient


def test_a_touch_of_the_brake_gives_no_figure_for_it():
    descent = corridor(vehicles=1, speed=5, length=900).changed(
        {"road.elevation": [[0, 0], [400, 4], [900, -13]]}
    )
    steps = list(steps_of(descent, 1))
    assert 20 < max(command.brake for _, command in steps) < 400
    assert identify(descent, 1, steps).margin.brake_share == math.inf


@pytest.mark.parametrize("kind", ["Exact sensors", "Speed noise and gusts"])
def test_most_intervals_hold_the_truth(kind):
    found = [
        each for seed in range(4) for each in coverage.covered((kind, seed)) if each is not None
    ]
    assert len(found) >= 10
    assert sum(found) >= 0.8 * len(found)


def test_a_drive_without_braking_says_so_and_a_short_one_is_refused():
    cli(
        "simulate",
        save(corridor(vehicles=1, speed=3, grade=0.02)),
        "--record",
        "--no-report",
        "--no-baseline",
        "--out",
        "run",
    )
    assert "# max_brake: this drive does not show it" in cli("identify", "run/bag").stdout
    assert "no commands of vehicle 2" in cli("identify", "run", "--vehicle", 2, code=2).stderr
    cli(
        "simulate",
        save(corridor(light(), duration=5)),
        "--record",
        "--no-report",
        "--no-baseline",
        "--out",
        "short",
    )
    assert "too little to fit" in cli("identify", "short", code=2).stderr
