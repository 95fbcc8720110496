"""No vehicle enters a junction unless it can leave it."""

import itertools
import math
from collections.abc import Iterator

from ecoplatoon.core.kinematics import STANDSTILL, WALKING_PACE, stopping_distance
from ecoplatoon.core.messages import Source
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.envelope import JUNCTION_CLEARANCE, Envelope, platoon_offsets
from ecoplatoon.onboard.estimation.windows import Window
from ecoplatoon.onboard.estimation.world_model import LineAhead, WorldModel
from ecoplatoon.onboard.horizon import HORIZON_TIME, STEP, Path
from ecoplatoon.onboard.rules.constraints import StopConstraint
from ecoplatoon.onboard.rules.traffic_lights import intended_arrival, last_chance, stop_before

CAR_LENGTH = 5.0  # m, of whatever unconnected vehicle is ahead.
DRIVES_ON = 4.0  # s beyond the horizon for which a vehicle ahead that is not slowing is trusted to.
LEAST_DECELERATION = 0.2  # m/s², which bounds a quotient.
DECISION_LEAD = 1.5  # s before a gentle stop would begin, from when an unclear way holds a vehicle.
PATIENCE = 2  # Cycles after which two lights that give no timing count as never open together.


class JunctionRule:
    """Holds a vehicle at a line, whatever its light shows, while the way out is not clear.

    Two things can be in the way: the vehicle ahead, and a closed line soon after.
    """

    def __init__(self, config: OnboardConfig) -> None:
        self._road, self._length = config.route.road, config.vehicle.length
        self._amber, self._gentle = config.control.amber, config.control.comfort.gentle_deceleration
        predecessors, _ = platoon_offsets(config.of(1))[config.number - 1]
        self._queue = max(predecessors, CAR_LENGTH + Envelope.of(config).standstill_gap)
        self.held: dict[float, float] = {}
        """Since when, at each line."""

    def __call__(self, line: LineAhead, world: WorldModel) -> Iterator[StopConstraint]:
        state, envelope = world.state, world.envelope
        distance = line.position - state.position
        was_held, since = line.position in self.held, self.held.pop(line.position, state.stamp)
        if envelope.too_late_to_stop(state.speed, distance, in_comfort=not was_held):
            return
        until = self._next_lines_open(line, world, state.stamp - since)
        if world.ahead:
            room = self._rest_of(world.ahead.rear, envelope) - envelope.standstill_gap
            until = math.inf if room < self._exit(line, world) else until
        deciding = stopping_distance(state.speed, self._gentle, DECISION_LEAD) + CAR_LENGTH
        deciding += envelope.line_margin + world.position_uncertainty
        if until == math.inf and distance > deciding:
            return  # The way may yet clear.
        if until > state.stamp or (was_held and state.speed < WALKING_PACE):
            self.held[line.position] = since
        if until > state.stamp:
            yield stop_before(line, world, Source.BLOCKED_JUNCTION, until)

    def _exit(self, line: LineAhead, world: WorldModel) -> float:
        """Where the front bumper is once the vehicle is surely out."""
        beyond = line.junction_length + self._length + JUNCTION_CLEARANCE
        return line.position + beyond + 2 * world.position_uncertainty

    @staticmethod
    def _rest_of(rear: Path, envelope: Envelope) -> float:
        """Where the vehicle ahead comes to rest, if it goes on slowing as it is predicted to."""
        speed = rear.speeds.item(-1)
        lately = (rear.speeds.item(-2) - speed) / STEP
        slowing = max(lately, (rear.speeds.item(0) - speed) / HORIZON_TIME, LEAST_DECELERATION)
        trusted = stopping_distance(speed, envelope.comfortable_deceleration, DRIVES_ON)
        return rear.positions.item(-1) + min(stopping_distance(speed, slowing), trusted)

    def _next_lines_open(self, line: LineAhead, world: WorldModel, waited: float) -> float:
        """From when it may enter, so as not to wait at a line that leaves it no room."""
        state, envelope, until = world.state, world.envelope, -math.inf
        needed = self._exit(line, world) + envelope.line_margin
        for later in world.lines:
            ahead = later.position - state.position - state.gap
            queue = min(self._queue, ahead + envelope.standstill_gap) if ahead > 0 else 0.0
            if later.position <= line.position or later.position - queue >= needed:
                continue
            flat_out = (later.position - line.position) / self._road.limit_at(line.position)
            if later.position < needed and (
                waited > PATIENCE * line.cycle
                or not self._ever_open_together(line, later, state.stamp, flat_out)
            ):
                continue  # Waiting for that would be for ever.
            opens = self._opening(later, self._arrival(later, line, world))
            if later.junction_length:
                opens = max(opens, self._next_lines_open(later, world, waited))
            until = max(until, opens - flat_out)
        return until

    def _arrival(self, later: LineAhead, line: LineAhead, world: WorldModel) -> float:
        """At the later line: as the vehicle intends, or if it means to wait, as it could."""
        state, intention = world.state, world.intention
        # If it is slowing, that may be for the later line, and says nothing of when it could come.
        if (
            intention
            and intention.positions.item(-1) > line.position
            and intention.speeds.item(-1) >= state.speed - WALKING_PACE
        ):
            return intended_arrival(later.position + world.position_uncertainty, world)
        distance = max(later.position - state.position, 0.0)
        reached = math.sqrt(state.speed**2 + 2 * self._gentle * distance)
        mean = (state.speed + min(reached, self._road.limit_at(later.position))) / 2
        return state.stamp + distance / max(mean, STANDSTILL)

    def _opening(self, line: LineAhead, arrival: float) -> float:
        """Of the window that the vehicle will take."""
        if line.has_no_sure_opening or not line.is_fresh:
            return math.inf
        return next((w.opens for w in line.windows if arrival <= self._latest(w)), math.inf)

    def _latest(self, window: Window) -> float:
        return last_chance(window.lasting(math.inf), self._amber)

    def _ever_open_together(
        self, line: LineAhead, later: LineAhead, now: float, flat_out: float
    ) -> bool:
        """For a vehicle that starts from rest at the first."""
        travel = max(math.sqrt(2 * (later.position - line.position) / self._gentle), flat_out)
        for first, second in itertools.product(line.windows, later.windows):
            start = max(first.opens, second.opens - flat_out, now)
            if start + DECISION_LEAD < self._latest(first) and start + travel < self._latest(
                second
            ):
                return True
        return False
