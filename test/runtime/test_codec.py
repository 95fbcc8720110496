"""Each library's conversion is the judge of those that are made without it."""

import dataclasses
import itertools
import math

import numpy as np
import pytest

from ecoplatoon.core.messages import (
    Agreement,
    Command,
    Explanation,
    Fallback,
    Hazard,
    LikelyEnds,
    Mode,
    PlannerStatus,
    Prediction,
    Schedule,
    Signals,
    SignalTiming,
    Source,
    Tick,
    VehicleState,
)
from ecoplatoon.core.route_map import Light
from ecoplatoon.recording.bag_types import BagTypes, type_store
from ecoplatoon.runtime import cdr
from ecoplatoon.runtime.codec import SignalsDecoder, SignalsEncoder, decoder, encoder
from ecoplatoon.runtime.wire import from_wire, to_wire, type_name
from support import require

NAME = type_name(Signals)


@pytest.fixture(params=["rosbags", "rclpy"])
def types(request):
    if request.param == "rosbags":
        return BagTypes()
    require("rclpy", "ecoplatoon_msgs")
    from ecoplatoon_ros.rosidl_types import TYPES

    return TYPES


def timing(position, phases, state=Light.RED):
    states = tuple(itertools.islice(itertools.cycle(Light), phases))
    ends = tuple(10.0 * (index + 1) for index in range(phases))
    return SignalTiming(position, state, Schedule(-2.5, states, ends, ends, 0.0))


def broadcasts():
    """Lights of every padding, which change, swap places, vanish and lose their schedule."""
    lights = [timing(100.0 * phases, phases) for phases in range(1, 11)]
    changed = [*lights[:3], timing(400.0, 9, Light.GREEN), *lights[4:]]
    blank = [lights[0], timing(200.0, 0), lights[2]]
    rounds = lights, lights, changed, changed[::-1], changed[5:], [], blank, lights
    return [Signals(step / 10, tuple(signals)) for step, signals in enumerate(rounds)]


def test_what_is_encoded_light_by_light_is_read_by_the_library(types):
    encoder = SignalsEncoder(types)
    for message in broadcasts():
        assert from_wire(Signals, types.deserialise(NAME, encoder.encode(message))) == message


def test_what_the_library_encodes_is_read_light_by_light(types):
    decoder = SignalsDecoder(types)
    for message in broadcasts():
        assert decoder.decode(types.serialise(to_wire(message, types))) == message


@pytest.mark.parametrize(
    "message", [LikelyEnds(1.0, ()), Signals(1.0, tuple(timing(100.0 * n, 0) for n in range(5)))]
)
def test_a_bag_reads_what_either_library_wrote_with_empty_lists(types, message):
    data = types.serialise(to_wire(message, types))
    assert decoder(type(message), BagTypes())(data) == message


def test_only_a_light_that_has_changed_is_decoded_again(types):
    encoder, decoder = SignalsEncoder(types), SignalsDecoder(types)
    lights = broadcasts()[0].signals
    changed = (*lights[:3], timing(400.0, 4, Light.GREEN), *lights[4:])
    before, repeated, after = (
        decoder.decode(encoder.encode(Signals(0.0, each))).signals
        for each in (lights, lights, changed)
    )
    assert repeated is before
    assert after == changed
    assert [index for index in range(10) if before[index] is not after[index]] == [3]


@pytest.mark.parametrize(("frame", "little_endian"), [("", True), ("earth", True), ("map", False)])
def test_another_senders_frame_or_byte_order_is_read(types, frame, little_endian):
    wire = to_wire(message := broadcasts()[2], BagTypes())
    wire.header.frame_id = frame
    data = bytes(type_store().serialize_cdr(wire, NAME, little_endian=little_endian))
    assert SignalsDecoder(types).decode(data) == message


def test_a_broadcast_that_breaks_off_is_refused_and_the_next_is_read(types):
    decoder, data = SignalsDecoder(types), SignalsEncoder(types).encode(broadcasts()[0])
    for length in (10, 40, len(data) - 4):
        assert decoder.decode(data) == broadcasts()[0]
        with pytest.raises(ValueError, match="not a "):
            decoder.decode(data[:length])


def of_each_period():
    """Numbers of one to five digits give the frame's name every padding."""
    yield Tick(-0.25)
    for number in (1, 12, 123, 1234, 12345):
        yield VehicleState(0.1, number, 1.5, 2.5, -3.5, math.inf, 5.5)
        reasons = Mode.FOLLOW, Fallback.RADIO_SILENT, Hazard.STOP_LINE
        yield Command(1e5 + 0.2, number, 1.5, 2.5, 3.5, 4.5, *reasons, 5.5)
        yield Agreement(0.3, number, 1.5, 2.5, 3.5, 4.5, 5.5, number == 1, 6.5, 7.5)
        yield Prediction(0.4, number, 0.5, np.arange(6.0)[::2], np.arange(3.0) + 7, number + 1)
        yield PlannerStatus(0.5, number, 0.3)
    yield from (Explanation(0.6, 2, -1.5, source) for source in Source)


def fields(message):
    return [np.asarray(value).tolist() for value in dataclasses.astuple(message)]


def test_the_messages_of_each_period_are_written_and_read_as_the_library_does(types):
    assert {type(message) for message in of_each_period()} == {*cdr.WRITERS} == {*cdr.READERS}
    for message in of_each_period():
        kind = type(message)
        written = types.deserialise(type_name(kind), cdr.WRITERS[kind](message))
        assert fields(from_wire(kind, written)) == fields(message)
        if kind is not Tick:
            assert written.header.frame_id == to_wire(message, types).header.frame_id
        if kind is Prediction:
            message.positions = message.positions.copy()  # rosbags needs it contiguous.
        read = cdr.READERS[kind](types.serialise(to_wire(message, types)))
        assert fields(read) == fields(message)


def test_what_is_unusual_is_left_to_the_library(types):
    state = VehicleState(0.1, 2, 1.5, 2.5)
    swapped = type_store().serialize_cdr(
        to_wire(state, BagTypes()), type_name(VehicleState), little_endian=False
    )
    assert decoder(VehicleState, types)(bytes(swapped)) == state
    empty = Prediction(0.0, 1, 0.5, np.zeros(0), np.zeros(0), 3)
    assert fields(decoder(Prediction, types)(encoder(Prediction, types)(empty))) == fields(empty)
    for message in of_each_period():
        data = encoder(type(message), types)(message)
        with pytest.raises(ValueError, match="not a "):
            decoder(type(message), types)(data[:-4])
