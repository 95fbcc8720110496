"""The command gate, on a point mass with a controller that the test plays."""

import math
from dataclasses import replace

import pytest

from ecoplatoon.core.messages import Agreement, Command, Source, StopOrder, VehicleState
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

    def order(self, stop, stamp=0.0):
        self.gate.hear(StopOrder(stamp, 1, stop), self.now)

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


def test_the_fail_safe_carries_on_with_an_emergency_that_has_broken_the_contract():
    car = Car()
    car.run(1, 0, lease=40)
    car.run(1.5, FULL, lease=0)
    assert car.run(2)[3:] == all_at(FULL, 17)


def test_without_its_speed_the_fail_safe_is_the_full_brake():
    car = Car()
    car.run(1, 0, lease=40)
    assert car.gate.output(car.now + 1).command.acceleration == FULL


@pytest.mark.parametrize("stamp", [-3600.0, 3600.0, math.nan])
@pytest.mark.parametrize("rise", [-100, 0, 100])
def test_after_an_order_a_vehicle_at_rest_is_held_until_that_is_lifted(stamp, rise):
    hill = {"road__elevation": [[0, 0], [1000, rise]], "safety__mass_tolerance": 0.2}
    car = Car(5, {"plant.mass_error": 0.2}, **hill)
    car.order(True, stamp)
    car.run(8, -2.5)
    place = car.motion.position
    for wanted in (3, 0, -0.01):
        car.run(20, wanted)
        assert (car.motion.position, car.source) == (place, Source.OPERATOR_STOP)
    car.order(False, -stamp)
    assert min(car.run(1, 3)) > 1


def test_a_command_that_holds_is_not_disturbed_unless_its_acceleration_says_otherwise():
    car = Car(0)
    car.order(True)
    car.run(1, -0.25)
    assert (car.command.brake, car.source) == (250, Source.NONE)
    car.run(1, -0.25, tamper=lambda command: replace(command, acceleration=1.0))
    assert car.command.acceleration < 0


def test_a_controller_has_the_time_to_clear_a_line_and_then_stop_gently():
    car = Car()
    car.order(True)
    assert car.run(8, 0) + car.run(19, -1) == pytest.approx([0] * 80 + [-1] * 190, abs=0.01)


@pytest.mark.parametrize(("lease", "braking"), [(None, FULL), (40, LIMIT)])
def test_a_vehicle_that_ignores_the_order_gets_the_fail_safe_however_often_it_is_told(
    lease, braking
):
    car, accelerations = Car(), []
    for _ in range(60):
        car.order(True)
        accelerations += car.run(1, 0, lease)
    assert [a for a in accelerations if a < -0.01][:30] == all_at(braking, 30)
    assert (car.motion.speed, car.source) == (0, Source.OPERATOR_STOP)


def test_an_overdue_stop_leaves_the_safety_filter_its_full_brake():
    car = Car()
    car.order(True)
    while car.motion.speed > 19 and car.now < 60:
        car.run(0.1, 0, lease=40)
    assert car.source is Source.OPERATOR_STOP
    assert car.run(1, FULL, lease=0) == all_at(FULL, 10)


def test_a_vehicle_that_rolls_through_the_hold_gets_the_full_brake():
    car = Car(0, {"plant.grade_error": -0.05})
    car.order(True)
    car.run(30, 0)
    assert (car.motion.speed, car.motion.position < 1) == (0, True)


def test_an_order_from_before_a_driver_had_the_vehicle_does_not_jolt_it_when_engaged():
    car = Car(0)
    car.order(True)
    car.run(60, 0)
    car.gate.engagement, car.motion.speed = Engagement.RELEASED, 10.0
    car.run(0.1, 0)
    car.gate.engagement = Engagement.DRIVING
    assert car.run(1, 0) == all_at(0, 10)
