"""What an `eco` vehicle is doing, and what makes it change. docs/method.md draws this."""

import math
from enum import Enum, auto


class DrivingMode(Enum):
    PLANNED = auto()  # Tracks the planner's plan.
    SELF_PLANNED = auto()  # Runs the planner itself, for itself and those behind it.
    CACC = auto()  # Follows its predecessor's predictions.
    ACC = auto()  # Follows whatever is ahead by range sensor.


class ModeEvent(Enum):
    PLANNER_HEARD = auto()
    PLANNER_SILENT = auto()
    PREDECESSOR_NEAR = auto()  # Near enough to follow, with a prediction that fits the sensor.
    UNCONNECTED_NEAR = auto()  # Near enough to follow, with no such prediction.
    LEFT_BEHIND = auto()  # Nothing ahead is near enough to follow.
    HELD_BY_LIGHT = auto()  # Following would overrun a closed line.


FOLLOWING = (DrivingMode.CACC, DrivingMode.ACC)

# An event changes nothing in a mode that it is not listed for.
TRANSITIONS: dict[tuple[DrivingMode, ModeEvent], DrivingMode] = {
    (DrivingMode.PLANNED, ModeEvent.PLANNER_SILENT): DrivingMode.SELF_PLANNED,
    (DrivingMode.SELF_PLANNED, ModeEvent.PLANNER_HEARD): DrivingMode.PLANNED,
    (DrivingMode.SELF_PLANNED, ModeEvent.PREDECESSOR_NEAR): DrivingMode.CACC,
    (DrivingMode.SELF_PLANNED, ModeEvent.UNCONNECTED_NEAR): DrivingMode.ACC,
    (DrivingMode.CACC, ModeEvent.UNCONNECTED_NEAR): DrivingMode.ACC,
    (DrivingMode.CACC, ModeEvent.LEFT_BEHIND): DrivingMode.SELF_PLANNED,
    (DrivingMode.CACC, ModeEvent.HELD_BY_LIGHT): DrivingMode.SELF_PLANNED,
    (DrivingMode.ACC, ModeEvent.PREDECESSOR_NEAR): DrivingMode.CACC,
    (DrivingMode.ACC, ModeEvent.LEFT_BEHIND): DrivingMode.SELF_PLANNED,
    (DrivingMode.ACC, ModeEvent.HELD_BY_LIGHT): DrivingMode.SELF_PLANNED,
}


class ModeMachine:
    def __init__(self, mode: DrivingMode) -> None:
        self.mode, self.since = mode, -math.inf

    def handle(self, event: ModeEvent, now: float) -> bool:
        """Returns whether the mode has changed."""
        entered = TRANSITIONS.get((self.mode, event))
        if entered is None:
            return False
        self.mode, self.since = entered, now
        return True
