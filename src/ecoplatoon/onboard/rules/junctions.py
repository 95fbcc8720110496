"""No vehicle enters a junction unless it can leave it."""

import itertools
import math
from collections.abc import Callable

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.envelope import (
    JUNCTION_CLEARANCE,
    WALKING_PACE,
    Envelope,
    platoon_offsets,
    stopping_distance,
)
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.estimation.stop_line import StopLine
from ecoplatoon.onboard.estimation.windows import Window
from ecoplatoon.onboard.horizon import UNIFORM_TIMES, Path

CAR_LENGTH = 5.0  # m, of whatever unconnected vehicle is ahead.
DRIVES_ON = 4.0  # s beyond the horizon for which a vehicle ahead that is not slowing is trusted to.
LEAST_DECELERATION = 0.2  # m/s², which bounds a quotient.
DECISION_LEAD = (
    1.5  # s before a gentle stop would begin, from when an unclear way holds the vehicle.
)
WINDOWS_COMPARED = 6
PATIENCE = 2  # Cycles after which two lights that give no timing count as never open together.


class JunctionGuard:
    """Two things can be in the way: the vehicle ahead, and a closed line soon after."""

    def __init__(self, config: OnboardConfig, envelope: Envelope) -> None:
        self._envelope, self._road = envelope, config.route.road
        self._length, self._amber = config.vehicle.length, config.control.amber
        self._gentle = config.control.comfort.gentle_deceleration
        predecessors, _ = platoon_offsets(config.of(1))[config.number - 1]
        self._queue = max(predecessors, CAR_LENGTH + envelope.standstill_gap)
        self.held: dict[float, float] = {}
        """Since when, at each line."""

    def held_until(
        self,
        line: StopLine,
        state: VehicleState,
        rear: Path | None,
        arrival_at: Callable[[float], float],
        signals: SignalTracker,
    ) -> float:
        """Until when to keep behind this line, whatever its light shows."""
        if not line.junction_length:
            return -math.inf
        distance, envelope = line.position - state.position, self._envelope
        was_held, since = line.position in self.held, self.held.pop(line.position, state.stamp)
        if envelope.too_late_to_stop(state.speed, distance, in_comfort=not was_held):
            return -math.inf
        until = self._next_lines_open(line, state, arrival_at, signals, state.stamp - since)
        if rear and self._rest_of(rear) - envelope.standstill_gap < self._exit(line, signals):
            until = math.inf
        deciding = stopping_distance(state.speed, self._gentle, DECISION_LEAD) + CAR_LENGTH
        if (
            until == math.inf
            and distance > deciding + envelope.line_margin + signals.position_doubt
        ):
            return -math.inf  # The way may yet clear.
        if until > state.stamp or (was_held and state.speed < WALKING_PACE):
            self.held[line.position] = since
        return until

    def _exit(self, line: StopLine, signals: SignalTracker) -> float:
        """Where the front bumper is once the vehicle is surely out."""
        beyond = (
            line.junction_length + self._length + JUNCTION_CLEARANCE + 2 * signals.position_doubt
        )
        return line.position + beyond

    def _rest_of(self, rear: Path) -> float:
        """Where the vehicle ahead comes to rest, if it goes on slowing as it is predicted to."""
        speeds, horizon = rear.speeds, UNIFORM_TIMES
        speed = speeds.item(-1)
        lately = (speeds.item(-2) - speed) / (horizon[-1] - horizon[-2])
        slowing = max(lately, (speeds.item(0) - speed) / horizon[-1], LEAST_DECELERATION)
        trusted = stopping_distance(speed, self._envelope.comfortable_deceleration, DRIVES_ON)
        return rear.positions.item(-1) + min(stopping_distance(speed, slowing), trusted)

    def _next_lines_open(
        self,
        line: StopLine,
        state: VehicleState,
        arrival_at: Callable[[float], float],
        signals: SignalTracker,
        waited: float,
    ) -> float:
        """From when it may enter, so as not to wait at a line that leaves it no room."""
        envelope, until = self._envelope, -math.inf
        needed = self._exit(line, signals) + envelope.line_margin
        for later in signals.between(math.nextafter(line.position, math.inf), needed + self._queue):
            ahead = later.position - state.position - state.gap
            queue = min(self._queue, ahead + envelope.standstill_gap) if ahead > 0 else 0.0
            if later.position - queue >= needed:
                continue
            flat_out = (later.position - line.position) / self._road.limit_at(line.position)
            if later.position < needed and (
                waited > PATIENCE * line.cycle
                or not self._ever_open_together(line, later, state, flat_out)
            ):
                continue  # Waiting for that would be for ever.
            opens = self._opening(later, state.stamp, arrival_at(later.position))
            if later.junction_length:
                opens = max(opens, self._next_lines_open(later, state, arrival_at, signals, waited))
            until = max(until, opens - flat_out)
        return until

    def _opening(self, line: StopLine, now: float, arrival: float) -> float:
        """Of the window that the vehicle will take."""
        if line.has_no_sure_opening or not line.is_fresh(now):
            return math.inf
        windows = itertools.islice(line.windows(now), WINDOWS_COMPARED)
        return next((w.opens for w in windows if arrival <= self._last_chance(w)), math.inf)

    def _last_chance(self, window: Window) -> float:
        window = window.lasting(math.inf)
        return min(window.closes + self._amber.grace, window.red - self._amber.red_margin)

    def _ever_open_together(
        self, line: StopLine, later: StopLine, state: VehicleState, flat_out: float
    ) -> bool:
        """For a vehicle that starts from rest at the first."""
        from_rest = math.sqrt(2 * (later.position - line.position) / self._gentle)
        travel, now = max(from_rest, flat_out), state.stamp
        firsts, seconds = (
            itertools.islice(each.windows(now), WINDOWS_COMPARED) for each in (line, later)
        )
        return any(
            (start := max(first.opens, second.opens - flat_out, now)) + DECISION_LEAD
            < self._last_chance(first)
            and start + travel < self._last_chance(second)
            for first, second in itertools.product(firsts, seconds)
        )
