"""What the shipped makes demand. The emulator always has the true profile, and the interface either
that or the one of version 0.2, which shows what each demand is there for."""

from importlib.util import find_spec
from pathlib import Path

import pytest

from support import ROOT, corridor, light, public_data, require

require("cantools")

from ecoplatoon.plants.can.fitting import can_warnings

REAL = {"vehicles.0.can.interface": "virtual", "vehicles.0.can.channel": "car"}


def stored(name):
    return str(ROOT / "test" / "data" / "profiles-0.2" / f"{name}.yaml")


def dbc_of(name):
    if name == "new_eagle":
        return public_data("dbc/New_Eagle_DBW_3.4.dbc")
    if opendbc := find_spec("opendbc"):
        return Path(opendbc.origin).with_name("dbc") / "toyota_prius_2010_pt.dbc"
    return public_data("dbc/toyota_prius_2010_pt.dbc")


def motorway(name, *lights, **changes):
    bus = {"profile": name, "dbc": str(dbc_of(name))}
    scenario = corridor(*lights, vehicles=1, speed=18, limit=20, length=2000)
    scenario = scenario.changed({"vehicles.0.can": bus, "vehicles.0.max_brake": 4900})
    return scenario.changed({"control.min_speed": 15, **changes})


def against_the_true_vehicle(make, name, profile):
    scenario = motorway(name).changed({"vehicles.0.can.profile": profile})
    return make(scenario, truth={"vehicles.0.can.profile": name})


@pytest.mark.parametrize("name", ["new_eagle", "toyota"])
def test_a_stored_profile_still_drives_its_own_emulator(make, name):
    scenario = motorway(name).changed({"vehicles.0.can.profile": stored(name)})
    assert make(scenario).engaged().run(2).car.status.obeying


@pytest.mark.parametrize(("profile", "stays_on"), [("toyota", False), (stored("toyota"), True)])
def test_a_release_switches_the_cruise_control_off(make, profile, stays_on):
    rig = against_the_true_vehicle(make, "toyota", profile).engaged().run(1)
    rig.car.release()
    assert rig.run(0.5).car.vehicle.obeying == stays_on
    assert rig.car.interface.reasons == "released"
    assert rig.engaged().run(1.5).car.status.obeying


def test_a_cruise_control_that_will_not_cancel_is_asked_on_and_on_and_the_driver_is_told(make):
    rig = make(motorway("toyota"), truth={"vehicles.0.can.profile": stored("toyota")})
    rig.engaged().run(1).car.release()
    assert rig.run(2).car.frames[-1].data[3] == 1
    assert "the driver must cancel it" in rig.car.interface.reasons


def test_the_emulated_prius_drops_out_on_its_way_to_a_red_light(make):
    rig = make(motorway("toyota", light(300, red=90))).engaged().run(20)
    assert rig.car.interface.reason == "the vehicle does not obey: PCM_CRUISE.CRUISE_STATE"
    assert "obeys only above 12.5 m/s" in rig.car.interface.engage(rig.now)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"signals": [light(900)]}, "a light"),
        ({"road.stop_signs": [900]}, "a stop sign"),
        ({"road.speed_limits": [[900, 12]]}, "a speed limit"),
        ({"road.centreline": [[50, 8], [50.01, 8], [50.01, 8.02]]}, "a bend"),
        ({"vehicles.0.speed": 12}, "a starting speed"),
        ({"traffic": [{"position": 300, "speeds": [[0, 20], [30, 5]]}]}, "slower traffic"),
        ({"control.min_speed": 10}, "control.min_speed"),
    ],
)
def test_a_real_prius_is_not_engaged_on_a_scenario_that_may_go_too_slowly(make, change, cause):
    scenario = motorway("toyota", **REAL, **change)
    assert make(scenario).run(0.2).car.interface.engage(0.2).endswith(f"go slower: {cause}")
    assert cause in can_warnings(scenario, 1)[0]


def test_a_real_prius_is_engaged_on_an_open_road(make):
    assert make(motorway("toyota", **REAL)).engaged().run(2).car.status.obeying
    assert can_warnings(motorway("toyota"), 1) == []


@pytest.mark.parametrize(("profile", "obeys"), [("new_eagle", True), (stored("new_eagle"), False)])
def test_new_eagles_kit_obeys_only_if_all_six_requests_come(make, profile, obeys):
    rig = against_the_true_vehicle(make, "new_eagle", profile).engaged().run(1.5)
    assert rig.car.vehicle.obeying == obeys


def test_a_kit_that_is_enabled_without_its_brake_is_let_go_of(make):
    rig = make(motorway("new_eagle")).engaged().run(1)
    rig.car.vehicle.faults.add("brake")
    assert "DBW_BrakeEnabled" in rig.run(0.1).car.interface.reason
    assert not rig.car.interface.is_actuating


@pytest.mark.parametrize(
    "signal", ["AccelPdlReport.DBW_AccelCtrlType", "BrakeReport.DBW_BrakeCtrlType"]
)
def test_a_kit_that_takes_torque_for_a_pedal_position_is_let_go_of(make, signal):
    rig = make(motorway("new_eagle"))
    readings = rig.car.vehicle._readings
    rig.car.vehicle._readings = lambda: readings() | {f"DBW_{signal}": 0}
    assert rig.engaged().run(1.5).car.interface.reason.endswith(f"obey: DBW_{signal}")
