"""What the components say to each other. msg/ documents every field.

Times are seconds of the run, in whole microseconds, so that they survive a ROS 2 stamp exactly.
A message is shared by all who receive it, so none may change it. They are not frozen only because
that makes them several times slower to build.
"""

import functools
import itertools
import math
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from ecoplatoon import __version__
from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.route_map import Light


def whole_microseconds(time: float) -> float:
    """The same as `round(time, 6)`, which is several times slower."""
    return round(time * 1e6) / 1e6 if abs(time) < 1e9 else round(time, 6)


class Mode(str, Enum):
    """What a controller is doing."""

    PLAN = "plan"  # Tracks a plan, at the head of the platoon or of a part of it.
    FOLLOW = "follow"  # Tracks the vehicles ahead by their predictions.
    SENSOR = "sensor"  # Follows by range sensor alone.
    CRUISE = "cruise"  # Has neither a plan nor anything to follow.


class Fallback(str, Enum):
    """Why a command did not come about in the regular way."""

    NONE = "none"
    SOLVE_FAILED = "solve_failed"
    PLANNER_SILENT = "planner_silent"
    RADIO_SILENT = "radio_silent"
    SIGNAL_SILENT = "signal_silent"
    COMMAND_EXPIRED = "command_expired"


class Hazard(str, Enum):
    """What made the safety filter overrule the controller."""

    NONE = "none"
    VEHICLE_AHEAD = "vehicle_ahead"
    STOP_LINE = "stop_line"


class Source(str, Enum):
    """What a constraint or a bound comes from, and so what can limit a command."""

    NONE = "none"
    VEHICLE_AHEAD = "vehicle_ahead"
    SENSOR_RANGE = "sensor_range"  # Something may stand just out of sight.
    RED_LIGHT = "red_light"  # It is red, or will be by the time that the vehicle gets there.
    AMBER_LIGHT = "amber_light"
    SILENT_LIGHT = "silent_light"  # It is not heard, and so counts as red.
    STOP_SIGN = "stop_sign"
    BLOCKED_JUNCTION = "blocked_junction"  # The vehicle could not leave it.
    SPEED_LIMIT = "speed_limit"
    BEND = "bend"
    OPERATOR_STOP = "operator_stop"
    FAULT_STOP = "fault_stop"  # For weak brakes, a blind sensor or a lost position.
    # These two limit braking, where all others limit speed.
    BRAKING_CONTRACT = "braking_contract"  # The vehicle behind counts on no harder braking.
    CLEARING_LINE = "clearing_line"  # Too late to stop: any slower, and it would cross on red.
    COMMAND_EXPIRED = "command_expired"  # No command came, so the gate brakes.


@dataclass(slots=True)
class Tick:
    """The clock."""

    stamp: float

    def is_valid(self) -> bool:
        return math.isfinite(self.stamp)


@dataclass(slots=True)
class VehicleState:
    stamp: float
    vehicle: int
    position: float
    speed: float
    acceleration: float = 0.0
    gap: float = math.inf
    speed_ahead: float = 0.0

    def is_valid(self) -> bool:
        motion = self.position + self.speed + self.acceleration + self.speed_ahead
        return math.isfinite(self.stamp + motion) and self.gap > -math.inf

    def is_sound(self) -> bool:
        """The released name of `is_valid`."""
        return self.is_valid()


@dataclass(slots=True)
class VehicleStatus:
    stamp: float
    vehicle: int
    obeying: bool = True
    position_doubt: float = 0.0
    stop_reason: str = ""

    def is_valid(self) -> bool:
        return math.isfinite(self.stamp) and self.position_doubt >= 0


@dataclass(slots=True)
class StopOrder:
    stamp: float
    vehicle: int
    stop: bool

    def is_valid(self) -> bool:
        return math.isfinite(self.stamp)


@dataclass(slots=True)
class Tuning:
    stamp: float
    vehicle: int
    node: str
    changes: str
    at_start: bool = False

    def is_valid(self) -> bool:
        return math.isfinite(self.stamp)


@dataclass(slots=True)
class Agreement:
    stamp: float
    vehicle: int
    position: float
    speed: float
    limit: float = math.inf
    slack: float = 0.0
    lasts: float = 0.0
    asks: bool = False
    heard_age: float = math.inf
    easing: float = 0.0

    def is_valid(self) -> bool:
        total = self.stamp + self.position + self.speed + self.slack + self.lasts + self.easing
        return math.isfinite(total) and self.limit > 0 and self.slack >= 0 and self.heard_age >= 0


@dataclass(slots=True)
class Roster:
    stamp: float
    members: tuple[int, ...]

    def is_valid(self) -> bool:
        return math.isfinite(self.stamp)


@dataclass(slots=True)
class Command:
    stamp: float
    vehicle: int
    traction: float
    brake: float
    acceleration: float
    valid_for: float
    mode: Mode = Mode.CRUISE
    fallback: Fallback = Fallback.NONE
    hazard: Hazard = Hazard.NONE
    solve_time: float = 0.0

    def is_valid(self) -> bool:
        total = self.stamp + self.traction + self.brake + self.acceleration + self.valid_for
        return math.isfinite(total) and self.traction >= 0 and self.brake >= 0


@dataclass(slots=True)
class Explanation:
    stamp: float
    vehicle: int
    requested_acceleration: float
    limited_by: Source

    def is_valid(self) -> bool:
        return math.isfinite(self.stamp)


@dataclass(slots=True, eq=False)
class Motion:
    """Positions and speeds at `stamp`, `stamp + step` and so on."""

    stamp: float
    vehicle: int
    step: float
    positions: Floats
    speeds: Floats

    @property
    def end(self) -> float:
        return self.stamp + self.step * (len(self.positions) - 1)

    @property
    def offsets(self) -> Floats:
        """The s from the stamp to each point."""
        return _offsets(self.step, len(self.positions))

    @property
    def times(self) -> Floats:
        return self.stamp + self.offsets

    def at(self, now: float, ahead: Floats) -> tuple[Floats, Floats]:
        """Positions and speeds at rising times after `now`. The last speed is held at the end."""
        offsets, wanted = self.offsets, ahead + (now - self.stamp)
        beyond = self.speeds[-1] * np.maximum(wanted - offsets[-1], 0.0)
        positions = np.interp(wanted, offsets, self.positions) + beyond
        return positions, np.interp(wanted, offsets, self.speeds)

    def is_valid(self) -> bool:
        shaped = self.step > 0 and len(self.positions) == len(self.speeds) > 1
        return shaped and math.isfinite(self.stamp + self.step + self.positions.dot(self.speeds))

    def is_sound(self) -> bool:
        """The released name of `is_valid`."""
        return self.is_valid()


@functools.lru_cache(maxsize=1_024)
def _offsets(step: float, count: int) -> Floats:
    return step * np.arange(count, dtype=float)


@dataclass(slots=True, eq=False)
class Prediction(Motion):
    head: int = 1


@dataclass(slots=True, eq=False)
class Plan(Motion):
    reason: str = ""
    solved: bool = True
    solve_time: float = 0.0


@dataclass(slots=True)
class PlannerStatus:
    stamp: float
    vehicle: int
    plan_stamp: float

    def is_valid(self) -> bool:
        return math.isfinite(self.stamp + self.plan_stamp)


@dataclass(slots=True)
class Schedule:
    """Successive phases from `start` on. They repeat every `cycle` seconds, unless that is 0."""

    start: float
    states: tuple[Light, ...]
    earliest_ends: tuple[float, ...]
    latest_ends: tuple[float, ...]
    cycle: float

    def is_valid(self) -> bool:
        if not len(self.states) == len(self.earliest_ends) == len(self.latest_ends):
            return False
        earliest = (self.start, *self.earliest_ends)
        return (
            math.isfinite(self.start + self.cycle)
            and (self.cycle == 0 or (self.cycle >= 1 and math.isfinite(sum(self.latest_ends))))
            and all(a <= b for a, b in itertools.pairwise(earliest))
            and all(a <= b for a, b in zip(self.earliest_ends, self.latest_ends, strict=True))
        )


@dataclass(slots=True)
class SignalTiming:
    position: float
    state: Light
    schedule: Schedule


@dataclass(slots=True)
class Signals:
    stamp: float
    signals: tuple[SignalTiming, ...]

    def is_valid(self) -> bool:
        # Each schedule is checked when it is first used, not with every broadcast.
        return math.isfinite(self.stamp)


USUAL_CONFIDENCE = 0.6  # Of a likely end that comes without one.


class LikelyEnd(NamedTuple):
    position: float
    end: float
    confidence: float


@dataclass(slots=True)
class LikelyEnds:
    stamp: float
    signals: tuple[LikelyEnd, ...]

    def is_valid(self) -> bool:
        return math.isfinite(self.stamp) and all(
            math.isfinite(position + end) and 0 <= confidence <= 1
            for position, end, confidence in self.signals
        )


@dataclass(slots=True)
class Obstacle:
    stamp: float
    vehicle: int
    position: float
    speed: float

    def is_valid(self) -> bool:
        return math.isfinite(self.stamp + self.speed) and self.position > -math.inf


class Sample(NamedTuple):
    """One vehicle at one time. Acceleration and forces are the means over the period after it."""

    time: float
    vehicle: int
    position: float
    speed: float
    acceleration: float
    traction: float
    brake: float
    gap: float
    mode: Mode
    fallback: Fallback
    hazard: Hazard
    solve_time: float


class Reason(NamedTuple):
    """Why the command of one `Sample` was what it was."""

    requested_acceleration: float = math.nan
    limited_by: Source = Source.NONE


class TrafficSample(NamedTuple):
    time: float
    vehicle: int
    position: float
    speed: float
    length: float


@dataclass(slots=True)
class Truth:
    stamp: float
    vehicles: tuple[Sample, ...]
    traffic: tuple[TrafficSample, ...]
    ending: str

    def is_valid(self) -> bool:
        return math.isfinite(self.stamp + sum(s.position + s.speed for s in self.vehicles))


@dataclass(slots=True)
class RunInfo:
    stamp: float
    scenario: str
    lockstep: bool
    version: str = __version__

    def is_valid(self) -> bool:
        return math.isfinite(self.stamp)


Message = (
    Truth
    | RunInfo
    | Obstacle
    | Tick
    | VehicleState
    | VehicleStatus
    | StopOrder
    | Tuning
    | Roster
    | Agreement
    | Command
    | Explanation
    | Prediction
    | Plan
    | PlannerStatus
    | Signals
    | LikelyEnds
)
