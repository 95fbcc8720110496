"""Stop or go at a light or a sign. It is decided here, once, for every controller."""

import math
from collections.abc import Iterator

from ecoplatoon.core.kinematics import WALKING_PACE, delay_by_stopping, stopping_distance
from ecoplatoon.core.messages import Source
from ecoplatoon.core.route_map import Light
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.envelope import GAP_MARGIN, LINE_MARGIN
from ecoplatoon.onboard.estimation.windows import Window
from ecoplatoon.onboard.estimation.world_model import LineAhead, WorldModel
from ecoplatoon.onboard.horizon import HORIZON_TIME, Path, time_to_reach
from ecoplatoon.onboard.rules.constraints import StopConstraint
from ecoplatoon.onboard.tuning import AmberSettings


def stop_before(
    line: LineAhead,
    world: WorldModel,
    source: Source,
    until: float = math.inf,
    unless_by: float = -math.inf,
) -> StopConstraint:
    position = line.position - world.position_uncertainty - world.envelope.line_margin
    return StopConstraint(line.position, position, until, source, unless_by)


def can_stop_before(line: LineAhead, world: WorldModel) -> bool:
    """Past this point no rule asks for a stop. The safety filter may still try."""
    distance = line.position - world.state.position + world.position_uncertainty
    return not world.envelope.too_late_to_stop(world.state.speed, distance)


def last_chance(window: Window, amber: AmberSettings) -> float:
    """The latest arrival in a window, for a vehicle that could also stop in comfort."""
    amber_begins = max(window.closes, window.may_last)
    return min(amber_begins + amber.grace, window.red - amber.red_margin)


def intended_arrival(position: float, world: WorldModel) -> float:
    """When the vehicle gets there if it does as it last meant to, or else keeps its speed."""
    state, intention = world.state, world.intention
    if intention is None:
        return state.stamp + (position - state.position) / max(state.speed, 1e-3)
    path = Path(intention.positions, intention.speeds)
    return time_to_reach(position, intention.times, path)


def stop_sign(line: LineAhead, world: WorldModel) -> Iterator[StopConstraint]:
    """A sign holds the vehicle until it has stood at the line."""
    if line.state is Light.RED and can_stop_before(line, world):
        yield stop_before(line, world, Source.STOP_SIGN)


class TrafficLightRule:
    """A light holds a vehicle that would not get there in a green, until the next one.

    On amber the choice is made once, since wavering leads into the dilemma zone: too close to
    stop, and too far to cross before red. Only a vehicle that has been held up thinks again.
    """

    def __init__(self, config: OnboardConfig, amber_deceleration: float | None = None) -> None:
        """With `amber_deceleration` it stops on amber whenever that braking is enough. Without, it
        stops if it can in comfort, and would not cross early in the amber."""
        control = config.control
        self._period, self._amber = control.period, control.amber
        self._jerk = control.comfort.jerk_share * control.max_jerk
        self._amber_deceleration, self._lag = amber_deceleration, config.vehicle.actuator_lag
        self.goes: dict[float, bool] = {}
        """The choice at each line that shows amber, or has fallen silent."""

    def __call__(self, line: LineAhead, world: WorldModel) -> Iterator[StopConstraint]:
        if line.state is Light.RED or (line.state is Light.GREEN and line.is_fresh):
            self.goes.pop(line.position, None)
        elif line.state is not None and not line.is_fresh and self._goes_unheard(line, world):
            return
        if not can_stop_before(line, world):
            return
        now, deadline = world.state.stamp, -math.inf
        for window in line.windows if line.is_fresh else ():
            if window.opens == -math.inf:
                deadline = self._deadline(line, window, world)
            elif line.is_overdue or window.opens > now + HORIZON_TIME:
                break
            else:
                # The safety filter holds the line until the news of green has arrived.
                opens = max(window.opens, now) + world.latency + self._period
                yield stop_before(line, world, line.source, opens, deadline)
                deadline = max(deadline, last_chance(window, self._amber))
        if deadline < math.inf:
            yield stop_before(line, world, line.source, math.inf, deadline)

    def _goes_unheard(self, line: LineAhead, world: WorldModel) -> bool:
        """A light that falls silent holds every vehicle that can still stop, lag included."""
        state, envelope = world.state, world.envelope
        room = line.position - state.position - world.position_uncertainty - LINE_MARGIN
        coming = max(state.speed + self._lag * state.acceleration, 0.0)
        needed = stopping_distance(coming, envelope.deceleration) + self._lag * state.speed
        goes = self.goes.get(line.position, True) and state.speed > WALKING_PACE and needed > room
        self.goes[line.position] = goes
        return goes

    def _deadline(self, line: LineAhead, window: Window, world: WorldModel) -> float:
        """By when the vehicle must get to a line that is open, or else stop."""
        state, uncertainty = world.state, world.position_uncertainty
        if line.state is Light.GREEN and window.amber >= world.envelope.needed_amber(state.speed):
            window = window.lasting(math.inf)  # If it ends sooner, its amber leaves a safe choice.
        goes = self.goes.get(line.position)
        distance = line.position - state.position - uncertainty
        if goes is not None:
            deadline = window.red if goes else -math.inf
        elif line.state is Light.AMBER and self._always_stops(distance, world):
            deadline = -math.inf
        else:
            deadline = window.red - self._amber.dilemma_margin - self._held_up(world)
            if self._comfortable_stop(world) + LINE_MARGIN <= distance:
                deadline = min(deadline, last_chance(window, self._amber))
        if line.state is not Light.AMBER:
            return deadline
        goes = intended_arrival(line.position + uncertainty, world) <= deadline
        self.goes[line.position] = goes
        return window.red if goes else -math.inf

    def _always_stops(self, distance: float, world: WorldModel) -> bool:
        if self._amber_deceleration is None:
            return False
        braking = min(self._amber_deceleration, world.envelope.deceleration)
        return stopping_distance(world.state.speed, braking, self._lag) < distance

    @staticmethod
    def _held_up(world: WorldModel) -> float:
        """The s that it could lose on the way over a line, if the vehicle ahead stopped hard just
        as its own stop was no longer possible."""
        state, envelope = world.state, world.envelope
        if world.ahead is None:
            return 0.0
        braking, delay = envelope.deceleration, envelope.delay
        room = state.gap + envelope.stops_within(state.speed_ahead) - GAP_MARGIN
        distance = stopping_distance(state.speed, braking, delay)
        lost = delay_by_stopping(distance, state.speed, room, braking, delay)
        return min(lost, state.speed / (2 * braking))  # By then it would be at rest.

    def _comfortable_stop(self, world: WorldModel) -> float:
        """In metres. A brake that ramps up acts as if it came half that ramp late."""
        state, envelope = world.state, world.envelope
        ramp = max(state.acceleration + envelope.comfortable_deceleration, 0.0) / self._jerk
        speed = state.speed + max(state.acceleration, 0.0) * ramp / 2
        delay = envelope.reaction_time + ramp / 2
        return stopping_distance(speed, envelope.comfortable_deceleration, delay)
