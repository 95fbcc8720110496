"""The library's messages to and from CDR bytes, by the quickest way that each has.

A broadcast repeats every light in every period, though few change. In CDR a light begins and ends
with a float64, so its bytes are the same wherever it stands. Only a light that has changed is
therefore converted again; the others' bytes and objects are kept from the broadcast before.
"""

import bisect
import itertools
import struct
from collections.abc import Callable
from operator import is_not
from typing import Any

import numpy as np

from ecoplatoon.core.messages import Message, Signals, SignalTiming
from ecoplatoon.runtime import cdr
from ecoplatoon.runtime.wire import Types, from_wire, leading_stamp, run_time, to_wire, type_name

# The encapsulation, the stamp, the frame's name with its length, the count of lights and padding.
_HEAD = struct.Struct("<4s8sI4sI4x")
_FRAME = b"map\x00"


def decoder(kind: type[Message], types: Types) -> Callable[[bytes], Message]:
    """For one topic. It raises ValueError or IndexError for what is no such message."""
    if kind is Signals:
        return SignalsDecoder(types).decode
    name, read = type_name(kind), cdr.READERS.get(kind)

    def decode(data: bytes) -> Message:
        try:
            if read:
                return read(data)
        except cdr.UNUSUAL:
            pass
        return from_wire(kind, types.deserialise(name, data))

    return decode


def encoder(kind: type[Message], types: Types) -> Callable[[Any], bytes]:
    """For one topic."""
    if kind is Signals:
        return SignalsEncoder(types).encode
    write = cdr.WRITERS.get(kind)

    def encode(message: Message) -> bytes:
        try:
            if write:
                return write(message)
        except cdr.UNUSUAL:
            pass
        return types.serialise(to_wire(message, types))

    return encode


class SignalsEncoder:
    def __init__(self, types: Types) -> None:
        self._types = types
        self._timings: tuple[SignalTiming, ...] = ()
        self._parts: list[bytes] = []

    def encode(self, message: Signals) -> bytes:
        try:
            self._update(message.signals)
        except cdr.UNUSUAL:
            self._timings, self._parts = (), []
        if not self._parts:
            return self._types.serialise(to_wire(message, self._types))
        stamp = cdr.stamped(message.stamp)[len(cdr.LITTLE_ENDIAN) :]
        head = _HEAD.pack(cdr.LITTLE_ENDIAN, stamp, len(_FRAME), _FRAME, len(self._parts))
        return head + b"".join(self._parts)

    def _update(self, timings: tuple[SignalTiming, ...]) -> None:
        before, self._timings = self._timings, timings
        if len(timings) != len(before):
            self._parts = list(map(cdr.write_light, timings))
        elif timings is not before:
            for index in itertools.compress(itertools.count(), map(is_not, timings, before)):
                self._parts[index] = cdr.write_light(timings[index])


class SignalsDecoder:
    def __init__(self, types: Types) -> None:
        self._types = types
        self._timings: tuple[SignalTiming, ...] = ()
        self._body = b""
        self._starts = [0]  # Of each light in the body, and then its end.

    def decode(self, data: bytes) -> Message:
        try:
            encapsulation, _, length, frame, count = _HEAD.unpack_from(data)
            if (encapsulation, length, frame) != (cdr.LITTLE_ENDIAN, len(_FRAME), _FRAME):
                raise ValueError("not the usual header")
            body = data[_HEAD.size :]
            is_alike = count == len(self._timings) and len(body) == len(self._body)
            if not (is_alike and (body == self._body or self._read_changes(body))):
                self._read_all(body, count)
        except cdr.UNUSUAL:  # Another sender's layout, or none: the library knows.
            return from_wire(Signals, self._types.deserialise(type_name(Signals), data))
        return Signals(run_time(leading_stamp(data)), self._timings)

    def _read_changes(self, body: bytes) -> bool:
        """False if the lights no longer begin where they did."""
        timings, starts = list(self._timings), self._starts
        words = np.frombuffer(body, np.uint64) != np.frombuffer(self._body, np.uint64)
        changed = {bisect.bisect(starts, 8 * word) - 1 for word in words.nonzero()[0].tolist()}
        for index in sorted(changed):
            timings[index], end = cdr.read_light(body, starts[index])
            if end != starts[index + 1]:
                return False
        self._timings, self._body = tuple(timings), body
        return True

    def _read_all(self, body: bytes, count: int) -> None:
        timings, starts = [], [0]
        for _ in range(count):
            timing, end = cdr.read_light(body, starts[-1])
            timings.append(timing)
            starts.append(end)
        if starts[-1] != len(body):
            raise ValueError("more than its lights")
        self._timings, self._body, self._starts = tuple(timings), body, starts
