"""The command gate, on a point mass with a controller that the test plays."""

import math
from dataclasses import replace

import pytest

from ecoplatoon.core.messages import Agreement, Command, Source, VehicleState
from ecoplatoon.onboard.safety.gate import CommandGate, Engagement
from ecoplatoon.plants.interface import Effort
from ecoplatoon.plants.sim.point_mass import PointMass
from one_vehicle import exact

FULL, LIMIT = -5.0, -2.0  # m/s²


class Car:
    """The stamps of its states are `skew` ahead of the plant's own time."""

    def __init__(self, speed=20.0, truth=None, **changes):
        scenario = exact(vehicles__0__speed=speed, **changes)
        self.gate = CommandGate(scenario.known_to(1), stepped=True)
        self.motion = PointMass(scenario.changed(truth or {}), 1)
        self.steps, self.skew = 0, 0.0

    @property
    def now(self):
        return self.steps / 10

    def run(self, seconds, wanted=None, lease=None, tamper=lambda command: command):
        """Without `wanted`, no command comes. Returns the acceleration of each period."""
        accelerations = []
        for _ in range(round(10 * seconds)):
            stamp, motion = self.now + self.skew, self.motion
            self.gate.note_state(VehicleState(stamp, 1, motion.position, motion.speed), self.now)
            if lease is not None:
                limit = -LIMIT if lease else math.inf
                self.gate.hear(Agreement(stamp, 1, 0.0, 0.0, limit, 0.5, lease), self.now)
            if wanted is not None:
                forces = 1000 * max(wanted, 0), 1000 * max(-wanted, 0)
                self.gate.hear(tamper(Command(stamp, 1, *forces, wanted, 0.4)), self.now)
            self.command, self.source = self.gate.output(self.now)
            effort = Effort(self.command.traction, self.command.brake)
            accelerations.append(motion.step(effort, math.inf, 0.1).acceleration)
            self.steps += 1
        return accelerations


def all_at(value, count):
    return pytest.approx([value] * count, abs=0.01)


def test_a_command_holds_for_as_long_as_it_says_and_then_the_full_brake_comes():
    car = Car()
    assert (car.run(0.1, 1), car.source) == (all_at(1, 1), Source.NONE)
    assert car.run(0.5) == pytest.approx([1, 1, 1, FULL, FULL], abs=0.01)
    assert car.source is Source.COMMAND_EXPIRED


def test_no_command_outlasts_the_timeout():
    car = Car()
    car.run(0.1, 1, tamper=lambda command: replace(command, valid_for=60))
    assert car.run(1)[3:] == all_at(FULL, 7)


@pytest.mark.parametrize("change", [{"stamp": 5.0}, {"stamp": -0.05}, {"traction": math.nan}])
def test_only_a_valid_answer_to_a_state_of_its_own_plant_counts(change):
    assert Car().run(1, 1, tamper=lambda command: replace(command, **change)) == all_at(FULL, 10)


def test_no_command_passes_after_a_fault():
    car = Car()
    car.gate.engagement = Engagement.STOPPING
    assert (car.run(1, 1), car.source) == (all_at(FULL, 10), Source.FAULT_STOP)


@pytest.mark.parametrize("skew", [0, -0.5, -3600, 5, 3600])
@pytest.mark.parametrize("is_one_stamp", [False, True])
def test_the_fail_safe_keeps_to_a_braking_contract_whatever_the_stamps_do(skew, is_one_stamp):
    car = Car()
    car.run(1, 0, lease=40)
    car.skew = skew
    if is_one_stamp:
        car.run(0.1, 0, lease=40)
        car.skew = 0
    assert car.run(5)[3:] == all_at(LIMIT, 47)


def test_a_withdrawn_contract_binds_the_fail_safe_until_its_lease_would_have_ended():
    car = Car()
    car.run(0.1, 0, lease=3)
    car.run(0.9, 0, lease=0)
    accelerations = car.run(3)
    assert accelerations[3:20] == all_at(LIMIT, 17)
    assert accelerations[20:] == all_at(FULL, 10)


def test_the_fail_safe_does_not_win_back_the_speed_that_an_emergency_has_shed():
    car = Car()
    car.run(1, 0, lease=40)
    car.run(1.5, FULL, lease=0)
    assert car.run(2)[3:] == all_at(LIMIT, 17)


def test_without_its_speed_the_fail_safe_is_the_full_brake():
    car = Car()
    car.run(1, 0, lease=40)
    assert car.gate.output(car.now + 1).command.acceleration == FULL
