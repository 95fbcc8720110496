"""The library's messages to and from CDR bytes.

A broadcast repeats every light in every period, though few change. In CDR a light begins and ends
with a float64, so its bytes are the same wherever it stands. Only a light that has changed is
therefore converted again; the others' bytes and objects are kept from the broadcast before.
"""

import struct
from collections.abc import Callable

from ecoplatoon.core.messages import Message, Signals, SignalTiming
from ecoplatoon.runtime.wire import (
    TIMING_TYPE,
    Types,
    from_wire,
    leading_stamp,
    nanoseconds,
    run_time,
    timing_from_wire,
    timing_to_wire,
    to_wire,
    type_name,
)

# The encapsulation, the stamp, the frame's name with its length, the count of lights and padding.
_HEAD = struct.Struct("<4siII4sI4x")
_LITTLE_ENDIAN_CDR = b"\x00\x01\x00\x00"
_FRAME = b"map\x00"
_COUNT = struct.Struct("<I")
_BEFORE_PHASES = 24  # Bytes of a light's position, state and start.

_Light = tuple[SignalTiming, bytes]


def decoder(kind: type[Message], types: Types) -> Callable[[bytes], Message]:
    """For one topic. It raises ValueError or IndexError for what is no such message."""
    if kind is Signals:
        return SignalsDecoder(types).decode
    name = type_name(kind)
    return lambda data: from_wire(kind, types.deserialise(name, data))


class SignalsEncoder:
    def __init__(self, types: Types) -> None:
        self._types = types
        self._lights: dict[float, _Light] = {}

    def encode(self, message: Signals) -> bytes:
        types, before, parts = self._types, self._lights, []
        for timing in message.signals:
            light = before.get(timing.position)
            if light is None or light[0] is not timing:
                data = types.serialise(timing_to_wire(timing, types))
                if not (data.startswith(_LITTLE_ENDIAN_CDR) and _has_rows(timing)):
                    return types.serialise(to_wire(message, types))
                light = before[timing.position] = timing, data[len(_LITTLE_ENDIAN_CDR) :]
            parts.append(light[1])
        if not parts:
            return types.serialise(to_wire(message, types))
        stamp = divmod(nanoseconds(message.stamp), 10**9)
        head = _HEAD.pack(_LITTLE_ENDIAN_CDR, *stamp, len(_FRAME), _FRAME, len(parts))
        return head + b"".join(parts)


class SignalsDecoder:
    def __init__(self, types: Types) -> None:
        self._types = types
        self._lights: list[_Light] = []

    def decode(self, data: bytes) -> Message:
        try:
            self._lights = self._split(data)
        except (ValueError, struct.error):  # Another sender's layout, or none: the library knows.
            return from_wire(Signals, self._types.deserialise(type_name(Signals), data))
        return Signals(run_time(leading_stamp(data)), tuple([light[0] for light in self._lights]))

    def _split(self, data: bytes) -> list[_Light]:
        encapsulation, _, _, length, frame, count = _HEAD.unpack_from(data)
        if (encapsulation, length, frame) != (_LITTLE_ENDIAN_CDR, len(_FRAME), _FRAME):
            raise ValueError("not the usual header")
        before, lights, offset = self._lights, [], _HEAD.size
        for index in range(count):
            if index < len(before) and data.startswith(before[index][1], offset):
                light = before[index]
            else:
                part = data[offset : offset + _light_size(data, offset)]
                wire = self._types.deserialise(TIMING_TYPE, encapsulation + part)
                light = timing_from_wire(wire), part
            lights.append(light)
            offset += len(light[1])
        if offset != len(data):
            raise ValueError("more than its lights")
        return lights


def _has_rows(timing: SignalTiming) -> bool:
    """Libraries differ on whether an empty list of float64 is padded."""
    return bool(timing.schedule.earliest_ends and timing.schedule.latest_ends)


def _light_size(data: bytes, offset: int) -> int:
    size = _BEFORE_PHASES
    size += _COUNT.size + _COUNT.unpack_from(data, offset + size)[0]
    for _ in ("earliest_ends", "latest_ends"):
        size += -size % 4
        (rows,) = _COUNT.unpack_from(data, offset + size)
        if not rows:
            raise ValueError("an empty list, whose padding differs between libraries")
        size += _COUNT.size
        size += -size % 8 + 8 * rows
    return int(size + 8)  # With the cycle.
