import datetime
import itertools
import json
import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import corridor, light, public_data, require

require("pycrate_asn1dir")

from pycrate_asn1dir import ITS_IS

from ecoplatoon.core.messages import Signals
from ecoplatoon.core.route_map import Light
from ecoplatoon.onboard.estimation.windows import Timetable
from ecoplatoon.runtime.broadcaster import timing_of
from ecoplatoon.spat import frames
from ecoplatoon.spat.envelopes import FrameKind, unwrap
from ecoplatoon.spat.feed import PER_SENDER, SpatReader, SpatWriter

SOURCE = {"intersection": 1, "group": 2}
SCENARIO = corridor(light(spat=SOURCE), spat={"red_amber": 0})
NEW_YEAR = datetime.datetime(2027, 1, 1, tzinfo=datetime.timezone.utc).timestamp()


def body(timing, event="protected-Movement-Allowed", status=0, **clock):
    movement = {
        "signalGroup": 2,
        "state-time-speed": [{"eventState": event, **({"timing": timing} if timing else {})}],
    }
    return {
        "intersections": [
            {"id": {"id": 1}, "revision": 0, "status": (status, 16), "states": [movement], **clock}
        ]
    }


def ends(spat, utc=NEW_YEAR):
    (signals,) = SpatReader(SCENARIO, on_utc=False).read(frames.encode(spat), "radio", 100.0, utc)
    schedule = signals.signals[0].schedule
    return schedule.earliest_ends[0] - 100, schedule.latest_ends[0] - 100


def fhwa_frames():
    text = public_data("spat/fhwa_SampleHexPayloads.txt").read_text()
    return {name: bytes.fromhex(payload) for name, payload in re.findall(r'(\w+) = "(\w+)"', text)}


@pytest.mark.parametrize("name", ["SPaT_1", "SPaT_2"])
def test_fhwas_frames_decode_as_fhwa_decoded_them(name):
    decoding = json.loads(public_data(f"spat/fhwa_{name}_j2735decode.json").read_text())
    theirs = decoding["MessageFrame"]["value"]["SPAT"]["intersections"]["IntersectionState"]
    (ours,) = frames.decode(unwrap(fhwa_frames()[name]))["intersections"]
    assert (ours["id"]["id"], ours["moy"]) == (int(theirs["id"]["id"]), int(theirs["moy"]))
    movements = theirs["states"]["MovementState"]
    for mine, other in zip(
        ours["states"], movements if isinstance(movements, list) else [movements], strict=True
    ):
        (event,), expected = mine["state-time-speed"], other["state-time-speed"]["MovementEvent"]
        assert (mine["signalGroup"], [event["eventState"]]) == (
            int(other["signalGroup"]),
            list(expected["eventState"]),
        )
        assert event["timing"] == {key: int(value) for key, value in expected["timing"].items()}


def test_fhwas_traffic_becomes_one_timing_and_other_messages_are_only_counted():
    # The sample sets the bit for failure, though its phases are those of a working light.
    reader = SpatReader(SCENARIO.changed({"spat.ignored_status": ["failure"]}))
    (signals,) = (
        s for packet in fhwa_frames().values() for s in reader.read(packet, "radio", 50.0, NEW_YEAR)
    )
    (timing,) = signals.signals
    # Minute 349,345 is 25 past the hour, so mark 15,022 is 2.2 s into it, and the frame 0.477 s.
    assert (timing.state, timing.schedule.latest_ends) == (Light.RED, (51.723,))
    assert reader.counts == {"not SPaT": 2, "MAP frames": 4, "frames": 2, "other intersections": 1}


@pytest.mark.parametrize(
    ("timing", "clock", "expected"),
    [
        ({"minEndTime": 50, "maxEndTime": 490}, {"moy": 59, "timeStamp": 55_000}, (10, 54)),
        ({"minEndTime": 50}, {"moy": 525_599, "timeStamp": 55_000}, (10, math.inf)),
        ({"minEndTime": 35_990}, {"moy": 0, "timeStamp": 1_000}, (0, math.inf)),
        ({"minEndTime": 36_001, "maxEndTime": 36_111}, {"moy": 0, "timeStamp": 0}, (0, math.inf)),
        (
            {"minEndTime": 36_000, "maxEndTime": 36_000},
            {"moy": 0, "timeStamp": 0},
            (3600, math.inf),
        ),
        ({"minEndTime": 50, "maxEndTime": 10}, {"moy": 0, "timeStamp": 0}, (5, 5)),
        ({"minEndTime": 50}, {}, (5, math.inf)),
        ({"minEndTime": 50}, {"moy": 527_040, "timeStamp": 65_535}, (5, math.inf)),
        ({"minEndTime": 50}, {"timeStamp": 59_000}, (6, math.inf)),
        ({"minEndTime": 18_100}, {"moy": 30}, (0, math.inf)),
        (None, {"moy": 0, "timeStamp": 0}, (0, math.inf)),
    ],
    ids=[
        "across the hour",
        "across the year",
        "just past",
        "unknown",
        "beyond an hour",
        "contradictory",
        "no clock",
        "invalid clock",
        "no minute",
        "another minute and no second",
        "no timing",
    ],
)
def test_time_marks_are_resolved_against_the_messages_own_time(timing, clock, expected):
    assert ends(body(timing, "stop-And-Remain", **clock)) == pytest.approx(expected)


@pytest.mark.parametrize(
    "spat",
    [body(None, "dark"), body(None, "caution-Conflicting-Traffic"), body(None, status=0x2000)],
)
def test_a_dark_flashing_or_failed_signal_is_red(spat):
    assert (
        SpatReader(SCENARIO).read(frames.encode(spat), "radio", 0.0, 0.0)[0].signals[0].state
        is Light.RED
    )


def test_an_etsi_spatem_is_read_too():
    spat = body({"minEndTime": 50}, moy=0, timeStamp=0)
    header = {"protocolVersion": 2, "messageID": 4, "stationID": 77}
    assert (
        frames.decode(
            unwrap(ITS_IS.SPATEM_PDU_Descriptions.SPATEM.to_uper({"header": header, "spat": spat}))
        )
        == spat
    )


@given(st.integers(30, 3000), st.integers(-1500, 1500), st.sampled_from([[], [1]]))
def test_what_the_broadcaster_sends_is_read_back_as_the_same_windows(step, tenths, countdown):
    now, utc, signal = step / 10, NEW_YEAR + tenths / 10, SCENARIO.signals[0]
    sent = timing_of(signal, now)
    scenario = SCENARIO.changed({"spat.countdown": countdown})
    reader, writer = SpatReader(scenario), SpatWriter(scenario)
    for ago in (3, 2, 1, 0):
        earlier = Signals(now - ago, (timing_of(signal, now - ago),))
        (packet,) = writer.packets(earlier, utc - ago)
        (received,) = reader.read(packet, "radio", now - ago, utc - ago)[0].signals
    assert reader.troubles(utc) == []
    assert received.state is sent.state
    assert Timetable(received.schedule, signal).agrees_with(
        Timetable(sent.schedule, signal), now + 1e-4, 0.01
    )


def test_a_repeated_frame_does_not_count_as_fresh():
    reader, packet = (
        SpatReader(SCENARIO),
        frames.encode(body({"minEndTime": 500}, moy=0, timeStamp=0)),
    )
    assert {
        reader.read(packet, "radio", 10 + n / 10, NEW_YEAR + n / 10)[0].stamp for n in range(80)
    } == {10}


@given(st.binary(max_size=40), st.integers(0, 30))
def test_any_damaged_packet_is_read_or_counted_and_never_raises(junk, place):
    packet, reader = (
        frames.encode(body({"minEndTime": 50}, moy=0, timeStamp=0)),
        SpatReader(SCENARIO),
    )
    heard = reader.read(packet[:place] + junk + packet[place + len(junk) :], "radio", 0.0, NEW_YEAR)
    assert all(timing.schedule.is_valid() for signals in heard for timing in signals.signals)
    fates = ("frames", "MAP frames", "not SPaT", "dropped, malformed")
    assert sum(reader.counts[fate] for fate in fates) == 1


def test_a_flood_is_dropped_without_drowning_another_sender():
    reader, most = SpatReader(SCENARIO), PER_SENDER[FrameKind.SPAT]
    for packet in itertools.repeat(b"\x00\x13\x01x", 1000):
        reader.read(packet, "flooder", 0.0, NEW_YEAR)
    assert reader.counts == {"dropped, malformed": most, "dropped, flood": 1000 - most}
    assert reader.read(frames.encode(body(None)), "radio", 0.0, NEW_YEAR)


def test_forty_cars_and_junk_from_the_same_radio_cost_no_spat():
    reader, spat = SpatReader(SCENARIO), frames.encode(body(None))
    for tenth in range(20):
        for packet in (*[b"\x03\x80\x28\x00\x14\x25" + bytes(37)] * 40, *[b"junk"] * 40, spat):
            reader.read(packet, "radio", tenth / 10, NEW_YEAR + tenth / 10)
    assert reader.counts == {"frames": 20, "not SPaT": 800, "dropped, malformed": 800}
