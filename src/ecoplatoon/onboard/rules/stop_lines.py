"""Which stop lines a vehicle must keep behind, and until when. This is `eco`'s amber rule."""

import math
from typing import NamedTuple

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import VehicleState
from ecoplatoon.core.route_map import Light
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.envelope import LINE_MARGIN, Envelope, stopping_distance
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.estimation.stop_line import StopLine
from ecoplatoon.onboard.estimation.windows import Window
from ecoplatoon.onboard.horizon import Horizon, Path
from ecoplatoon.onboard.rules.junctions import JunctionGuard

SPARE_REACH = 10.0  # m beyond the furthest stopping point in which lines are looked at.
TOLERATED_OVERRUN = 2.0  # m past a closed line that the MPC's own limit can take back.
# After a line opens, the stopping point may move on at this multiple of the speed, plus this in
# m/s. It outruns the vehicle whenever that speeds up.
RELEASE_FACTOR = 1.5
RELEASE_SPEED = 0.5
LEAST_SPEED = 1e-3  # m/s, so that a path that ends at rest arrives late, not never.


class Closure(NamedTuple):
    """Be able to stop at `position` until `until`, which counts from now."""

    position: float
    until: float


class LineLimits(NamedTuple):
    stopping_points: Floats
    """The bound on the stopping point at each of the horizon's times."""
    conflict: Closure | None
    """The nearest line that the intended path would overrun."""
    silent: bool
    """Whether a line in reach is closed only because it is not being heard."""
    false_alarm: bool = False
    """Whether the lines in reach are open, and one of them was red for a moment."""


class StopLineLogic:
    def __init__(self, config: OnboardConfig, envelope: Envelope, horizon: Horizon) -> None:
        control = config.control
        self._envelope, self._horizon = envelope, horizon
        self._period, self._amber = control.period, control.amber
        self._jerk = control.comfort.jerk_share * control.max_jerk
        self._open_road = LineLimits(np.full(len(horizon.times), math.inf), None, False)
        self._junctions = JunctionGuard(config, envelope)
        self._going_on_amber: dict[float, bool] = {}

    def resume(self, previous: "StopLineLogic") -> None:
        self._going_on_amber, self._junctions.held = (
            previous._going_on_amber,
            previous._junctions.held,
        )

    def limits(
        self, state: VehicleState, intended: Path, signals: SignalTracker, rear: Path | None = None
    ) -> LineLimits:
        envelope, times = self._envelope, self._horizon.times
        furthest = self._stopping_point(intended, -1)
        reach = max(furthest, state.position + envelope.stopping_distance(state.speed))
        uncertainty = signals.position_doubt
        lines = signals.between(state.position - uncertainty, reach + uncertainty + SPARE_REACH)
        if not lines:
            return self._open_road
        bounds, conflict, silent = self._open_road.stopping_points.copy(), None, False

        def arrival_at(position: float) -> float:
            return state.stamp + self._time_to(position + uncertainty, intended)

        for line in lines:
            held = self._junctions.held_until(line, state, rear, arrival_at, signals)
            closed = self._closed_until(line, state, arrival_at(line.position), signals)
            until = max(held, closed) - state.stamp
            if until <= 0:
                continue
            silent |= signals.is_silent(line, state.stamp)
            position = line.position - uncertainty - envelope.line_margin
            # The first knot after the opening stands in for the opening, which falls between two.
            last = min(int(np.searchsorted(times, until)), len(times) - 1)
            bound = np.full(last + 1, position)
            release = RELEASE_FACTOR * intended.speeds[last] + RELEASE_SPEED
            bound[last] += max(times[last] - until, 0.0) * release
            np.minimum(bounds[: last + 1], bound, out=bounds[: last + 1])
            overrun = self._stopping_point(intended, last) - bound[last]
            if conflict is None and overrun > TOLERATED_OVERRUN:
                conflict = Closure(position, until)
        false_alarm = conflict is None and any(line.has_flickered for line in lines)
        return LineLimits(bounds, conflict, silent, false_alarm)

    def _stopping_point(self, path: Path, knot: int) -> float:
        return path.positions.item(knot) + self._envelope.stopping_distance(path.speeds.item(knot))

    def _closed_until(
        self, line: StopLine, state: VehicleState, arrival: float, signals: SignalTracker
    ) -> float:
        now, uncertainty = state.stamp, signals.position_doubt
        distance = line.position - state.position
        if line.state is not Light.AMBER:
            self._going_on_amber.pop(line.position, None)
        if self._envelope.too_late_to_stop(state.speed, distance + uncertainty):
            return now  # If the brakes might still do it, the safety layer will try.
        if not line.is_fresh(now):
            return math.inf
        for window in line.windows(now):
            if window.opens == -math.inf:
                if self._goes(line, state, window, distance - uncertainty, arrival):
                    return now
            elif line.is_overdue or window.opens > now + self._horizon.times[-1]:
                break
            elif arrival <= self._last_chance(window):
                # The safety layer holds the line until the news of green has arrived.
                return max(window.opens, now) + signals.latency + self._period
        return math.inf

    def _goes(
        self, line: StopLine, state: VehicleState, window: Window, distance: float, arrival: float
    ) -> bool:
        """Whether to take a window that is open.

        On amber this is decided once, since wavering leads into the dilemma zone: too close to
        stop, and too far to cross before red. Only a vehicle that has been held up thinks again.
        """
        if line.state is Light.GREEN and window.amber >= self._envelope.needed_amber(state.speed):
            window = window.lasting(math.inf)  # If it ends sooner, its amber leaves a safe choice.
        decided = self._going_on_amber.get(line.position)
        if decided is not None:
            goes = decided and arrival <= window.red
        elif self._comfortable_stop(state) + LINE_MARGIN <= distance:
            goes = arrival <= self._last_chance(window)
        else:
            goes = arrival <= window.red - self._amber.dilemma_margin
        if line.state is Light.AMBER:
            self._going_on_amber[line.position] = goes
        return goes

    def _comfortable_stop(self, state: VehicleState) -> float:
        """In metres. A brake that ramps up acts as if it came half that ramp late."""
        envelope = self._envelope
        ramp = max(state.acceleration + envelope.comfortable_deceleration, 0.0) / self._jerk
        speed = state.speed + max(state.acceleration, 0.0) * ramp / 2
        delay = envelope.reaction_time + ramp / 2
        return stopping_distance(speed, envelope.comfortable_deceleration, delay)

    def _last_chance(self, window: Window) -> float:
        """The latest arrival for a vehicle that could also stop in comfort."""
        amber_begins = max(window.closes, window.may_last)
        return min(amber_begins + self._amber.grace, window.red - self._amber.red_margin)

    def _time_to(self, position: float, path: Path) -> float:
        times, beyond = self._horizon.times, position - path.positions[-1]
        if beyond <= 0:
            return float(np.interp(position, path.positions, times))
        return float(times[-1] + beyond / max(path.speeds[-1], LEAST_SPEED))
