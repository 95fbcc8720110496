"""Each library's conversion of a whole broadcast is the judge of the one made light by light."""

import itertools

import pytest

from ecoplatoon.core.messages import LikelyEnds, Schedule, Signals, SignalTiming
from ecoplatoon.core.route_map import Light
from ecoplatoon.recording.bag_types import BagTypes, type_store
from ecoplatoon.runtime.codec import SignalsDecoder, SignalsEncoder, decoder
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
    before, after = (decoder.decode(encoder.encode(m)).signals for m in broadcasts()[1:3])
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
