"""The vehicle's state, from its frames and from a localisation source."""

import math
from collections import deque

import can

from ecoplatoon.canbus.codec import BadFrameError, Codec
from ecoplatoon.canbus.profile import CanProfile, Condition
from ecoplatoon.model.messages import VehicleState

BAD_FRAMES = 3  # Within a second, they make a fault. A single one is only dropped.
ACCELERATION_SMOOTHING = 0.15  # s
# While driving, a fix moves the position at this speed, and is refused if further off than this.
CORRECTION_SPEED = 2.0
LARGEST_CORRECTION = 10.0


class Feedback:
    """Times called `now` are this computer's monotonic ones."""

    def __init__(self, profile: CanProfile, codec: Codec) -> None:
        self._profile, self._codec = profile, codec
        self._speed_factor = codec.speed_factor(profile.speed)
        self._rate_factor = codec.speed_factor(profile.range_rate) if profile.range_rate else 0.0
        self._odometer_span = codec.span(profile.odometer) if profile.odometer else 0.0
        self._odometer_factor = codec.length_factor(profile.odometer)
        self._range_factor = codec.length_factor(profile.range)
        self._values: dict[str, float] = {}
        self._heard = dict.fromkeys(codec.feedback, -math.inf)
        self._bad: deque[tuple[float, str]] = deque(maxlen=BAD_FRAMES)
        self._speed_time: float | None = None
        self._distance_time = 0.0
        self.speed = self.acceleration = self._distance = 0.0
        self.bad_frames = 0

    def hear(self, frame: can.Message, now: float) -> None:
        name = self._codec.name_of(frame)
        if name is None or name not in self._heard:
            return
        try:
            values = self._codec.decode(frame)
        except BadFrameError as error:
            self.note_bad_frame(str(error), now)
            return
        profile = self._profile
        if profile.odometer in values:
            half, reading = self._odometer_span / 2, values[profile.odometer]
            moved = reading - self._values.get(profile.odometer, reading)
            self._distance += ((moved + half) % self._odometer_span - half) * self._odometer_factor
            self._distance_time = now
        if profile.speed in values:
            self._hear_speed(values[profile.speed] * self._speed_factor, now)
        self._values |= values
        self._heard[name] = now

    def _hear_speed(self, speed: float, now: float) -> None:
        if self._speed_time is not None:
            elapsed = now - self._speed_time
            # This form does not divide by `elapsed`, which is 0 for frames in a burst.
            lagged = self.acceleration * ACCELERATION_SMOOTHING + speed - self.speed
            self.acceleration = lagged / (ACCELERATION_SMOOTHING + elapsed)
            if self._profile.odometer is None:
                self._distance += (speed + self.speed) / 2 * elapsed
        if self._profile.odometer is None:
            self._distance_time = now
        self.speed, self._speed_time = speed, now

    def note_bad_frame(self, reason: str, now: float) -> None:
        self._bad.append((now, reason))
        self.bad_frames += 1

    def holds(self, condition: Condition) -> bool:
        return self._values.get(condition.signal) == condition.equals

    def silent_messages(self, now: float) -> list[str]:
        timeout = self._profile.feedback_timeout
        return [name for name, heard in self._heard.items() if now - heard > timeout]

    def problem(self, now: float) -> str | None:
        """Why the feedback cannot be trusted, if so."""
        if len(self._bad) == BAD_FRAMES and now - self._bad[0][0] < 1.0:
            return self._bad[-1][1]
        if silent := self.silent_messages(now):
            return f"stale feedback: no valid {', '.join(silent)}"
        return None

    def distance(self, now: float) -> float:
        """Metres driven since the first frame."""
        return self._distance + self.speed * (now - self._distance_time)

    def state(self, stamp: float, vehicle: int, position: float) -> VehicleState:
        profile, gap, speed_ahead = self._profile, math.inf, 0.0
        reading = self._values[profile.range] * self._range_factor if profile.range else math.inf
        if profile.range_rate and reading < profile.no_target:
            gap = reading
            speed_ahead = self.speed + self._values[profile.range_rate] * self._rate_factor
        return VehicleState(
            stamp, vehicle, position, self.speed, self.acceleration, gap, speed_ahead
        )


class Localiser:
    """Odometry drifts against stop lines. Fixes pull it back, without a jump while driving."""

    def __init__(self, start: float) -> None:
        self._start = start
        self._offset: float | None = None
        self._wanted = 0.0
        self._distances: deque[tuple[float, float]] = deque(maxlen=50)

    def position(self, stamp: float, distance: float) -> float:
        """The first call is taken to be at the scenario's start position."""
        if self._offset is None:
            self._offset = self._wanted = self._start - distance
        elif self._distances:
            most = CORRECTION_SPEED * abs(stamp - self._distances[-1][0])
            self._offset += min(max(self._wanted - self._offset, -most), most)
        self._distances.append((stamp, distance))
        return distance + self._offset

    def correct(self, stamp: float, position: float, speed: float, driving: bool) -> bool:
        """The vehicle was at `position` at `stamp`. False if that is refused."""
        if self._offset is None or not math.isfinite(stamp + position):
            return False
        nearest, distance = min(self._distances, key=lambda entry: abs(entry[0] - stamp))
        wanted = position - distance - speed * (stamp - nearest)
        if abs(stamp - nearest) > 0.5 or (
            driving and abs(wanted - self._offset) > LARGEST_CORRECTION
        ):
            return False
        self._wanted = wanted
        if not driving:
            self._offset = wanted
        return True
