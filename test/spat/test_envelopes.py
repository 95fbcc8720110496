import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import corridor, light, require

require("pycrate_asn1dir")

from pycrate_asn1dir.ITS_IEEE1609_2 import Ieee1609Dot2

from ecoplatoon.spat import frames
from ecoplatoon.spat.envelopes import LARGEST_FRAME, Frame, FrameKind, unwrap
from ecoplatoon.spat.feed import SpatReader

SCENARIO = corridor(light(spat={"intersection": 7, "group": 1}))
MOVEMENT = {"signalGroup": 1, "state-time-speed": [{"eventState": "protected-Movement-Allowed"}]}
STATE = {"id": {"id": 7}, "revision": 0, "status": (0, 16), "states": [MOVEMENT]}
BODY = frames.encode({"intersections": [STATE]})[3:]


def counted(data):
    return (
        bytes([len(data)]) if len(data) < 128 else (0x8000 | len(data)).to_bytes(2, "big")
    ) + data


def j2735(body):
    return b"\x00\x13" + counted(body)


def btp(body):
    return bytes.fromhex("07d40000 0204 0000004d") + body


def unsecured(data):
    value = {"protocolVersion": 3, "content": ("unsecuredData", data)}
    return Ieee1609Dot2.Ieee1609Dot2Data.to_coer(value)


def signed(data):
    """After the payload: the PSID, the signer's digest and the signature."""
    trailer = bytes.fromhex("000182 80") + bytes(8) + b"\x80\x80" + bytes(64)
    return bytes.fromhex("03810040") + unsecured(data) + trailer


def wsmp(data, header="03 00 8002"):
    return bytes.fromhex(header) + counted(data) + b"FCS!"


def geonetworking(data, kind=0x50, extended=28, secure=None):
    common = bytes([0x20, kind, 0, 0, *len(data).to_bytes(2, "big"), 1, 0])
    rest = common + bytes(extended) + data
    return b"\x12\0\5\1" + secure(rest) if secure else b"\x11\0\5\1" + rest + b"FCS!"


def text(data):
    return f"Version=0.7\r\nType=SPAT\r\nPSID=0x8002\r\nPayload={data.hex().upper()}\r\n".encode()


WRAPPINGS = {
    "1609.2": lambda body: unsecured(j2735(body)),
    "signed": lambda body: signed(j2735(body)),
    "WSMP": lambda body: wsmp(j2735(body)),
    "WSMP, signed": lambda body: wsmp(signed(j2735(body)), "0b 03 0f01ac 10010c 040194 00 8002"),
    "WSMP, long PSID": lambda body: wsmp(unsecured(j2735(body)), "03 01 e0000017 01 170100"),
    "text": lambda body: text(j2735(body)),
    "text, signed": lambda body: text(signed(j2735(body))),
    "BTP": btp,
    "GN single hop": lambda body: geonetworking(btp(body)),
    "GN unicast": lambda body: geonetworking(btp(body), 0x20, 48),
    "GN broadcast, signed": lambda body: geonetworking(btp(body), 0x41, 44, signed),
}
wrappings = st.sampled_from(list(WRAPPINGS.values()))


@pytest.mark.parametrize("name", WRAPPINGS)
def test_a_wrapped_frame_is_read_like_the_bare_one(name):
    reader = SpatReader(SCENARIO)
    (bare,) = SpatReader(SCENARIO).read(j2735(BODY), "radio", 0.0, 0.0)
    assert reader.read(WRAPPINGS[name](BODY), "radio", 0.0, 0.0) == [bare]
    assert reader.counts["signed, not verified"] == ("signed" in name)


@given(wrappings, st.integers(1, LARGEST_FRAME - 100), st.randoms(use_true_random=True))
def test_a_body_of_any_length_comes_out_whole(wrap, length, random):
    body = random.randbytes(length)
    assert unwrap(wrap(body))[:2] == (FrameKind.SPAT, body)


@pytest.mark.parametrize("name", WRAPPINGS)
def test_a_packet_that_is_cut_anywhere_never_gives_another_frame(name):
    packet = WRAPPINGS[name](BODY)
    for length in range(len(packet)):
        with contextlib.suppress(ValueError):
            frame = unwrap(packet[:length])
            assert frame.kind is FrameKind.OTHER or frames.decode(frame)["intersections"] == [STATE]


@settings(max_examples=400)
@given(
    wrappings,
    st.lists(st.tuples(st.integers(0, 120), st.integers(0, 2), st.binary(max_size=2)), max_size=4),
)
def test_a_damaged_packet_is_read_or_counted_and_never_raises(wrap, edits):
    packet, reader = bytearray(wrap(BODY)), SpatReader(SCENARIO)
    for place, cut, junk in edits:
        packet[place % len(packet) : place % len(packet) + cut] = junk
    heard = reader.read(bytes(packet), "radio", 0.0, 0.0)
    assert all(timing.schedule.is_valid() for signals in heard for timing in signals.signals)
    fates = ("frames", "MAP frames", "not SPaT", "dropped, malformed")
    assert sum(reader.counts[fate] for fate in fates) == 1


@pytest.mark.parametrize(
    ("packet", "cause"),
    [
        (bytes.fromhex("03810040") * 1000, "signed twice"),
        (b"".join(bytes([3, 0x80, n]) for n in range(60, 0, -3)) + bytes(3), "too many envelopes"),
        (b"\x03\x80\x88" + b"\xff" * 20, "cut short"),
        (b"\x02\0\5\1\x02" + bytes(60), "version 2"),
        (b"Payload=0013zz", "not hex"),
        (b"GET / HTTP/1.1", "no known envelope"),
        (j2735(bytes(3000)), "too long"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause(packet, cause):
    with pytest.raises(ValueError, match=cause):
        unwrap(packet)


def test_encrypted_data_and_a_beacon_are_other_messages():
    beacon = b"\x11\0\5\1\x00\x10" + bytes(30)
    assert unwrap(b"\x03\x82" + bytes(40)) == unwrap(beacon) == Frame(FrameKind.OTHER)
