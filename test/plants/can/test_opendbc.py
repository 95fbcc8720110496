"""Five makes of car, with opendbc as the judge of every frame."""

import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import ROOT, cli, corridor, light, require, save

if not (3, 11) <= sys.version_info[:2] <= (3, 12):
    pytest.skip("opendbc needs Python 3.11 or 3.12", allow_module_level=True)
require("cantools", "opendbc")

import opendbc
from opendbc.can import CANParser
from opendbc.can.dbc import DBC
from opendbc.car import structs
from opendbc.car.toyota.interface import CarInterface as Toyota

from ecoplatoon.core.messages import Command
from ecoplatoon.errors import InputError
from ecoplatoon.onboard.safety.gate import Engagement
from ecoplatoon.plants.can.codec import BadFrameError
from ecoplatoon.plants.can.dbc import Dbc
from ecoplatoon.plants.can.feedback import Feedback
from ecoplatoon.plants.can.fitting import can_vehicle, can_warnings
from ecoplatoon.plants.can.requests import Requests
from foreign_car import MAKES, ForeignCar

each_make = pytest.mark.parametrize("name", MAKES)


def on_the_bus_of(name, scenario=None):
    dbc = Path(opendbc.DBC_PATH, f"{MAKES[name].dbc}.dbc")
    if not dbc.exists():
        dbc = Path(dbc.name).absolute()
        dbc.write_text(opendbc.get_generated_dbcs()[dbc.stem])
    starter = ROOT / "test" / "data" / "profiles" / f"{name}.yaml"
    bus = {"profile": "toyota_tss2" if name == "toyota" else str(starter), "dbc": str(dbc)}
    changes = {"vehicles.0.can": bus, "vehicles.0.max_brake": 4900, "plant.kind": "can"}
    return (scenario or corridor(vehicles=1)).changed(changes)


@each_make
def test_the_loop_closes_through_a_car_that_shares_nothing_with_us(make, name):
    grade = 0.03 if name < "t" else -0.03
    figures = {
        "plant": {"actuator_lag": 0.3},
        "safety": {"lag_tolerance": 0.15, "command_delay": 0.25},
    }
    road = corridor(
        light(130, red=45), vehicles=1, speed=0, length=900, limit=12, grade=grade, **figures
    )
    rig = make(on_the_bus_of(name, road))
    car = rig.car.vehicle = ForeignCar(name, 45, grade)
    times, positions, speeds = np.array(rig.engaged().run(70).car.path).T
    assert 45 < np.interp(130, positions, times) < 51
    assert speeds[times > 10].min() == 0
    assert 10.5 < speeds[-1] <= speeds.max() < 12.2
    assert car.accepted == len(rig.car.frames) > 1700
    assert {command.hazard for command in rig.car.commands} == {"none"}
    assert rig.car.controller.warnings == []
    assert rig.car.state.position == pytest.approx(positions[-1], abs=2)

    car.driver_brakes = True
    assert rig.run(0.3).car.interface.engagement is Engagement.RELEASED
    assert car.cancelled or not MAKES[name].read(car.parser.vl)[0]


@each_make
def test_opendbc_reads_each_signal_as_check_says_that_it_is_sent(name):
    scenario = on_the_bus_of(name)
    profile, codec = can_vehicle(scenario, 1)
    requests = Requests(scenario, 1, profile, codec)
    parser = CANParser(MAKES[name].dbc, [(message, 0) for message in codec.requests], 0)
    rows = [line.split("  ") for line in cli("check", save(scenario)).stdout.splitlines()]
    listed = {
        cells[0]: cells[1:] for row in rows if (cells := [c.strip() for c in row if c.strip()])
    }

    for step in range(20):
        driving = requests.driving(Command(0, 1, 0, 1000, -1.2, 1), 10.0, step / 10)
    for column, values in enumerate([driving, requests.idle()]):
        frames = codec.encode(codec.requests, values)
        assert len(parser.update([(0, [(f.arbitration_id, f.data, 0) for f in frames])])) == len(
            frames
        )
        for message in codec.requests:
            for signal, value in parser.vl[message].items():
                said = listed[f"{message}.{signal}"][column]
                expected = {
                    "the acceleration": 0 if signal == "DAS_accelMax" else -1.2,
                    "the set speed": 8.8 * 3.6,
                    "counter or checksum": value,
                    "1 at rest, else 0": 0,
                    "1 to cancel, else 0": 0,
                    "13 to cancel, else 4": 4,
                }.get(said)
                expected = float(said.split()[0]) if expected is None else expected
                assert value == pytest.approx(expected, abs=0.05), signal
                assert "not named" not in said or abs(value) < 0.05


@each_make
@settings(max_examples=15)
@given(st.floats(0, 60), st.booleans(), st.booleans(), st.integers(0, 10**6))
def test_we_read_what_opendbc_packs_and_catch_a_flipped_bit(name, speed, obeying, braking, bit):
    profile, codec = can_vehicle(on_the_bus_of(name), 1)
    car, feedback = ForeignCar(name, 0, 0), Feedback(profile, codec)
    car._move = lambda duration: setattr(car, "obeying", obeying)
    car.motion, car.driver_brakes = car.motion._replace(speed=speed), braking
    for _ in range(20):  # Through every value of a counter.
        for frame in (frames := car.step([], 0.02)):
            feedback.hear(frame, 0.0)
    assert (feedback.bad_frames, feedback.problem(0.0)) == (0, None)
    assert feedback.speed == pytest.approx(speed, abs=0.02)
    assert (not feedback.inactive_signals(), bool(feedback.override())) == (obeying, braking)
    frames[0].data[bit // 8 % frames[0].dlc] ^= 1 << bit % 8
    with pytest.raises(BadFrameError, match="checksum"):
        codec.decode(frames[0])


@each_make
def test_the_emulator_speaks_each_profile_too(make, name):
    assert make(on_the_bus_of(name, corridor(vehicles=1, speed=0))).engaged().run(4).car.speed > 3


@pytest.mark.parametrize("name", ["toyota", "tesla"])
def test_a_cruise_control_is_left_on_by_engaging_and_cancelled_by_a_release(make, name):
    rig = make(on_the_bus_of(name, corridor(vehicles=1, speed=0)))
    car = rig.car.vehicle = ForeignCar(name, 45, 0)
    assert rig.engaged().run(3).car.speed > 1
    rig.car.release()
    assert not rig.run(0.5).car.vehicle.obeying
    assert MAKES[name].read(car.parser.vl)[0], "the driver could not set it again"


@pytest.mark.parametrize("state", ["driving", "idle", "cancelling"])
def test_a_toyota_is_sent_the_very_frame_that_opendbcs_car_controller_sends(state):
    theirs = Toyota(Toyota.get_non_essential_params("TOYOTA_COROLLA_TSS2"))
    theirs.update([])
    theirs.CS.acc_type = 1  # It repeats what the camera says.
    control = structs.CarControl(enabled=state == "driving", longActive=state == "driving")
    control.actuators.accel = -1.2 if state == "driving" else 0
    control.cruiseControl.cancel = state == "cancelling"
    sent = [frame for step in range(60) for frame in theirs.apply(control.as_reader(), step)[1]]

    scenario = on_the_bus_of("toyota")
    profile, codec = can_vehicle(scenario, 1)
    requests = Requests(scenario, 1, profile, codec)
    expected = [data for address, data, _ in sent if address == 0x343]
    for step, data in enumerate(expected):  # Along the ramp, too.
        if state == "driving":
            values = requests.driving(Command(0, 1, 0, 1000, -1.2, 1), 0.0, step * 0.03 + 1)
        else:
            values = requests.idle(state == "cancelling")
        (ours,) = codec.encode(codec.requests, values)
        # Ours starts its ramp one step further on.
        assert ours.data == expected[min(step + 1, len(expected) - 1)], (step, data)
    assert len(expected) == 20


def test_the_profile_of_the_2010_prius_refuses_a_later_toyotas_dbc_file():
    with pytest.raises(InputError, match=r"another model .*RELEASE_STANDSTILL.*PERMIT_BRAKING"):
        can_vehicle(on_the_bus_of("toyota").changed({"vehicles.0.can.profile": "toyota"}), 1)


@pytest.mark.parametrize("name", sorted(set(MAKES) - {"toyota"}))
def test_a_starter_profile_says_that_it_only_packs_frames_and_engages_no_real_car(make, name):
    scenario = on_the_bus_of(name)
    assert "only packs frames" in can_warnings(scenario, 1)[0]
    real = scenario.changed({"vehicles.0.can.interface": "virtual", "vehicles.0.can.channel": "x"})
    assert "only packs frames" in make(real).run(0.2).car.interface.engage(0.2)


def test_every_file_of_opendbc_opens_and_has_its_signals_where_opendbc_has_them():
    files = sorted(Path(opendbc.DBC_PATH).glob("*.dbc"))
    assert len(files) == 58
    for path in files:
        ours, theirs = Dbc(path), list(DBC(str(path)).name_to_msg.values())
        odd = [
            m for m in theirs if m.address > 0x7FF or any(n[0].isdigit() for n in (m.name, *m.sigs))
        ]
        for message in (m for m in theirs[::20] + odd[:3] if not m.address & 0x60000000):
            assert ours.message(message.name).frame_id == message.address & 0x1FFFFFFF
            found = {
                s.name: (s.start, s.length, s.scale, s.offset)
                for s in ours.message(message.name).signals
            }
            expected = {
                n: (s.start_bit, s.size, s.factor, s.offset) for n, s in message.sigs.items()
            }
            assert found.items() >= expected.items(), (path.name, message.name)
