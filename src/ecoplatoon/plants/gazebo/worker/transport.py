"""Gazebo's topics, through the C interface of its transport library.

The Python bindings for transport and messages are separate packages, which not every installation
has. So the few fields that are needed are read and written here, in protobuf's wire format.
"""

import ctypes
import struct
from collections import defaultdict
from collections.abc import Callable

_CALLBACK = ctypes.CFUNCTYPE(
    None, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_char_p, ctypes.c_void_p
)
VARINT, DOUBLE, BYTES, FLOAT = 0, 1, 2, 5  # The wire types.


class Node:
    """Callbacks come on a thread of Gazebo's, in the order in which this process published."""

    def __init__(self) -> None:
        self._library = ctypes.CDLL("libgz-transport13.so.13")  # The bindings have loaded it.
        self._library.gzTransportNodeCreate.restype = ctypes.c_void_p
        self._node = ctypes.c_void_p(self._library.gzTransportNodeCreate(None))
        self._callbacks: list[object] = []

    def subscribe(self, topic: str, callback: Callable[[bytes], object]) -> None:
        def receive(data: int, size: int, *_: object) -> None:
            callback(ctypes.string_at(data, size))

        self._callbacks.append(pointer := _CALLBACK(receive))
        self._library.gzTransportSubscribe(self._node, topic.encode(), pointer, None)

    def publish(self, topic: str, kind: str, message: bytes) -> None:
        """The interface takes a C string, so the message must not hold a zero byte."""
        self._library.gzTransportPublish(self._node, topic.encode(), message, kind.encode())


def submessages(message: bytes) -> dict[int, list[bytes]]:
    """The fields that have a length, by number: messages, text and bytes."""
    found = defaultdict(list)
    for number, value in _fields(message):
        if isinstance(value, bytes):
            found[number].append(value)
    return found


def integer(message: bytes, number: int) -> int:
    return next((v for n, v in _fields(message) if n == number and isinstance(v, int)), 0)


def nested(number: int, content: bytes) -> bytes:
    """A field that holds a message or text. An empty one is left out."""
    return _varint(number << 3 | BYTES) + _varint(len(content)) + content if content else b""


def real(number: int, value: float, wire_type: int = FLOAT) -> bytes:
    """A field that holds a number, raised just enough that none of its bytes is zero."""
    packed = struct.pack("<f" if wire_type == FLOAT else "<d", value)
    return _varint(number << 3 | wire_type) + packed.replace(b"\0", b"\1") if value else b""


def _fields(message: bytes) -> list[tuple[int, int | bytes]]:
    fields: list[tuple[int, int | bytes]] = []
    at = 0
    while at < len(message):
        key, at = _read_varint(message, at)
        if key & 7 == VARINT:
            value, at = _read_varint(message, at)
            fields.append((key >> 3, value))
            continue
        size = 8 if key & 7 == DOUBLE else 4
        if key & 7 == BYTES:
            size, at = _read_varint(message, at)
        fields.append((key >> 3, message[at : at + size]))
        at += size
    return fields


def _read_varint(message: bytes, at: int) -> tuple[int, int]:
    value = shift = 0
    while message[at] & 0x80:
        value, shift, at = value | (message[at] & 0x7F) << shift, shift + 7, at + 1
    return value | message[at] << shift, at + 1


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + _varint(value >> 7)
