"""Which message goes on which topic. Each name here is relative to the platoon's namespace."""

import functools
import re
from collections.abc import Callable
from typing import NamedTuple

from ecoplatoon.core.messages import (
    Agreement,
    Command,
    Explanation,
    LikelyEnds,
    Message,
    Obstacle,
    Plan,
    PlannerStatus,
    Prediction,
    Roster,
    RunInfo,
    Signals,
    StopOrder,
    Tick,
    Truth,
    Tuning,
    VehicleState,
    VehicleStatus,
)

DIAGNOSTICS = "/diagnostics"
DIAGNOSTICS_TYPE = "diagnostic_msgs/msg/DiagnosticArray"
# Further names in a vehicle's namespace.
ENGAGE, TAKE_OVER, STOP, LOCALISATION = "engage", "take_over", "stop", "localisation"
JOURNAL, JOURNAL_TYPE = "_journal", "ecoplatoon_msgs/msg/JournalEntry"  # `ros2` hides such names.
NAMES: dict[type[Message], str] = {
    Tick: "clock",
    Signals: "signals",
    LikelyEnds: "likely_ends",
    VehicleState: "state",
    VehicleStatus: "status",
    StopOrder: "stop_order",
    Tuning: "tuning",
    Roster: "roster",
    Agreement: "agreement",
    Command: "command",
    Explanation: "explanation",
    Prediction: "prediction",
    Plan: "plan",
    PlannerStatus: "planner_status",
    Obstacle: "obstacle",
    Truth: "truth",
    RunInfo: "run_info",
}


def namespace(vehicle: int) -> str:
    """A vehicle's namespace, or the root for number 0."""
    return f"/vehicle_{vehicle}" if vehicle else "/"


def root_of(node_namespace: str) -> str:
    """The platoon's namespace, from that of one of its nodes. It is empty by default."""
    return re.sub(r"/vehicle_\d+$", "", node_namespace).rstrip("/")


def name_in(vehicle: int, leaf: str) -> str:
    return f"{namespace(vehicle).rstrip('/')}/{leaf}"


class Topic(NamedTuple):
    kind: type[Message]
    vehicle: int = 0

    @classmethod
    def of(cls, message: Message) -> "Topic":
        return _topic(type(message), getattr(message, "vehicle", 0))

    @classmethod
    def named(cls, name: str) -> "Topic | None":
        match = re.fullmatch(r"(?:/vehicle_([1-9]\d*))?/(\w+)", name)
        kinds = [kind for kind, leaf in NAMES.items() if match and leaf == match[2]]
        return cls(kinds[0], int(match[1] or 0)) if match and kinds else None

    @property
    def name(self) -> str:
        return name_in(self.vehicle, NAMES[self.kind])


# Every message passes here, several times.
_topic: Callable[..., Topic] = functools.lru_cache(maxsize=4_096)(Topic)
