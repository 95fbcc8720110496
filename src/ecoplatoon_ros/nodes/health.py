"""What a node says of itself on /diagnostics."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ecoplatoon.runtime.topics import DIAGNOSTICS_TYPE
from ecoplatoon.runtime.wire import header_of
from ecoplatoon_ros.rosidl_types import TYPES

OK, WARN, ERROR = range(3)
HARDWARE = "ecoplatoon"


class Health(NamedTuple):
    level: int = OK
    message: str = "running"


def diagnostics(node: str, health: Health, values: Mapping[str, object], stamp: float) -> Any:
    status = TYPES.make(
        "diagnostic_msgs/msg/DiagnosticStatus",
        level=TYPES.octet(health.level),
        name=node,
        message=health.message,
        hardware_id=HARDWARE,
        values=[
            TYPES.make("diagnostic_msgs/msg/KeyValue", key=key, value=str(value))
            for key, value in values.items()
        ],
    )
    return TYPES.make(DIAGNOSTICS_TYPE, header=header_of(stamp, TYPES), status=[status])
