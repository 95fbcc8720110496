"""The message classes that rosidl generated, by name."""

import array
import functools
import importlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from rclpy.serialization import deserialize_message, serialize_message

from ecoplatoon.core.arrays import Floats


@functools.cache
def message_class(name: str) -> Any:
    package, _, message = name.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), message)


class RosidlTypes:
    def make(self, name: str, /, **fields: Any) -> Any:
        return message_class(name)(**fields)

    def floats(self, values: Sequence[float] | Floats) -> Any:
        return array.array("d", values.tobytes() if isinstance(values, np.ndarray) else values)

    def octets(self, values: Sequence[int]) -> Any:
        return array.array("B", values)

    def counts(self, values: Sequence[int]) -> Any:
        return array.array("I", values)

    def octet(self, value: int) -> Any:
        return bytes([value])

    def serialise(self, wire: Any) -> bytes:
        return bytes(serialize_message(wire))

    def deserialise(self, name: str, data: bytes) -> Any:
        try:
            return deserialize_message(data, message_class(name))
        except RuntimeError as error:
            raise ValueError(f"not a {name}") from error


TYPES = RosidlTypes()
