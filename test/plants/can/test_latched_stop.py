"""An operator's stop at an adapter, while clocks step and processes restart."""

import itertools

import pytest

from support import corridor, require

require("cantools")

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.plants.real import orders

LEADER = "/vehicle_1/leader"


@pytest.fixture
def rig(make):
    scenario = corridor(vehicles=1, speed=0, limit=8, length=900, plant={"actuator_lag": 0.3})
    rig = make(scenario).engaged().run(3)
    rig.car.order_stop(True)
    assert rig.run(6).car.speed == 0
    return rig


def clock_steps_back(rig):
    rig.clock_error = -0.5


def state_from_the_future(rig):
    rig.graph.publish([VehicleState(rig.stamp + 5, 1, rig.car.position, 0.0)])


def controller_restarts(rig):
    rig.kill(LEADER)
    rig.start(LEADER)


@pytest.mark.parametrize("event", [clock_steps_back, state_from_the_future, controller_restarts])
def test_it_holds_says_why_and_drives_on_smoothly_once_engaged(rig, event):
    place = rig.car.position
    event(rig)
    assert rig.run(8).car.position == place
    assert "operator's stop" in rig.car.status.stop_reason
    since = rig.now
    assert (rig.engaged().run(6).car.speed > 3, rig.car.status.stop_reason) == (True, "")
    assert rig.accelerations(since).max() < 2


def test_an_adapter_that_starts_late_holds_against_commands_to_drive(rig):
    car = rig.car
    car.port.close()
    car.start_interface()
    car.tamper = lambda command: type(command)(command.stamp, 1, 3000.0, 0.0, 2.0, 0.4)
    assert car.interface.engage(rig.run(0.3).now, place := car.position) is None
    assert (rig.run(4).car.position, car.status.obeying) == (place, True)


STEPS = ["controller", "adapter", "engage"]


@pytest.mark.parametrize(
    "steps",
    [
        steps
        for count in (2, 3)
        for steps in itertools.permutations(STEPS, count)
        if "engage" in steps and "adapter" not in steps[steps.index("engage") :]
    ],
    ids="-".join,
)
def test_engage_lifts_it_in_every_order_of_start_up(rig, steps):
    car = rig.car
    car.release()
    if "controller" in steps:
        rig.kill(LEADER)
    # Unlike the rig's, a real adapter answers without its controller.
    car.take_over = lambda check_only, position: orders.Answer(
        car.interface.take_over(rig.now, position) is None, ""
    )
    for step in steps:
        rig.run(1)
        if step == "controller":
            rig.start(LEADER)
        elif step == "adapter":
            car.port.close()
            car.start_interface()
        else:
            assert orders.engage(car, car.position).success
    assert rig.run(5).car.speed > 2
