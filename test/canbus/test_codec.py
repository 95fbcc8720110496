import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import corridor, public_data, require

require("cantools", "crccheck")

import cantools
from crccheck.crc import Crc8SaeJ1850

from ecoplatoon.canbus.checksums import j1850, toyota
from ecoplatoon.canbus.codec import BadFrameError, Codec
from ecoplatoon.canbus.feedback import Feedback
from ecoplatoon.canbus.fitting import can_vehicle
from ecoplatoon.canbus.profile import load_profile
from ecoplatoon.errors import InputError
from ecoplatoon.model.vehicle import CanSettings
from ecoplatoon.shipped import shipped_files


def codec(**settings):
    return Codec(*load_profile(CanSettings(**settings)))


@given(st.binary(max_size=63))
def test_j1850_equals_the_crc_catalogues(payload):
    assert j1850(0, payload) == Crc8SaeJ1850.calc(payload)


def test_toyotas_checksum_is_the_byte_sum_of_identifier_length_and_data():
    assert (
        toyota(0x343, bytes([0xFC, 0x18, 0, 0, 0, 0, 0])) == (0x03 + 0x43 + 8 + 0xFC + 0x18) % 256
    )


def test_new_eagle_gets_all_five_requests_with_counters_and_checksums_where_its_dbc_has_them():
    dbc = public_data("dbc/New_Eagle_DBW_3.4.dbc")
    ours, database = codec(profile="new_eagle", dbc=str(dbc)), cantools.database.load_file(dbc)
    values = load_profile(CanSettings(profile="new_eagle", dbc="-"))[0].constants
    for cycle in range(20):
        frames = ours.encode(
            ours.requests, values | {"AKit_BrakeRequest.AKit_BrakePcntTorqueReq": 12.3}
        )
        assert len(frames) == 5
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
    assert list(ours.decode(frame).values())[:2] == pytest.approx([0, 104_857])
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
    assert feedback.distance(0.0) == pytest.approx(30.48)
    assert feedback.state(0.0, 1, 0.0).gap == pytest.approx(3.048)
    with pytest.raises(InputError, match="is in 'ticks'"):
        can_vehicle(with_lengths_in("ticks"), 1)
