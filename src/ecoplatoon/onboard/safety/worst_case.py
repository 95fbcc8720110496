"""The furthest that a vehicle can go, for any lag and dead time within the tolerances.

A vehicle with speed v, acceleration a and actuator lag T moves no further than a lag-free one
that is T v ahead and drives at v + T a. So plain kinematics cover the lag. docs/safety.md has the
derivation.
"""

import math
from collections import deque
from typing import NamedTuple

from ecoplatoon.core.kinematics import stopping_distance
from ecoplatoon.core.messages import whole_microseconds


class ActuatorBound:
    """The most force that the actuators can be giving, from the commands that were sent."""

    def __init__(self, lag: float, lag_tolerance: float, delay: float) -> None:
        self.shortest_lag, self.longest_lag = max(lag - lag_tolerance, 0.0), lag + lag_tolerance
        self.delay = delay
        self.start(0.0, -math.inf)

    def start(self, force: float, now: float) -> None:
        """From a force that is known, and that has been asked for until now."""
        self.force, self._time = force, now
        self._command = force
        # Each earlier command, with the time by which the next one has surely replaced it.
        self._replaced: deque[tuple[float, float]] = deque()

    def in_transit(self) -> float:
        """The greatest command that may be acting, or still be on its way."""
        greatest = self._command
        for _, force in self._replaced:
            greatest = max(greatest, force)
        return greatest

    def note_sent(self, force: float) -> None:
        """The answer to the newest state. A second one takes the place of the first."""
        replaced_by = whole_microseconds(self._time + self.delay)
        if self.delay and not (self._replaced and self._replaced[-1][0] == replaced_by):
            self._replaced.append((replaced_by, self._command))
        self._command = force

    def advance(self, now: float) -> None:
        """At worst, a force rises with the shortest lag and falls with the longest."""
        target = self.in_transit()
        lag = self.shortest_lag if target > self.force else self.longest_lag
        remaining = math.exp((self._time - now) / lag) if lag else 0.0
        self.force, self._time = target + (self.force - target) * remaining, now
        while self._replaced and self._replaced[0][0] <= now:
            self._replaced.popleft()


class WorstCase(NamedTuple):
    """A lag-free vehicle that is never behind the real one, at the moment when a new command acts.

    It holds that command's acceleration for a while, and then brakes at `deceleration`.
    """

    lead: float
    """m beyond the real vehicle's present position."""
    speed: float
    delay: float
    """s by which the real vehicle may come to rest later than this one."""
    deceleration: float

    @classmethod
    def of(
        cls,
        speed: float,
        acceleration: float,
        in_transit: float,
        actuators: ActuatorBound,
        deceleration: float,
    ) -> "WorstCase":
        """`acceleration` is the present one, and `in_transit` that of the commands on their way."""
        lag = actuators.longest_lag if acceleration > 0 else actuators.shortest_lag
        coming = max(speed + lag * acceleration, 0.0)
        # Braking that is on its way is not counted on, since the dead time may also be shorter.
        arriving = coming + actuators.delay * max(in_transit, 0.0)
        lead = actuators.longest_lag * speed + actuators.delay * (coming + arriving) / 2
        return cls(lead, arriving, actuators.longest_lag + actuators.delay, deceleration)

    def braking_distance(self) -> float:
        """Metres until standstill if it brakes at once."""
        return self.lead + stopping_distance(self.speed, self.deceleration)

    def distance(self, acceleration: float, hold: float) -> float:
        """Metres until standstill."""
        later = self._speed_after(acceleration, hold)
        driven = self.lead + hold * (self.speed + later) / 2
        return driven + stopping_distance(later, self.deceleration)

    def duration(self, acceleration: float, hold: float) -> float:
        """Seconds until standstill."""
        return self.delay + hold + self._speed_after(acceleration, hold) / self.deceleration

    def greatest_acceleration(self, room: float, hold: float) -> float:
        """That whose `distance` is `room`, or minus infinity if even a halt needs more."""
        left = room - self.lead - hold * self.speed / 2
        if left <= 0:
            return -math.inf
        half_step = self.deceleration * hold / 2
        later = math.sqrt(half_step**2 + 2 * self.deceleration * left) - half_step
        return (later - self.speed) / hold

    def longest_hold(self, acceleration: float, room: float) -> float:
        """The seconds after which it must brake to stop within `room`, which it can do now."""
        # Each metre that it drives moves the stopping point on by this much.
        advance = 1 + acceleration / self.deceleration
        if advance <= 0:
            return math.inf
        may_drive = (room - self.braking_distance()) / advance
        square = self.speed**2 + 2 * acceleration * may_drive
        if square <= 0:  # It comes to rest before that.
            return math.inf
        return 2 * may_drive / (self.speed + math.sqrt(square))

    def reach_before_meeting(self, room: float, speed: float, ahead: float, hold: float) -> float:
        """The greatest `distance` with which it stays behind a vehicle that brakes at only `ahead`.

        After `hold`, that vehicle is `room` beyond this one's present position, and has `speed`.
        """
        relative = self.deceleration - ahead
        left = room - self.lead - hold * (self.speed + speed) / 2
        half_step = relative * hold / 2
        faster = (
            math.sqrt(half_step**2 + 2 * relative * left) - half_step
            if left > 0
            else 2 * left / hold
        )
        if (speed + faster) * ahead >= speed * self.deceleration and left > 0:
            return math.inf  # The other stops first, so their stopping points decide.
        return (
            self.distance((speed + faster - self.speed) / hold, hold) if speed + faster > 0 else 0.0
        )

    def _speed_after(self, acceleration: float, hold: float) -> float:
        return max(self.speed + hold * acceleration, 0.0)
