"""ROS 2 message types without ROS: rosbags' type store, with msg/ added."""

import functools
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ecoplatoon.core.arrays import Floats
from ecoplatoon.shipped import MESSAGE_FILES


@functools.cache
def type_store() -> Any:
    store = get_typestore(Stores.ROS2_JAZZY)
    for path in sorted(MESSAGE_FILES.glob("*.msg")):
        text = path.read_text(encoding="utf-8")
        store.register(get_types_from_msg(text, f"ecoplatoon_msgs/msg/{path.stem}"))
    return store


class BagTypes:
    def make(self, name: str, /, **fields: Any) -> Any:
        return type_store().types[name](**_defaults(name) | fields)

    def floats(self, values: Sequence[float] | Floats) -> Any:
        return np.ascontiguousarray(values, dtype=np.float64)

    def octets(self, values: Sequence[int]) -> Any:
        return np.array(values, dtype=np.uint8)

    def counts(self, values: Sequence[int]) -> Any:
        return np.array(values, dtype=np.uint32)

    def serialise(self, wire: Any) -> bytes:
        return bytes(type_store().serialize_cdr(wire, wire.__msgtype__))

    def deserialise(self, name: str, data: bytes) -> Any:
        # Not `deserialize_cdr`, which refuses spare bytes: rclpy leaves some for each empty list.
        store = type_store()
        definition = store.get_msgdef(name)
        readers = {b"\0\0": definition.deserialize_cdr_be, b"\0\1": definition.deserialize_cdr_le}
        try:
            return readers[data[:2]](data[4:], 0, definition.cls, store)[0]
        except (SerdeError, AssertionError, LookupError, ValueError, struct.error) as error:
            raise ValueError(f"not a {name}") from error


@functools.cache
def _defaults(name: str) -> dict[str, Any]:
    return {field: _default(*kind) for field, kind in type_store().fielddefs[name][1]}


def _default(node: Nodetype, detail: Any) -> Any:
    if node is Nodetype.NAME:
        return BagTypes().make(detail)
    if node is Nodetype.BASE:
        return "" if detail[0] == "string" else 0
    (inner_node, inner), length = detail
    count = length if node is Nodetype.ARRAY else 0
    if inner_node is Nodetype.BASE and inner[0] != "string":
        return np.zeros(count, dtype=inner[0])
    return [_default(inner_node, inner)] * count
