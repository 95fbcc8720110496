"""The road's true grip, against the physics of a braked wheel."""

import math
from contextlib import closing

import pytest
from pydantic import ValidationError

from ecoplatoon.plants.interface import Effort
from ecoplatoon.plants.sim.point_mass import PointMass
from ecoplatoon.plants.world import World
from ecoplatoon.workflows.drivers import drive_with
from ecoplatoon.workflows.plants import open_plant
from one_vehicle import CAR
from support import cli, corridor, light, require, save

G = 9.81


def road(friction, grade=0.0, speed=15, **plant):
    car = CAR | {"position": 45, "speed": speed, "max_brake": 9000}
    return corridor(vehicles=[car], length=900, grade=grade, plant={"friction": friction, **plant})


def stopping_distance(speed, friction, grade):
    slope = math.atan(grade)
    return speed**2 / (2 * G * (friction * math.cos(slope) + math.sin(slope)))


@pytest.mark.parametrize("kind", ["sim", "sumo"])
@pytest.mark.parametrize(("friction", "grade"), [(0.1, 0), (0.5, 0), (0.3, -0.15), (0.3, 0.15)])
def test_the_full_brake_stops_it_as_the_grip_allows_whatever_it_weighs(kind, friction, grade):
    if kind == "sumo":
        require("libsumo")
    scenario = road(friction, grade, kind=kind, mass_error=0.2)
    with closing(open_plant(scenario)) as plant:
        world = World(scenario, plant)
        samples = [world.advance().vehicles[0] for _ in range(200)]  # No command comes.
    distance = samples[-1].position - samples[0].position
    assert distance == pytest.approx(stopping_distance(15, friction, grade), rel=0.002)
    assert samples[0].brake == pytest.approx(friction * 1200 * G * math.cos(math.atan(grade)))


def test_grip_limits_traction_too_and_leaves_a_smaller_force_alone():
    def applied(effort):
        return PointMass(road(0.2), 1).step(effort, math.inf, 0.1)

    assert applied(Effort(3000, 0)) == pytest.approx((0.2 * G, 200 * G, 0))
    assert applied(Effort(0, 1500)) == pytest.approx((-1.5, 0, 1500))
    assert applied(Effort(1000, 9000)).acceleration == pytest.approx(-0.2 * G)


def test_the_emulated_vehicle_has_the_same_grip():
    require("cantools")
    from can_rig import Rig

    with Rig(corridor(vehicles=1, length=900), truth={"plant.friction": 0.3}) as rig:
        rig.engaged().run(1).car.tamper = lambda command: None
        assert rig.run(3).accelerations().min() == pytest.approx(-(0.3 + 0.012) * G, abs=0.03)


def test_sumos_own_driver_has_no_more_grip_than_ours():
    require("libsumo")
    scenario = corridor(light(red=40), vehicles=1, plant={"kind": "sumo", "friction": 0.15})
    (track,) = drive_with(scenario, "sumo").tracks
    assert abs(track.acceleration).max() == pytest.approx(0.15 * G, abs=0.01)


@pytest.mark.parametrize(("grade", "task"), [(0.1, "climb"), (-0.1, "hold on")])
def test_a_hill_too_steep_for_the_grip_is_refused_with_a_figure_that_would_do(grade, task):
    with pytest.raises(ValidationError, match=f"to {task} a grade of 10.0%.*at least 0.106"):
        road(0.1, grade)
    with pytest.raises(ValidationError, match=r"12\.0%"):
        road(0.106, grade, grade_error=grade / 5)
    car = PointMass(scenario := road(0.106, grade, speed=0), 1)
    for _ in range(20):
        car.step(Effort(3000, 0) if grade > 0 else Effort(0, 9000), math.inf, 0.1)
    assert car.speed > 0 if grade > 0 else car.speed == 0
    refusal = cli("check", save(scenario), "--set", "plant.friction=0.1", code=2).stderr
    assert "plant.friction" in refusal
