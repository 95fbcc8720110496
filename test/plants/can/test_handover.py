"""Between the driver, the controller and the operator."""

import numpy as np
import pytest

from support import corridor, light, require

require("cantools")

from ecoplatoon.api import Decision, Family
from ecoplatoon.core.messages import Plan, Prediction
from ecoplatoon.onboard.safety.gate import Engagement
from ecoplatoon.plants.interface import Effort
from ecoplatoon.plants.real import orders


def with_a_driver(car, speed):
    """Who holds that speed whenever the vehicle is theirs."""
    vehicle, own_effort = car.vehicle, car.vehicle._effort

    def effort():
        wanted = np.clip(speed - car.speed, -2, 1.5) if speed else -3.0
        driven = Effort(*vehicle.motion.forces_behind(wanted, np.inf)[1:])
        return own_effort() if vehicle.obeying else driven

    vehicle._effort = effort
    vehicle.resume(vehicle.motion.body)


def never_engaged(rig):
    rig.run(5)


def released(rig):
    rig.engaged().run(4).car.release()
    rig.run(5)


def overridden(rig):
    rig.engaged().run(4).car.vehicle.faults.add("override")
    rig.run(5).car.vehicle.faults.clear()


def stopped_by_a_fault(rig, lasting=5):
    rig.engaged().run(4).car.vehicle.faults.add("vehicle")
    rig.run(lasting).car.vehicle.faults.clear()


def braking_for_a_fault(rig):
    stopped_by_a_fault(rig, 0.3)


def stopped_by_order(rig, lasting=12):
    rig.engaged().run(4).car.order_stop(True)
    rig.run(lasting)


def slowing_by_order(rig):
    stopped_by_order(rig, 1.5)


@pytest.mark.parametrize("controller", ["eco", "acc"])
@pytest.mark.parametrize(("limit", "drivers_speed"), [(1.5, 0), (12, 0), (12, 8)])
@pytest.mark.parametrize(
    "before",
    [
        never_engaged,
        released,
        overridden,
        stopped_by_a_fault,
        braking_for_a_fault,
        stopped_by_order,
        slowing_by_order,
    ],
)
def test_every_way_back_to_driving_is_smooth(make, before, limit, drivers_speed, controller):
    scenario = corridor(
        vehicles=1, speed=drivers_speed, limit=limit, length=900, controller=controller
    )
    rig = make(scenario.changed({"plant.actuator_lag": 0.3}))
    with_a_driver(rig.car, drivers_speed)
    before(rig)
    engaged_at = rig.now
    speeds = np.array(rig.engaged().run(8 if limit < 2 else 13).car.path)[:, 2]
    assert limit - 0.5 < speeds[-1] <= speeds.max() < limit + 0.05
    assert rig.accelerations(engaged_at).max() < 2
    assert {command.hazard for command in rig.car.commands} == {"none"}


def test_a_vehicle_that_is_not_obeying_neither_plans_nor_says_that_it_will_move(make):
    rig = make(corridor(vehicles=2, speed=0, length=900)).run(0.3)
    rig.sent.clear()
    assert rig.cars[1].take_over(check_only=False).success
    rig.run(20)
    own = [message for message in rig.sent if getattr(message, "vehicle", 0) == 1]
    assert not any(isinstance(message, Plan) for message in own)
    assert max(m.speeds.max() for m in own if isinstance(m, Prediction)) == 0
    assert 2.5 < rig.least_gap() < 4


def test_a_controller_of_ones_own_starts_afresh_at_each_engagement(make):
    class Integrating:
        def __init__(self, scenario, number):
            self.total = 0.0

        def step(self, state, forces, inbox):
            self.total += 0.01 * (1 - state.speed)
            return Decision(self.total)

    rig = make(corridor(vehicles=1, speed=0), family=Family(Integrating))
    for _ in range(2):
        since = rig.run(20).now
        assert rig.engaged().run(2).accelerations(since).max() < 0.3
        rig.car.release()


def test_engage_all_starts_all_together_or_none(make):
    rig = make(corridor(speed=0, length=900)).run(0.2)
    rig.cars[2].vehicle.faults.add("override")
    answers = orders.engage_all(rig.run(0.1).cars)
    assert [answer.success for answer in answers] == [True, True, False]
    assert [(len(car.frames), car.speed) for car in rig.run(2).cars] == [(0, 0)] * 3
    rig.cars[2].vehicle.faults.clear()
    assert max(car.state.gap for car in rig.engaged().run(20).cars[1:]) < 35


def test_engage_all_takes_it_back_if_one_fails_between_the_question_and_the_order(make):
    rig = make(corridor(speed=0, length=900)).run(0.2)
    last = rig.cars[2]
    last.take_over = lambda check_only: orders.Answer(check_only, "too late")
    assert not orders.engage_all(rig.cars)[2].success
    assert {(car.interface.engagement, car.speed) for car in rig.run(2).cars} == {
        (Engagement.RELEASED, 0)
    }


def test_a_stop_acts_in_the_next_period_ends_in_comfort_and_holds(make):
    rig = make(corridor(length=900, grade=-0.03)).engaged().run(8)
    for car in rig.cars:
        car.order_stop(True)
    ordered_at, answered = rig.now, len(rig.car.commands)
    rig.run(20)
    for car in rig.cars:
        before, after = car.commands[answered - 1 : answered + 1]
        assert after.acceleration < min(before.acceleration, 0) - 0.1
        assert rig.accelerations(ordered_at, car.number).min() > -2
        assert (car.speed, car.controller.warnings[0]) == (
            0,
            "stopping, since an operator has ordered a stop",
        )
    assert rig.least_gap() > 3
    assert min(car.speed for car in rig.engaged().run(8).cars) > 3


@pytest.mark.parametrize("distance", range(10, 70, 8))
@pytest.mark.parametrize("amber", [0, 3])
def test_a_stop_at_the_end_of_a_green_does_not_make_it_cross_on_red(make, amber, distance):
    green = 11.8 if amber == 0 else 10.6  # It is due at the line after 10.4 s.
    signal = light(200, red=60, green=green, amber=amber, offset=60)
    rig = make(corridor(signal, vehicles=1, speed=15, length=900)).engaged()
    while rig.car.position < 200 - distance and rig.now < 20:
        rig.run(0.1)
    rig.car.order_stop(True)
    assert rig.run(15).car.speed == 0
    assert "red" not in rig.crossings()
