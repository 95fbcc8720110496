"""Vehicles in a real server with no controller, against what physics says of them."""

import math
from contextlib import closing

import numpy as np
import pytest

from support import corridor, require_gazebo

require_gazebo()

from ecoplatoon.plants.gazebo.plant import GazeboPlant
from ecoplatoon.plants.interface import Effort
from ecoplatoon.workflows.conformance import assert_conforms

G = 9.81
CAR = {"profile": "petrol_car"}
FREE = {"rolling_resistance": 0, "drag_coefficient": 1e-9}


def roll(vehicles, seconds, efforts, road=None, **more):
    """For each vehicle, its positions and its speeds. `efforts` takes the time."""
    scenario = corridor(vehicles=vehicles, length=2_000, limit=30, **more)
    scenario = scenario.changed({"road": road}) if road else scenario
    with closing(GazeboPlant(scenario)) as plant:
        bodies = [plant.platoon()]
        for step in range(round(seconds * 10)):
            plant.step(step / 10, efforts(step / 10), [math.inf] * len(vehicles))
            bodies.append(plant.platoon())
            assert not plant.touching()
    motions = [[(body.position, body.speed) for body in platoon] for platoon in bodies]
    return np.transpose(motions, (1, 2, 0)), scenario


def test_it_passes_the_checks_of_every_plant():
    assert_conforms(corridor(vehicles=1, plant={"kind": "gazebo", "actuator_lag": 0.2}), 0.02)


def test_coasting_over_sharp_crests_and_dips_keeps_its_energy():
    heights = [[0, 0], [100, 0], [160, 6], [220, -2], [260, -2], [330, 5], [400, 0], [2_000, 0]]
    road = {"length": 2_000, "speed_limit": 30, "elevation": heights}
    vehicles = [CAR | FREE | {"position": 60, "speed": 16}]
    ((positions, speeds),), scenario = roll(vehicles, 27, lambda _: [Effort(0, 0)], road)
    assert speeds.min() < 12.5 < 16.5 < speeds.max()
    assert positions[-1] > 440
    assert speeds[1] == pytest.approx(16, abs=1e-3)
    assert positions[1] == pytest.approx(61.6, abs=1e-3)
    assert speeds[-1] ** 2 == pytest.approx(16**2, rel=0.003)
    climbed = scenario.road.heights(positions - 2.25)
    assert speeds**2 / 2 + G * climbed == pytest.approx(16**2 / 2, abs=0.7)


def test_on_a_hill_a_brake_holds_and_a_drive_sets_off_and_without_either_it_rolls_back():
    slope, mass = math.atan(0.1), 1420
    pull = mass * G * math.sin(slope)
    efforts = [
        Effort(1.5 * pull, 0),
        Effort(0, 1.05 * pull),
        Effort(0.6 * pull, 0.5 * pull),  # Neither would hold it alone.
        Effort(0, 0.5 * pull),
    ]
    vehicles = [CAR | FREE | {"position": 500 - 100 * index} for index in range(4)]
    tracks, _ = roll(vehicles, 3, lambda _: efforts, grade=0.1)
    half = 0.5 * G * math.sin(slope) * 3
    assert tracks[:, 1, -1] == pytest.approx([half, 0, 0, -half], rel=0.005)
    assert tracks[1:3, 0, -1] == pytest.approx([400, 300], abs=1e-3)


@pytest.mark.parametrize(("friction", "grade"), [(0.15, 0), (0.4, -0.06)])
def test_on_a_wet_road_gazebos_tyres_limit_both_brake_and_drive(friction, grade):
    slope, grip = math.atan(grade), friction * G * math.cos(math.atan(grade))
    car = CAR | FREE | {"max_traction": 8_000, "max_power": None, "speed": 10}
    lorry = {"profile": "lorry", "speed": 10} | FREE
    vehicles = [each | {"position": 900 - 200 * n} for n, each in enumerate([car, car, car, lorry])]
    efforts = [Effort(8_000, 0), Effort(0, 8_520), Effort(0, 0.97 * 1420 * grip), Effort(0, 90_000)]
    tracks, _ = roll(vehicles, 8, lambda _: efforts, grade=grade, plant={"friction": friction})
    expected = np.array([grip, -grip, -0.97 * grip, -grip]) - G * math.sin(slope)
    assert (tracks[:, 1, 20] - 10) / 2 == pytest.approx(expected, rel=0.01)
    assert list(tracks[1:, 1, -1]) == [0, 0, 0]
    assert tracks[:, 1].min() == 0


def test_the_contact_sensor_tells_of_a_knock_in_the_very_period_and_the_bodies_are_solid():
    vehicles = [
        CAR | {"position": 104.7, "speed": 0},
        CAR | {"position": 97.2, "speed": 0},
    ]
    with closing(GazeboPlant(corridor(vehicles=vehicles))) as plant:
        felt = []
        for step in range(30):
            ahead, behind = plant.platoon()
            plant.step(step / 10, [Effort(0, 8_000), Effort(4_000, 0)], [math.inf] * 2)
            felt.append((ahead.position - 4.5 - behind.position, behind.speed, {*plant.touching()}))
            if plant.touching():
                break
    *before, (gap, speed, touching) = felt
    assert touching == {2}
    assert 0 < gap < 0.1 * speed + 0.02
    assert all(gap > 0.1 * speed for gap, speed, _ in before)
    assert plant.platoon()[0].speed > 1


def test_noise_shakes_the_speed_and_is_no_part_of_the_acceleration():
    scenario = corridor(vehicles=[CAR | FREE | {"speed": 10}], plant={"speed_noise": 0.1})
    with closing(GazeboPlant(scenario)) as plant:
        bodies = []
        for step in range(100):
            plant.step(step / 10, [Effort(0, 0)], [math.inf])
            bodies += plant.platoon()
    per_half_second = np.std(np.diff([body.speed for body in bodies])) * math.sqrt(5)
    assert per_half_second == pytest.approx(0.1, rel=0.25)
    assert max(abs(body.acceleration) for body in bodies) < 0.01
