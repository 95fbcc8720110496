"""The interface's states, with the real controller and the emulator."""

import dataclasses
import math
from pathlib import Path

import numpy as np
import pytest

from support import corridor, light, public_data, require

require("cantools")

import can

from ecoplatoon.onboard.safety.gate import Engagement
from ecoplatoon.plants.can.inspection import inspect_bus
from ecoplatoon.shipped import shipped_files

PEDALS = """
drive: {kind: pedal, signal: DriveRequest.DriveTorque, pedals: [0, 20, 100], speeds: [0, 20],
        forces: [[0, 1500, 4260], [0, 900, 3500]]}
brake: {kind: pedal, signal: DriveRequest.BrakeTorque, pedals: [0, 50, 100],
        forces: [[0, 2000, 9000]]}
"""


def bus_of(kind):
    if kind == "pedals":
        shipped = shipped_files("can")["ecoplatoon"]
        kept = [
            line
            for line in shipped.read_text().splitlines()
            if not line.startswith(("drive", "brake"))
        ]
        Path("pedals.yaml").write_text("\n".join(kept) + PEDALS)
        return {"profile": "pedals.yaml", "dbc": str(shipped.with_suffix(".dbc"))}
    files = {"new_eagle": "New_Eagle_DBW_3.4.dbc", "toyota": "toyota_prius_2010_pt.dbc"}
    return {"profile": kind, "dbc": str(public_data(f"dbc/{files[kind]}"))} if kind in files else {}


@pytest.mark.parametrize("grade", [0.08, -0.05])
@pytest.mark.parametrize("kind", ["ecoplatoon", "pedals", "new_eagle"])
def test_every_profile_waits_at_a_red_light_on_a_hill_and_drives_on(make, kind, grade):
    scenario = corridor(light(130, red=40), vehicles=1, length=2000, grade=grade, limit=12)
    rig = (
        make(scenario.changed({"vehicles.0.can": bus_of(kind), "vehicles.0.max_brake": 4970}))
        .engaged()
        .run(70)
    )
    times, positions, speeds = np.array(rig.car.path).T
    assert 40 < np.interp(130, positions, times) < 45
    assert speeds.min() == 0
    assert speeds[-1] == pytest.approx(11.95, abs=0.1)  # So the slope is not allowed for twice.
    assert rig.car.state.position == pytest.approx(positions[-1], abs=3)


def test_the_range_signal_keeps_it_behind_a_real_vehicle(make):
    parked = [{"position": 150, "speeds": [[0, 0]]}]
    rig = make(corridor(vehicles=1, traffic=parked)).engaged().run(40)
    assert rig.car.speed == 0
    assert 2 < 145.5 - rig.car.position < 5


def test_nothing_is_sent_until_it_is_engaged_and_enable_goes_low_first(make):
    rig = make().run(2)
    assert rig.car.frames == []
    rig.engaged().run(1)
    enables = [rig.car.codec.decode(frame)["DriveRequest.Enable"] for frame in rig.car.frames]
    assert enables[:4] == [0, 0, 0, 1]
    assert len(enables) == pytest.approx(50, abs=2)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("silence", "stale feedback"),
        ("checksum", "bad checksum"),
        ("counter", "bad counter"),
        ("vehicle", "vehicle fault"),
    ],
)
def test_bad_feedback_brakes_to_a_stop_that_lasts_until_engaged_again(make, fault, reason):
    rig = make().engaged().run(3)
    rig.car.vehicle.faults.add(fault)
    rig.run(4)
    assert (rig.car.interface.engagement, rig.car.speed) == (Engagement.STOPPING, 0)
    assert reason in rig.car.interface.reason
    assert rig.car.interface.engage(rig.now) is not None
    rig.car.vehicle.faults.clear()
    assert rig.run(3).car.speed == 0
    assert rig.engaged().run(4).car.speed > 2


@pytest.mark.parametrize(
    "tamper",
    [
        lambda command: None,
        lambda command: dataclasses.replace(command, traction=math.nan),
        lambda command: dataclasses.replace(command, stamp=command.stamp + 1000),
    ],
    ids=["none", "nan", "from a recording"],
)
def test_without_usable_commands_it_brakes_to_a_stop_that_lasts(make, tamper):
    rig = make().engaged().run(3)
    rig.car.tamper = tamper
    assert rig.run(4).car.interface.reason == "stale commands"
    rig.car.tamper = lambda command: command
    assert (rig.run(2).car.speed, rig.car.interface.engagement) == (0, Engagement.STOPPING)


def test_a_driver_override_releases_the_vehicle_until_engaged_again(make):
    rig = make().engaged().run(3)
    rig.car.vehicle.faults.add("override")
    sent = len(rig.run(0.2).car.frames)
    assert rig.car.codec.decode(rig.car.frames[-1])["DriveRequest.Enable"] == 0
    assert "override" in rig.car.interface.engage(rig.now)
    rig.car.vehicle.faults.clear()
    assert (len(rig.run(2).car.frames), rig.car.interface.engagement) == (sent, Engagement.RELEASED)
    assert rig.engaged().run(1).car.vehicle.obeying


def test_one_bad_frame_is_only_dropped(make):
    rig = make().engaged().run(1)
    rig.car.bus.send(can.Message(arbitration_id=272, is_extended_id=False, data=bytes(8)))
    assert (rig.run(1).car.interface.engagement, rig.car.interface.feedback.bad_frames) == (
        Engagement.DRIVING,
        1,
    )


def error_frame(classes):
    """As SocketCAN reports it, in linux/can/error.h."""
    return can.Message(arbitration_id=classes, is_error_frame=True, data=bytes(8))


@pytest.mark.parametrize(("classes", "times"), [(0x02, 100), (0x88, 1), (0x04, 15), (0, 1)])
def test_lost_arbitration_and_a_passing_error_change_nothing(make, classes, times):
    rig = make().engaged().run(2)
    for _ in range(times):
        rig.run(0.02).car.bus.send(error_frame(classes))
    assert rig.run(1).car.interface.engagement is Engagement.DRIVING
    assert rig.accelerations().min() > -0.5


def test_errors_that_persist_brake_the_vehicle(make):
    rig = make().engaged().run(2)
    for _ in range(12):
        rig.run(0.06).car.bus.send(error_frame(0x88))
    assert rig.car.interface.reason == "bus errors persist"
    assert rig.run(1).accelerations().min() < -5


def test_bus_off_ends_the_sending_and_the_vehicles_own_timeout_stops_it(make):
    rig = make().engaged().run(2)
    rig.car.bus.send(error_frame(0x40))
    sent = len(rig.run(0.1).car.frames)
    assert (len(rig.run(6).car.frames), rig.car.speed) == (sent, 0)
    assert "bus-off" in rig.car.interface.reason


@pytest.mark.parametrize(("seconds", "state"), [(0.12, "driving"), (0.4, "released")])
def test_a_full_send_buffer_is_a_fault_once_it_lasts_and_nothing_is_sent_late(make, seconds, state):
    rig = make(queue=4).engaged().run(1)
    rig.car.listening, sent = False, len(rig.car.frames)
    rig.run(seconds).car.listening = True
    assert len(rig.run(0.02).car.frames) == sent + 4
    assert rig.run(1).car.interface.engagement == state


@pytest.mark.parametrize("kind", ["new_eagle", "toyota"])
def test_a_vehicle_that_needs_them_gets_disabled_requests_all_the_time(make, kind):
    changes = {"vehicles.0.can": bus_of(kind), "vehicles.0.max_brake": 4970}
    rig = make(corridor(vehicles=1, speed=0).changed(changes)).run(1.2)
    car, codec = rig.car, rig.car.codec
    assert len(car.frames) / len(codec.requests) == pytest.approx(1.2 / car.profile.period, abs=2)
    sent = {name: value for frame in car.frames for name, value in codec.decode(frame).items()}
    assert not any(value for name, value in sent.items() if name not in car.profile.constants)
    assert car.speed == 0


@pytest.mark.parametrize(
    ("state", "engagement"),
    [(7, "driving"), (9, "driving"), (10, "driving"), (11, "driving"), (1, "released")],
)
def test_toyotas_cruise_state_may_pass_through_standstill_and_a_button_press(
    make, state, engagement
):
    changes = {"vehicles.0.can": bus_of("toyota"), "vehicles.0.max_brake": 4970}
    rig = make(corridor(vehicles=1, speed=14).changed(changes)).engaged().run(1)
    readings = rig.car.vehicle._readings
    rig.car.vehicle._readings = lambda: readings() | {"PCM_CRUISE.CRUISE_STATE": state}
    assert rig.run(2).car.interface.engagement == engagement


def test_it_limits_acceleration_and_jerk_whatever_is_commanded(make):
    rig = make().engaged()
    for traction, brake in ((1e6, 0), (0, 1e6)):
        wild = {"traction": traction, "brake": brake, "acceleration": (traction - brake) / 1420}
        rig.car.tamper = lambda command, wild=wild: dataclasses.replace(command, **wild)
        rig.run(1)
    requests = (rig.car.codec.decode(frame).values() for frame in rig.car.frames)
    requested = np.array([(drive - brake) / 0.3 / 1420 for drive, brake, on in requests if on])
    assert (requested.max(), requested.min()) == pytest.approx((2.5, -6), abs=0.01)
    assert (np.diff(requested).max(), np.diff(requested).min()) == pytest.approx(
        (0.4, -1.0), abs=0.01
    )


def test_the_odometer_may_wrap_around(make):
    rig = make()
    feedback = rig.car.interface.feedback
    for reading in (10_480.0, 10_485.0, 4.24):
        feedback.hear(
            rig.car.codec.encode(rig.car.codec.feedback, {"Motion.Odometer": reading})[0], 0.0
        )
    assert feedback.odometry(0.0).distance == pytest.approx(10)


def test_inspecting_a_silent_bus_names_the_missing_messages(make):
    rig = make()
    assert (
        "no valid Motion, Radar"
        in inspect_bus(rig.car.port, rig.car.profile, rig.car.codec, 0.05)[0][0]
    )
