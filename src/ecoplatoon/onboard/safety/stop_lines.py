"""The second hazard: a stop line. Each is judged once in a period, and only here.

A vehicle always keeps one of three ways out of a red crossing. It can stop before the line, or be
at rest before red comes, or be past the line by then if it keeps its speed.
"""

import math
from enum import Enum, auto
from typing import NamedTuple

from ecoplatoon.core.kinematics import WALKING_PACE, delay_by_stopping, stopping_distance
from ecoplatoon.core.messages import Source
from ecoplatoon.core.route_map import Light
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.envelope import LINE_MARGIN, SPARE_AMBER, Envelope
from ecoplatoon.onboard.estimation.world_model import LineAhead, WorldModel
from ecoplatoon.onboard.safety.ability import Ability, Braking, Going
from ecoplatoon.onboard.safety.arbiter import Bound, Rank


class WayOut(Enum):
    STOP = auto()
    REST = auto()
    CROSS = auto()


class Judgement(NamedTuple):
    """What one line asks of the coming command."""

    way_out: WayOut
    bound: Bound | None = None
    room: float = math.inf
    """Within which the vehicle must stop, if the line is closed to it."""


class RedTimes(NamedTuple):
    """The s from now in which red cannot come."""

    announced: float
    """If the light keeps to what it has said."""
    earliest: float
    """Also if its green is cut short, with the usual amber."""


CLOSED = RedTimes(-math.inf, -math.inf)


class LineHazard:
    """Judges the stop lines within reach.

    It remembers each line's last way out, which stays true when noise hides it.
    """

    def __init__(
        self, config: OnboardConfig, ability: Ability, crossing: tuple[float, ...]
    ) -> None:
        self._ability, self._period = ability, config.control.period
        self._road, self._envelope = config.route.road, Envelope.of(config)
        self._ways_out = dict.fromkeys(crossing, WayOut.CROSS)

    @property
    def crossing(self) -> tuple[float, ...]:
        ways_out = self._ways_out
        return (
            tuple([line for line in ways_out if ways_out[line] is WayOut.CROSS]) if ways_out else ()
        )

    def forget(self) -> None:
        self._ways_out = {}

    def judge(
        self, world: WorldModel, braking: Braking, force: float, room_ahead: float
    ) -> list[tuple[LineAhead, Judgement]]:
        """The lines that `force` could reach, nearest first."""
        judged: list[tuple[LineAhead, Judgement]] = []
        if not (world.lines or self._ways_out):
            return judged
        position, error = world.measured.position, self._error(world)
        reach = braking.reach(max(force, 0.0), self._ability.longest_hold) + LINE_MARGIN
        for line in world.lines:
            if -error <= line.position - position <= error + reach:
                judgement = self._judge(line, world, braking, force, room_ahead)
                judged.append((line, judgement))
                if judgement.way_out is WayOut.CROSS and judgement.bound:
                    force = max(force, judgement.bound.force)  # The next line must allow for that.
        self._ways_out = {line.position: judgement.way_out for line, judgement in judged}
        return judged

    def room_to_next(self, world: WorldModel) -> float:
        """Before the nearest line, whatever it shows."""
        start = world.measured.position - self._error(world)
        for line in world.lines:
            if line.position >= start:
                return self._room_before(line, world)
        return math.inf

    def _error(self, world: WorldModel) -> float:
        return self._ability.position_error + world.position_uncertainty

    def _room_before(self, line: LineAhead, world: WorldModel) -> float:
        return line.position - world.measured.position - self._error(world) - LINE_MARGIN

    def _judge(
        self, line: LineAhead, world: WorldModel, braking: Braking, force: float, room_ahead: float
    ) -> Judgement:
        """Of the forces that keep a way out, the nearest to `force`."""
        room, red = self._room_before(line, world), self._red_times(line, world, braking)
        position, error = world.measured.position, self._error(world)
        going = self._ability.going(world.measured, position - error, line.position)
        to_stop = braking.force_to_stop_within(room) if braking.can_stop_within(room) else None
        to_rest = braking.force_to_rest_within(red.earliest)
        to_cross = self._force_to_cross(line, world, braking, going, red, room_ahead)
        if to_cross is not None and to_cross > braking.force_to_stop_within(room_ahead):
            to_cross = None  # The vehicle ahead does not let it.
        options = []  # Each with the change of force that it takes. On a tie, the first is taken.
        if to_stop is not None:
            is_open = to_cross is not None or (to_rest is not None and force <= to_rest)
            bound = Bound(Rank.STOP, to_stop, line.source)
            stop = Judgement(WayOut.STOP, bound, math.inf if is_open else room)
            options.append((max(force - to_stop, 0.0), stop))
        if to_cross is not None:
            cross = Judgement(WayOut.CROSS, Bound(Rank.CLEAR_LINE, to_cross, Source.CLEARING_LINE))
            options.append((max(to_cross - force, 0.0), cross))
        if to_rest is not None:
            rest = Judgement(WayOut.REST, Bound(Rank.STOP, to_rest, line.source))
            options.append((max(force - to_rest, 0.0), rest))
        if options:
            return min(options, key=lambda option: option[0])[1]
        return self._without_proof(line, world, braking, going)

    def _red_times(self, line: LineAhead, world: WorldModel, braking: Braking) -> RedTimes:
        """Silence closes a line only to a vehicle that can still stop before it."""
        state, window = world.measured, line.open_window
        is_committed = self._ways_out.get(line.position) in (WayOut.CROSS, WayOut.REST)
        if window is None or not (line.is_fresh or is_committed):
            return CLOSED
        sure = window.red - state.stamp
        # With too short an amber there is no safe way to take a green but on trust.
        needed = self._envelope.needed_amber(self._road.limit_at(line.position))
        if window.amber >= needed:
            window = window.lasting(math.inf)
        elif state.speed >= WALKING_PACE:
            needed = braking.worst.braking_distance() / state.speed + self._period + SPARE_AMBER
        cut_short = line.last_green + window.amber if window.amber >= needed else math.inf
        return RedTimes(window.red - state.stamp, min(sure, cut_short - state.stamp))

    def _force_to_cross(
        self,
        line: LineAhead,
        world: WorldModel,
        braking: Braking,
        going: Going,
        red: RedTimes,
        room_ahead: float,
    ) -> float | None:
        """The least with which it is past the line in time, even if it must stop soon after.

        Before an announced red, the vehicle ahead may brake at its hardest. Before one that is
        only possible, that vehicle is taken to keep its speed.
        """
        if red.earliest <= 0 or going.speed <= 0:
            return None
        state, worst = world.measured, braking.worst
        distance = line.position - state.position + self._error(world)
        beyond = self._room_before_next_red(line, world, going.speed)
        reaction = worst.delay + self._period
        # Behind a contract it can be made to brake as gently as the one ahead, and so for longer.
        gentlest = min(worst.deceleration, world.lease.deceleration if world.lease else math.inf)

        def delay(room: float) -> float:
            room -= braking.reserve + reaction * (worst.speed - going.speed)
            needed = going.speed**2 / (2 * max(room - reaction * going.speed, LINE_MARGIN))
            deceleration = min(max(gentlest, needed), worst.deceleration)
            return delay_by_stopping(distance, going.speed, room, deceleration, reaction)

        moved_on = room_ahead + max(state.speed_ahead, 0.0) * distance / going.speed
        time = red.earliest - delay(min(beyond, moved_on))
        if red.announced < math.inf:
            longest = worst.duration(0.0, self._period) - distance / going.speed
            time = min(time, red.announced - min(delay(min(beyond, room_ahead)), longest))
        return going.force_to_cover(distance, time)

    def _room_before_next_red(self, line: LineAhead, world: WorldModel, speed: float) -> float:
        """Before the first later line that would be closed to a vehicle at this speed."""
        state = world.measured
        for later in world.lines:
            if later.position > line.position:
                window = later.open_window if later.is_fresh else None
                arrival = state.stamp + (later.position - state.position) / speed
                if window is None or window.lasting(math.inf).red <= arrival:
                    return self._room_before(later, world)
        return math.inf

    def _without_proof(
        self, line: LineAhead, world: WorldModel, braking: Braking, going: Going
    ) -> Judgement:
        """No way out can be shown now, for noise, a restart or a broken assumption.

        The vehicle carries on as it was, for as long as that might succeed.
        """
        state, ability = world.measured, self._ability
        distance, error = line.position - state.position, self._error(world)
        last, window = self._ways_out.get(line.position, WayOut.STOP), line.open_window
        red = window.lasting(math.inf).red if window else math.inf
        fastest = state.speed + ability.speed_error
        might_cross = line.state is not Light.RED and distance - error < fastest * (
            red - state.stamp
        )
        if last is WayOut.CROSS and might_cross:
            return Judgement(
                last, Bound(Rank.CLEAR_LINE, going.holding_force, Source.CLEARING_LINE)
            )
        slowest = max(state.speed - ability.speed_error, 0.0)
        if stopping_distance(slowest, ability.hardest_braking) > distance + error:
            return Judgement(last)  # No brake could stop it, but only hold it in the junction.
        room = self._room_before(line, world)
        bound = Bound(Rank.STOP, braking.force_to_stop_within(room), line.source)
        if last is WayOut.REST and line.state is not Light.RED:
            return Judgement(last, bound)  # At rest in time, and so within its contract.
        return Judgement(WayOut.STOP, bound, room)
