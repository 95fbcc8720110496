"""The vehicle's state, from its frames."""

import math
from collections import deque

import can

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.plants.can.codec import BadFrameError, Codec
from ecoplatoon.plants.can.profile import CanProfile, Condition
from ecoplatoon.plants.real.localiser import Odometry

BAD_FRAMES = 3  # Within a second, they make a fault. A single one is only dropped.
ACCELERATION_SMOOTHING = 0.15  # s
HARDEST_ACCELERATION = 10.0  # m/s², either way, of anything on a road.
ODOMETER_SLACK = 2.0  # m by which an odometer may lead or trail the speed, beyond its resolution.


class Feedback:
    """What a vehicle's frames have last said of it.

    Times called `now` are this computer's monotonic ones.
    """

    def __init__(self, profile: CanProfile, codec: Codec) -> None:
        self._profile, self._codec = profile, codec
        self._speed_factor = codec.speed_factor(profile.speed)
        self._rate_factor = codec.speed_factor(profile.range_rate) if profile.range_rate else 0.0
        self._odometer_span = codec.span(profile.odometer) if profile.odometer else 0.0
        self._odometer_factor = codec.length_factor(profile.odometer)
        self._range_factor = codec.length_factor(profile.range)
        step = codec.signal(profile.odometer).scale if profile.odometer else 0.0
        self._odometer_step = step * self._odometer_factor
        self._unseen = 0.0
        self._values: dict[str, float] = {}
        self._heard = dict.fromkeys(codec.vital, -math.inf)
        self._bad: deque[tuple[float, str]] = deque(maxlen=BAD_FRAMES)
        self._speed_time: float | None = None
        self._distance_time = 0.0
        self.speed = self.acceleration = self._distance = 0.0
        self._odometer_heard = False
        self.bad_frames = 0

    def hear(self, frame: can.Message, now: float) -> dict[str, float]:
        """Returns the signals that a sound frame held."""
        name = self._codec.name_of(frame)
        if name is None or name not in self._codec.feedback:
            return {}
        try:
            values = self._codec.decode(frame)
        except BadFrameError as error:
            if name in self._heard:
                self.note_bad_frame(str(error), now)
            return {}
        profile = self._profile
        if profile.odometer in values:
            reading = values[profile.odometer]
            self._hear_odometer(reading - self._values.get(profile.odometer, reading), now)
        if profile.speed in values:
            self._hear_speed(values[profile.speed] * self._speed_factor, now)
        self._values |= values
        if name in self._heard:
            self._heard[name] = now
        return values

    def _hear_odometer(self, change: float, now: float) -> None:
        half, elapsed = self._odometer_span / 2, now - self._distance_time
        moved = ((change + half) % self._odometer_span - half) * self._odometer_factor
        possible = abs(self.speed) * elapsed + HARDEST_ACCELERATION * elapsed**2 / 2
        # It has been reset, or may have wrapped around while it was not heard.
        has_jumped = abs(moved) > possible + self._odometer_step + ODOMETER_SLACK
        if self._odometer_heard and (has_jumped or possible > half * self._odometer_factor):
            self._unseen += self._odometer_span * self._odometer_factor
        self._distance, self._distance_time = self._distance + moved, now
        self._odometer_heard = True

    def _hear_speed(self, speed: float, now: float) -> None:
        if self._speed_time is not None:
            elapsed = now - self._speed_time
            # This form does not divide by `elapsed`, which is 0 for frames in a burst.
            lagged = self.acceleration * ACCELERATION_SMOOTHING + speed - self.speed
            self.acceleration = lagged / (ACCELERATION_SMOOTHING + elapsed)
            if self._profile.odometer is None:
                self._distance += (speed + self.speed) / 2 * elapsed
                if elapsed > self._profile.feedback_timeout:
                    self._unseen += HARDEST_ACCELERATION * elapsed**2 / 4
        if self._profile.odometer is None:
            self._distance_time = now
        self.speed, self._speed_time = speed, now

    def note_bad_frame(self, reason: str, now: float) -> None:
        self._bad.append((now, reason))
        self.bad_frames += 1

    def holds(self, condition: Condition) -> bool:
        value = self._values.get(condition.signal)
        return value is not None and condition.holds_for(value)

    def inactive_signals(self) -> list[str]:
        """Those which say that the vehicle does not obey."""
        return [c.signal for c in self._profile.active if not self.holds(c)]

    def override(self) -> str | None:
        pressed = (c.signal for c in self._profile.overrides if self.holds(c))
        return next((f"driver override: {signal}" for signal in pressed), None)

    def vehicle_fault(self) -> str | None:
        raised = (c.signal for c in self._profile.faults if self.holds(c))
        return next((f"vehicle fault: {signal}" for signal in raised), None)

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

    def odometry(self, now: float) -> Odometry:
        name, distance = self._profile.odometer, self._distance
        reading = self._values[name] * self._odometer_factor if name else None
        distance += self.speed * (now - self._distance_time)
        return Odometry(distance, self.speed, reading, self._unseen, self._odometer_step)

    def state(self, stamp: float, vehicle: int, position: float) -> VehicleState:
        profile, gap, speed_ahead = self._profile, math.inf, 0.0
        reading = self._values[profile.range] * self._range_factor if profile.range else math.inf
        if profile.range_rate and reading < profile.no_target:
            gap = reading
            speed_ahead = self.speed + self._values[profile.range_rate] * self._rate_factor
        return VehicleState(
            stamp, vehicle, position, self.speed, self.acceleration, gap, speed_ahead
        )
