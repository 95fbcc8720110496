import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import corridor, public_data, require

require("cantools", "crccheck")

import cantools
from crccheck.crc import Crc8SaeJ1850

from ecoplatoon.core.vehicle import CanSettings
from ecoplatoon.errors import InputError
from ecoplatoon.plants.can.checksums import checksum_named
from ecoplatoon.plants.can.codec import BadFrameError, Codec
from ecoplatoon.plants.can.feedback import Feedback
from ecoplatoon.plants.can.fitting import can_vehicle
from ecoplatoon.plants.can.profile import load_profile
from ecoplatoon.shipped import shipped_files


def codec(**settings):
    return Codec(*load_profile(CanSettings(**settings)))


@pytest.mark.parametrize(
    ("name", "check"),
    [
        ("j1850", 0x4B),
        ("CRC-16/XMODEM", 0x31C3),
        ("crc-8/autosar", 0xDF),
        ("xor", 0x31),
        ("sum", 477),
    ],
)
def test_each_checksum_gives_its_catalogued_check_value(name, check):
    assert checksum_named(name)(0, 10, b"123456789") == check


def test_new_eagle_gets_every_request_with_counters_and_checksums_where_its_dbc_has_them():
    dbc = public_data("dbc/New_Eagle_DBW_3.4.dbc")
    ours, database = codec(profile="new_eagle", dbc=str(dbc)), cantools.database.load_file(dbc)
    values = load_profile(CanSettings(profile="new_eagle", dbc="-"))[0].constants
    wanted = {m.frame_id for m in database.messages if "sent continuously" in (m.comment or "")}
    for cycle in range(20):
        frames = ours.encode(
            ours.requests, values | {"AKit_BrakeRequest.AKit_BrakePcntTorqueReq": 12.3}
        )
        assert {frame.arbitration_id for frame in frames} == wanted
        for frame in frames:
            signals = database.get_message_by_frame_id(
                frame.arbitration_id, force_extended_id=True
            ).decode(frame.data)
            by_role = {
                role: v
                for name, v in signals.items()
                for role in ("Cntr", "Checksum")
                if name.endswith(role)
            }
            assert by_role == {"Cntr": cycle % 16, "Checksum": Crc8SaeJ1850.calc(frame.data[:7])}
            assert signals.get("AKit_BrakePcntTorqueReq", 12.3) == pytest.approx(12.3)


def test_a_value_out_of_range_is_clipped_and_nan_is_refused():
    ours = codec()
    (frame,) = ours.encode(
        ours.requests, {"DriveRequest.DriveTorque": -5, "DriveRequest.BrakeTorque": 1e9}
    )
    assert list(ours.decode(frame).values())[:2] == pytest.approx([0, 104_857.5])
    with pytest.raises(ValueError, match="nan"):
        ours.encode(ours.requests, {"DriveRequest.DriveTorque": math.nan})


@given(st.integers(0, 63))
def test_any_flipped_bit_is_caught(bit):
    ours = codec()
    frame = ours.encode(ours.feedback, {"Motion.Speed": 10})[0]
    frame.data[bit // 8] ^= 1 << bit % 8
    with pytest.raises(BadFrameError, match="checksum"):
        ours.decode(frame)


def test_a_profile_that_does_not_fit_its_dbc_or_its_vehicle_is_refused(tmp_path):
    shipped = shipped_files("can")["ecoplatoon"]
    (tmp_path / "p.yaml").write_text(shipped.read_text().replace("Motion.Speed", "Motion.Sped"))
    with pytest.raises(InputError, match=r"named Sped, .* Did you mean Speed"):
        codec(profile=str(tmp_path / "p.yaml"), dbc=str(shipped.with_suffix(".dbc")))
    with pytest.raises(InputError, match="comes without its DBC"):
        codec(profile="toyota")
    with pytest.raises(InputError, match="Lower its max_brake"):
        can_vehicle(corridor().changed({"vehicles.0.can": {"profile": "toyota", "dbc": "-"}}), 1)
    with pytest.raises(InputError, match="only a simulated plant"):
        can_vehicle(corridor(safety={"enabled": False}), 1)


def with_lengths_in(unit):
    dbc = shipped_files("can")["ecoplatoon"].with_suffix(".dbc").read_text()
    Path("units.dbc").write_text(dbc.replace('"m"', f'"{unit}"'))
    return corridor(vehicles=1).changed({"vehicles.0.can.dbc": "units.dbc"})


def test_odometer_and_range_are_read_in_the_dbc_files_unit():
    profile, sender = can_vehicle(with_lengths_in("ft"), 1)
    feedback = Feedback(profile, can_vehicle(with_lengths_in("ft"), 1)[1])
    for reading in (0, 100):
        for frame in sender.encode(sender.feedback, {profile.odometer: reading, profile.range: 10}):
            feedback.hear(frame, 0.0)
    assert feedback.odometry(0.0).distance == pytest.approx(30.48)
    assert feedback.state(0.0, 1, 0.0).gap == pytest.approx(3.048)
    with pytest.raises(InputError, match="is in 'ticks'"):
        can_vehicle(with_lengths_in("ticks"), 1)


DBC = """BO_ 256 Request: 8 A
 SG_ Wanted : 0|11@1+ (0.01,-10.23) [-10.23|10.24] "m/s^2" A
 SG_ WantedRaw : 16|11@1+ (0.01,-10.23) [-10.23|10.24] "m/s^2" A
BO_ 257 Motion: 8 A
 SG_ Speed : 0|16@1+ (0.01,0) [0|655] "km/h" A
 SG_ Braking : 16|1@1+ (1,0) [0|1] "" A
"""


def small_bus(dbc=DBC, profile=""):
    Path("bus.dbc").write_text(dbc)
    Path("bus.yaml").write_text(
        "dbc: bus.dbc\nacceleration: Request.Wanted\nspeed: Motion.Speed\n"
        f"overrides: [{{signal: Motion.Braking}}]\n{profile}"
    )
    return can_vehicle(corridor(vehicles=1).changed({"vehicles.0.can.profile": "bus.yaml"}), 1)[1]


@pytest.mark.parametrize(("start", "value"), [(None, 0), (0, 0), (1123, 1)])
def test_a_signal_that_is_not_named_gets_its_start_value_or_its_physical_zero(start, value):
    line = "" if start is None else f'BA_ "GenSigStartValue" SG_ 256 WantedRaw {start};'
    ours = small_bus(DBC + line)
    (frame,) = ours.encode(ours.requests, {"Request.Wanted": 0.5})
    decoded = cantools.database.load_string(DBC).decode_message(256, frame.data)
    assert decoded == pytest.approx({"Wanted": 0.5, "WantedRaw": value})


@pytest.mark.parametrize(
    "stray",
    [
        'VAL_ 257 Gone 0 "off" 1 "on" ;',
        'CM_ 145 "A comment with no kind',
        " SG_ Broken : 24|8@1+ (1,0",
        'BO_ 103596083 2017_5: 8 A\n SG_ 0_COUNTER : 35|4@0+ (1,0) [0|255] "" A',
    ],
)
def test_a_fault_in_a_part_of_the_dbc_file_that_is_not_used_does_not_matter(stray):
    assert list(small_bus(DBC + stray).feedback) == ["Motion"]


@pytest.mark.parametrize(
    ("dbc", "profile", "cause"),
    [
        ("nothing", "", "not a valid DBC file"),
        (DBC.replace("16|11@1+ (0.01,-10.23)", "16|11@1+"), "", "signal that cannot be read"),
        (DBC.replace('"km/h"', '"furlongs"'), "", r"units: \{Motion.Speed: km/h\}"),
        (DBC.replace("[-10.23|", "[-3|"), "", "Lower its max_brake"),
        (DBC, "constants: {Request.WantedRaw: 11}", "value 11, which does not fit"),
        (DBC, "extra_signals: {Request.Off: bit 3}", "written as in a DBC file"),
        (DBC, "names_every_signal: true", "leave Request.WantedRaw unset"),
        (DBC, "idle: {Request.WantedRaw: 1}", "not a signal that the profile sends"),
        (DBC, "frames: {Request: {checksum: md5}}", "catalogued name"),
        (DBC, "frames: {Request: {checksum: xor, data_ids: [1, 2]}}", "one data id"),
    ],
)
def test_what_could_not_be_sent_or_read_rightly_is_refused(dbc, profile, cause):
    with pytest.raises(InputError, match=cause):
        small_bus(dbc, profile)


@pytest.mark.parametrize(
    ("unit", "profile", "factor"),
    [("Unit_KiloMeterPerHour", "", 1 / 3.6), ("?", "units: {Motion.Speed: mph}", 0.44704)],
)
def test_a_unit_is_understood_or_can_be_stated(unit, profile, factor):
    assert small_bus(DBC.replace("km/h", unit), profile).speed_factor("Motion.Speed") == factor


@pytest.mark.parametrize(
    ("length", "profile", "fd", "switch"),
    [
        (8, "", False, False),
        (32, "", True, True),
        (8, "fd: true\nbitrate_switch: false", True, False),
    ],
)
def test_a_long_frame_or_the_profile_makes_it_can_fd(length, profile, fd, switch):
    ours = small_bus(DBC.replace("Request: 8", f"Request: {length}"), profile)
    (frame,) = ours.encode(ours.requests, {})
    assert (frame.is_fd, frame.bitrate_switch, frame.dlc, ours.uses_fd) == (fd, switch, length, fd)
