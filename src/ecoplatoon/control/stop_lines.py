"""Which stop lines a vehicle must keep behind, and until when."""

import math
from typing import NamedTuple

import numpy as np

from ecoplatoon.control.horizon import Horizon, Path
from ecoplatoon.model.arrays import Floats
from ecoplatoon.model.messages import VehicleState
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.model.signal import Light
from ecoplatoon.model.signal_book import SignalBook, StopLine
from ecoplatoon.model.stopping import LINE_MARGIN, Envelope, stopping_distance
from ecoplatoon.model.windows import Window

# A vehicle that is this little late goes on: it will be too close to stop when amber shows.
INTO_AMBER = 1.0
# Seconds to spare before red: while it can still stop in comfort, and once it cannot.
BEFORE_RED = 0.5
LAST_MOMENT = 0.15
CONFLICT = 2.0  # m by which a path must overrun a closed line for it to need changing.


class Closure(NamedTuple):
    """Be able to stop at `position` until `until`, which counts from now."""

    position: float
    until: float


class Holds(NamedTuple):
    stopping_points: Floats
    """The bound on the stopping point at each of the horizon's times."""
    conflict: Closure | None
    """The nearest line that the intended path would overrun."""
    silent: bool
    """Whether a line in reach is closed only because it is not being heard."""


class LineKeeper:
    def __init__(self, scenario: Scenario, envelope: Envelope, horizon: Horizon) -> None:
        self._envelope, self._horizon = envelope, horizon
        self._period = scenario.control.period
        self._comfortable = min(0.9 * scenario.control.max_deceleration, envelope.deceleration)
        self._jerk = 0.8 * scenario.control.max_jerk
        self._open_road = Holds(np.full(len(horizon.times), math.inf), None, False)
        self._going_on_amber: dict[float, bool] = {}

    def holds(self, state: VehicleState, intended: Path, signals: SignalBook) -> Holds:
        envelope, times = self._envelope, self._horizon.times
        furthest = intended.positions.item(-1) + envelope.stopping_distance(
            intended.speeds.item(-1)
        )
        reach = max(furthest, state.position + envelope.stopping_distance(state.speed))
        lines = signals.between(state.position, reach + 10.0)
        if not lines:
            return self._open_road
        bounds, conflict, silent = self._open_road.stopping_points.copy(), None, False
        for line in lines:
            until = self._closed_until(line, state, intended, signals.latency) - state.stamp
            if until <= 0:
                continue
            silent |= signals.is_silent(line, state.stamp)
            position = line.position - envelope.line_margin
            # The first knot after the opening stands in for the opening, which falls between two.
            last = min(int(np.searchsorted(times, until)), len(times) - 1)
            bound = np.full(last + 1, position)
            bound[last] += max(times[last] - until, 0.0) * (1.5 * intended.speeds[last] + 0.5)
            np.minimum(bounds[: last + 1], bound, out=bounds[: last + 1])
            stops_at = intended.positions[last] + envelope.stopping_distance(intended.speeds[last])
            if conflict is None and stops_at > bound[last] + CONFLICT:
                conflict = Closure(position, until)
        return Holds(bounds, conflict, silent)

    def _closed_until(
        self, line: StopLine, state: VehicleState, intended: Path, latency: float
    ) -> float:
        now, distance = state.stamp, line.position - state.position
        if line.state is not Light.AMBER:
            self._going_on_amber.pop(line.position, None)
        if stopping_distance(state.speed, 1.5 * self._envelope.deceleration) > distance:
            return now  # No brake stops it now, unless the safety layer finds otherwise.
        committed = stopping_distance(state.speed, self._envelope.deceleration) > distance
        if not line.is_fresh(now) and not committed:
            return math.inf
        arrival = now + self._time_to(line.position, intended)
        for window in line.windows(now):
            if window.opens == -math.inf:
                if self._goes(line, state, window, arrival):
                    return now
            elif line.is_overdue or window.opens > now + self._horizon.times[-1]:
                break
            elif arrival <= _last_chance(window):
                return max(window.opens, now) + latency + self._period
        return math.inf

    def _goes(self, line: StopLine, state: VehicleState, window: Window, arrival: float) -> bool:
        """Whether to take a window that is open. On amber this is decided once."""
        decided = self._going_on_amber.get(line.position)
        # The brake comes on at a limited jerk, which is as if it came on half that time later.
        easing_in = max(state.acceleration + self._comfortable, 0.0) / self._jerk / 2
        speed = state.speed + max(state.acceleration, 0.0) * easing_in
        braking = stopping_distance(
            speed, self._comfortable, self._envelope.reaction_time + easing_in
        )
        can_stop = braking + LINE_MARGIN <= line.position - state.position
        if decided is None:
            goes = arrival <= (_last_chance(window) if can_stop else window.red - LAST_MOMENT)
        else:
            goes = decided and arrival <= window.red
        if line.state is Light.AMBER:
            self._going_on_amber[line.position] = goes
        return goes

    def _time_to(self, position: float, path: Path) -> float:
        beyond = position - path.positions[-1]
        if beyond <= 0:
            return float(np.interp(position, path.positions, self._horizon.times))
        return float(self._horizon.times[-1] + beyond / max(path.speeds[-1], 1e-3))


def _last_chance(window: Window) -> float:
    return min(max(window.closes, window.may_last) + INTO_AMBER, window.red - BEFORE_RED)
