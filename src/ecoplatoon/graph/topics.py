"""Which message goes on which topic."""

from typing import NamedTuple

from ecoplatoon.model.messages import (
    Command,
    Message,
    Obstacle,
    Plan,
    PlannerStatus,
    Prediction,
    Signals,
    Tick,
    VehicleState,
)

DIAGNOSTICS = "/diagnostics"
NAMES: dict[type[Message], str] = {
    Tick: "clock",
    Signals: "signals",
    VehicleState: "state",
    Command: "command",
    Prediction: "prediction",
    Plan: "plan",
    PlannerStatus: "planner_status",
    Obstacle: "obstacle",
}


def namespace(vehicle: int) -> str:
    """A vehicle's namespace, or the root for number 0."""
    return f"/vehicle_{vehicle}" if vehicle else "/"


class Topic(NamedTuple):
    kind: type[Message]
    vehicle: int = 0

    @classmethod
    def of(cls, message: Message) -> "Topic":
        return cls(type(message), getattr(message, "vehicle", 0))

    @property
    def name(self) -> str:
        return f"{namespace(self.vehicle).rstrip('/')}/{NAMES[self.kind]}"
