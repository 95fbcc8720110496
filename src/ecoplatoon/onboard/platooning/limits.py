"""The braking limit that each vehicle offers the one behind it. docs/platooning.md derives it."""

import functools
import math

from ecoplatoon.core.vehicle import GRAVITY
from ecoplatoon.onboard.config import NO_LIMIT, Contracts, DecelerationLimit, OnboardConfig
from ecoplatoon.onboard.envelope import (
    SENSOR_DEVIATIONS,
    SPEED_DEVIATIONS,
    Envelope,
    can_tell_vehicles_apart,
    sure_braking,
)

LIMITER_GAIN = 3.0  # 1/s: the brake that is let off for each m/s that has been shed too soon.
UNMODELLED = 0.1  # m/s² of drag and rolling that the limiter may have wrong.
HEADROOM = 0.9  # Of the sure braking, so that the limiter has force left to correct with.
ABOVE_COMFORT = 1.2  # Of `control.max_deceleration`, so that a limit never acts in plain driving.
WORTH_AGREEING = 0.25  # s by which a gap must narrow to be worth the room that a limit takes.
HALVINGS = 6


def limiter_gain(period: float, delay: float) -> float:
    return min(LIMITER_GAIN, 1 / (2 * period + delay))


def limit_of(config: OnboardConfig, deceleration: float) -> DecelerationLimit:
    """With the slack that this vehicle needs in order to keep to it."""
    vehicle, safety = config.vehicle, config.safety
    weight = safety.mass_tolerance / (1 - safety.mass_tolerance)
    force = deceleration + GRAVITY * config.route.road.steepest_descent
    error = weight * force + GRAVITY * safety.grade_tolerance + UNMODELLED
    settling = 1 / limiter_gain(config.control.period, safety.command_delay)
    # A brake that is later than its model is made up for, and a lag smooths that out.
    late = (safety.lag_tolerance + safety.command_delay) * deceleration
    late *= settling / (settling + vehicle.actuator_lag)
    noise = SENSOR_DEVIATIONS * vehicle.sensors.speed_noise
    noise += SPEED_DEVIATIONS * vehicle.process_speed_noise
    return DecelerationLimit(
        deceleration, error * (settling + vehicle.actuator_lag / 2) + late + noise
    )


@functools.lru_cache(maxsize=8)
def planned_limits(leader: OnboardConfig) -> tuple[DecelerationLimit, ...]:
    """Those that give every follower the gap that is asked for, or else the least equal one."""
    members = leader.from_here_back()
    if sum(member.vehicle.cooperative for member in members) < 2:
        return ()
    floors = list(map(lowest_limit, members))
    low = leader.control.time_gap
    if (limits := _limits_for(members, floors, low)) is None:
        high = max(Envelope.of(member).time_gap for member in members[1:])
        for _ in range(HALVINGS + 1):
            found = _limits_for(members, floors, middle := (low + high) / 2)
            low, high, limits = (middle, high, limits) if found is None else (low, middle, found)
    return tuple(limits) if limits and any(limits) else ()


def _limits_for(
    members: list[OnboardConfig], floors: list[float], time_gap: float
) -> list[DecelerationLimit] | None:
    """From the back, since a follower's own limit lowers the one that it needs ahead."""
    limits = [NO_LIMIT] * len(members)
    for index in reversed(range(len(members) - 1)):
        ahead, follower = members[index : index + 2]
        if (
            ahead.vehicle.cooperative
            and follower.vehicle.cooperative
            and can_tell_vehicles_apart(follower)
        ):
            limit = _highest_limit(ahead, follower, limits[index + 1], floors[index], time_gap)
            if limit is None:
                return None
            limits[index] = limit
    return limits


def _highest_limit(
    ahead: OnboardConfig,
    follower: OnboardConfig,
    followers_own: DecelerationLimit,
    low: float,
    time_gap: float,
) -> DecelerationLimit | None:
    def suffices(deceleration: float) -> bool:
        contracts = Contracts(followers_own, limit_of(ahead, deceleration))
        return Envelope.of(follower, contracts).time_gap <= time_gap

    high = HEADROOM * sure_braking(ahead.vehicle, ahead.route.road, ahead.safety)
    if Envelope.of(follower, Contracts(followers_own)).time_gap < time_gap + WORTH_AGREEING:
        return NO_LIMIT
    if low > high or not suffices(low):
        return None
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if suffices(middle) else (low, middle)
    return limit_of(ahead, low)


def lowest_limit(config: OnboardConfig) -> float:
    """With less, it would have to drive slower for its sight, or take a light on trust."""
    road, alone = config.route.road, Envelope.of(config)
    comfort = ABOVE_COMFORT * config.control.max_deceleration
    slack = limit_of(config, alone.deceleration).slack
    top = min(road.top_speed, alone.sight_speed)
    sight = config.vehicle.sensors.range - alone.gap_margin - 2 * alone.reaction_time * top
    needs = [comfort, (top + slack) ** 2 / (2 * sight) if sight > 0 else math.inf]
    for light in config.route.lights:
        speed = min(road.limit_at(light.position), top)
        braking_time = speed / (2 * alone.deceleration)
        for amber in light.ambers:
            if (spare := amber - alone.needed_amber(speed)) >= 0:
                needs.append((speed + 2 * slack) ** 2 / (2 * speed * (braking_time + spare)))
    return max(needs)
