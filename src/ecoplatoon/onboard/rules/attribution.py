"""Which constraint holds a vehicle back, whatever controller drives it."""

import math

from ecoplatoon.core.kinematics import STANDSTILL
from ecoplatoon.core.messages import Source
from ecoplatoon.core.road import Road
from ecoplatoon.onboard.estimation.world_model import WorldModel
from ecoplatoon.onboard.horizon import HORIZON_TIME
from ecoplatoon.onboard.rules.constraints import Constraints

BRAKING = 0.05  # m/s² beyond coasting, from which a vehicle counts as held back.
NEARLY = 3.0  # m short of a constraint at which a vehicle may come to wait for it.
SLOWER = 0.1  # m/s by which a speed ahead must be lower to be braked for.


def holding_back(world: WorldModel, constraints: Constraints, request: float, road: Road) -> Source:
    """For a vehicle that brakes or stands: the nearest constraint that keeping its speed for the
    whole horizon would break."""
    state, envelope = world.state, world.envelope
    is_braking = request < min(-world.forces.resistance, 0.0) - BRAKING
    if not (is_braking or (state.speed < STANDSTILL and request <= BRAKING)):
        return Source.NONE
    nearest, source = math.inf, Source.NONE
    for stop in constraints.stops:
        arrival = state.stamp + (stop.line - state.position) / max(state.speed, STANDSTILL)
        driven = state.speed * min(stop.until - state.stamp, HORIZON_TIME)
        reach = state.position + driven + envelope.stopping_distance(state.speed) + NEARLY
        if arrival > stop.unless_by and stop.position < min(reach, nearest):
            nearest, source = stop.position, stop.source
    end = state.position + state.speed * HORIZON_TIME
    if follow := constraints.follow:
        waits_at = follow.rear.positions.item(-1) - envelope.standstill_gap
        furthest = follow.stopping_points.item(-1) - envelope.stopping_distance(state.speed)
        if (
            waits_at < nearest
            and min(waits_at - envelope.time_gap * state.speed, furthest) < end + NEARLY
        ):
            nearest, source = waits_at, follow.source
    if source is not Source.NONE:
        return source
    allowed = constraints.speed.ceiling.least_between(state.position, end)
    if allowed > state.speed - SLOWER:
        return Source.NONE
    if allowed > envelope.sight_speed - envelope.speed_margin - SLOWER:
        return Source.SENSOR_RANGE
    is_straight = not road.shape or allowed > road.least_limit(state.position, end) - 1.0
    return Source.SPEED_LIMIT if is_straight else Source.BEND
