"""A real vehicle must brake as hard as the safety filter counts on."""

import pytest

from support import cli, corridor, light, public_data, require, save

require("cantools")

import cantools

from ecoplatoon.errors import InputError
from ecoplatoon.plants.can.fitting import can_vehicle


def with_kit(scenario=None, max_brake=8000, **figures):
    bus = {"profile": "new_eagle", "dbc": str(public_data("dbc/New_Eagle_DBW_3.4.dbc")), **figures}
    changes = {"vehicles.0.can": bus, "vehicles.0.max_brake": max_brake, "plant.kind": "can"}
    return (scenario or corridor(vehicles=1, length=900)).changed(changes)


@pytest.mark.parametrize(("reference", "curb_mass"), [(6.0, None), (8.1, None), (9.8, 1200)])
def test_percent_torque_is_of_the_vehicles_own_reference(make, reference, curb_mass):
    rig = make(with_kit(torque_reference=reference, curb_mass=curb_mass)).engaged().run(1)
    rig.car.interface.stop("a test")
    database = cantools.database.load_file(public_data("dbc/New_Eagle_DBW_3.4.dbc"))
    message = database.get_message_by_name("AKit_BrakeRequest")
    frame = [f for f in rig.run(0.5).car.frames if f.arbitration_id == message.frame_id][-1]
    percent = message.decode(frame.data)["AKit_BrakePcntTorqueReq"]
    assert percent / 100 * reference * (curb_mass or 1420) == pytest.approx(8000, rel=0.002)


def test_a_vehicle_that_counts_on_more_than_100_percent_is_refused():
    with pytest.raises(InputError, match="at most 8520 N"):
        can_vehicle(with_kit(max_brake=9000, torque_reference=6), 1)


def test_a_profile_without_a_reference_loads_with_a_warning():
    assert "no can.torque_reference" in cli("check", save(with_kit())).stderr
    assert cli("check", save(with_kit(torque_reference=6))).stderr == ""


@pytest.mark.parametrize("controller", ["eco", "acc"])
def test_weak_brakes_are_found_reported_and_allowed_for(make, controller):
    """The first light shows the weakness. Then a car ahead stops as hard as is assumed."""
    car = {"position": 250, "speeds": [[0, 0], [48, 0], [60, 14], [90, 14], [91.75, 0]]}
    scenario = corridor(
        light(200, red=40, green=90), vehicles=1, speed=14, length=2000, traffic=[car]
    )
    scenario = scenario.changed(
        {"controller": controller, "control.min_speed": 12, "safety.odometry_tolerance": 0}
    )
    rig = make(
        with_kit(scenario),
        truth={"vehicles.0.can.torque_reference": 5.0, "vehicles.0.max_brake": 7000},
    )

    def measure(stamp, position, own=rig.car.interface.measure):
        (ahead,) = rig.car.vehicle._traffic.bodies.values()
        state = own(stamp, position)
        state.gap, state.speed_ahead = ahead.position - 4.5 - rig.car.position, ahead.speed
        return state

    rig.car.interface.measure = measure
    (warning,) = rig.engaged().run(45).car.controller.warnings
    assert 42 <= int(warning.split()[4].rstrip("%")) <= 56
    assert rig.run(60).car.state.gap > 1
    assert rig.crossings() == ["green"]
