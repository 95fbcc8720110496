import math

import numpy as np
import pytest

from ecoplatoon.core.drafting import behind_another
from ecoplatoon.evaluation.energy import consumption
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.plants.interface import Effort
from ecoplatoon.plants.sim.point_mass import PointMass
from ecoplatoon.readers.scenario_file import load_scenario
from ecoplatoon.workflows.simulate import simulate
from support import corridor

MASS, DRAG = 1420, 0.5 * 1.205 * 0.36 * 1.7


def after(seconds, effort, **keys):
    car = PointMass(corridor(vehicles=1, length=100_000, **keys), 1)
    for _ in range(round(10 * seconds)):
        car.step(Effort(*effort), math.inf, 0.1)
    return car


def test_a_coasting_car_follows_the_analytic_solution():
    rolling, drag = 9.81 * 0.012, DRAG / MASS
    terminal = math.sqrt(rolling / drag)
    expected = terminal * math.tan(math.atan(10 / terminal) - 30 * math.sqrt(rolling * drag))
    assert after(30, (0, 0)).speed == pytest.approx(expected, abs=0.002)


def test_errors_make_the_true_car_heavier_and_the_true_road_steeper():
    car = after(0.1, (3000, 0), speed=0, grade=0.03, plant={"mass_error": 0.1, "grade_error": 0.02})
    slope = math.atan(0.05)
    assert car.acceleration == pytest.approx(
        3000 / (1.1 * MASS) - 9.81 * (math.sin(slope) + 0.012 * math.cos(slope))
    )


def test_a_brake_stops_the_car_and_never_drives_it_backwards():
    car = after(5, (0, 1e9), grade=0.1)
    assert car.speed == 0
    assert car.position - 45 == pytest.approx(10**2 / (2 * (6 + 1.09)), rel=0.01)


def test_without_the_brake_it_rolls_back_down_a_hill():
    assert after(2, (0, 0), speed=0, grade=0.1).speed == pytest.approx(-2 * 0.859, rel=0.01)


def test_the_actuators_lag_by_their_time_constant():
    ideal, lagging = (
        after(3, (2000, 0), speed=0, plant={"actuator_lag": lag}).speed for lag in (0, 0.4)
    )
    assert ideal - lagging == pytest.approx(0.4 * 2000 / MASS, rel=0.03)


@pytest.mark.parametrize(
    ("plant", "late_by"),
    [
        ({"actuator_lag": 0.2, "lag_error": 0.15}, 0.35),
        ({"actuator_lag": 0.2, "lag_error": -0.5}, 0),
        ({"dead_time": 0.25}, 0.25),
        ({"actuator_lag": 0.2, "dead_time": 0.03}, 0.23),
    ],
)
def test_a_wrong_lag_and_a_dead_time_make_the_brake_late(plant, late_by):
    ideal, late = (after(3, (0, 2000), plant=keys).speed for keys in ({}, plant))
    assert late - ideal == pytest.approx(late_by * (2000 / MASS + 0.14), rel=0.02)


def test_nothing_happens_within_the_dead_time():
    assert after(0.2, (0, 8000), plant={"dead_time": 0.2}).speed == pytest.approx(10)


def test_each_vehicle_may_have_its_own_lag():
    scenario = corridor(plant={"actuator_lag": 0.4}).changed({"vehicles.1.actuator_lag": 0})
    assert scenario.changed({"vehicles.1.profile": "lorry"}).vehicle(2).actuator_lag == 0
    brakes = [PointMass(scenario, n).step(Effort(0, 5000), math.inf, 0.1).brake for n in (1, 2)]
    assert brakes == pytest.approx([5000 * (1 - 4 * (1 - math.exp(-0.25))), 5000])


def test_drafting_never_gives_more_drag_than_free_air():
    assert [behind_another("car", gap) for gap in (3.0, 100.0, math.inf)] == pytest.approx(
        [0.59952, 1, 1]
    )


def test_process_noise_has_the_papers_size_per_half_second():
    noise = {"speed_noise": 0.02}
    speeds = [after(0.5, (0, 0), plant=noise, seed=seed).speed for seed in range(150)]
    assert np.std(speeds) == pytest.approx(0.02, rel=0.15)


def test_work_at_the_wheels_balances_the_energy_over_hills():
    scenario = load_scenario("hills").changed({"plant.drafting": False})
    leader = simulate(scenario).tracks[0]
    steps, speeds = np.diff(leader.position), leader.speed[:-1]
    work = (leader.traction - leader.brake)[:-1] @ steps
    climbed = np.diff(scenario.road.heights(leader.position[[0, -1]]))[0]
    stored = MASS * (9.81 * climbed + (leader.speed[-1] ** 2 - leader.speed[0] ** 2) / 2)
    assert work == pytest.approx(
        stored + (MASS * 9.81 * 0.012 + DRAG * speeds**2) @ steps, rel=0.003
    )
    willans = 0.2 * leader.time[-1] + leader.traction[:-1] @ steps / (0.33 * 43_000)
    assert consumption(scenario, leader)[-1] == pytest.approx(willans, rel=1e-4)


def test_an_electric_car_gains_charge_down_a_hill():
    car = [{"profile": "electric_car", "position": 0, "speed": 15}]
    summary = summarise(simulate(corridor(vehicles=car, grade=-0.08, length=1000)))
    braking_work = (1800 * 9.81 * (0.08 - 0.009) / math.hypot(1, 0.08) - 0.374 * 15**2) * 1000
    assert summary.electricity == pytest.approx(
        (500 * 1000 / 15 - 0.65 * braking_work) / 3.6e6, rel=0.02
    )
