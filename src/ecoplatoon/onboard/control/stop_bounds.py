"""The rules' stop constraints as bounds on the MPC's stopping point."""

import itertools
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import Source
from ecoplatoon.onboard.envelope import Envelope
from ecoplatoon.onboard.estimation.world_model import WorldModel
from ecoplatoon.onboard.horizon import Horizon, Path, time_to_reach
from ecoplatoon.onboard.rules.constraints import StopConstraint

SPARE_REACH = 10.0  # m beyond the furthest stopping point in which lines are looked at.
TOLERATED_OVERRUN = 2.0  # m past a closed line that the MPC's own limit can take back.
# After a line opens, the stopping point may move on at this multiple of the speed, plus this in
# m/s. It outruns the vehicle whenever that speeds up.
RELEASE_FACTOR = 1.5
RELEASE_SPEED = 0.5


class StopBounds(NamedTuple):
    """The stop constraints that bind one intended path."""

    stopping_points: Floats
    """The bound on the stopping point at each of the horizon's times."""
    conflict: StopConstraint | None = None
    """The nearest that the path would overrun."""
    silent: bool = False
    """Whether a line in reach is closed only because it is not being heard."""
    false_alarm: bool = False
    """Whether the lines in reach are open, and one of them was red for a moment."""


_line, _until, _has_flickered = map(attrgetter, ("line", "until", "has_flickered"))


def _stopping_point(path: Path, knot: int, envelope: Envelope) -> float:
    return path.positions.item(knot) + envelope.stopping_distance(path.speeds.item(knot))


def stop_bounds(
    world: WorldModel, stops: tuple[StopConstraint, ...], intended: Path, horizon: Horizon
) -> StopBounds:
    if not (stops or (world.lines and any(map(_has_flickered, world.lines)))):
        return StopBounds(horizon.unbounded)
    state, envelope, times = world.state, world.envelope, horizon.times
    reach = _stopping_point(intended, -1, envelope)
    reach = max(reach, state.position + envelope.stopping_distance(state.speed))
    reach += world.position_uncertainty + SPARE_REACH
    bounds, conflict, silent = horizon.unbounded, None, False
    for line, at_line in itertools.groupby(stops, key=_line):
        if line > reach:
            break
        arrival = state.stamp + time_to_reach(line + world.position_uncertainty, times, intended)
        binding = [stop for stop in at_line if arrival > stop.unless_by]
        if not binding:
            continue
        stop = max(binding, key=_until)
        until, silent = stop.until - state.stamp, silent or stop.source is Source.SILENT_LIGHT
        # The first knot after the opening stands in for the opening, which falls between two.
        last = min(int(times.searchsorted(until)), len(times) - 1)
        release = RELEASE_FACTOR * intended.speeds.item(last) + RELEASE_SPEED
        released = stop.position + max(times.item(last) - until, 0.0) * release
        bound = horizon.unbounded.copy()
        bound[:last], bound[last] = stop.position, released
        bounds = np.minimum(bounds, bound)
        overrun = _stopping_point(intended, last, envelope) - released
        if conflict is None and overrun > TOLERATED_OVERRUN:
            conflict = stop
    has_flickered = any(line.has_flickered and line.position <= reach for line in world.lines)
    return StopBounds(bounds, conflict, silent, conflict is None and has_flickered)
