"""How much room a vehicle needs to stop, and the gaps that follow from it.

The safety filter enforces these figures. The controllers plan with a little more, so that it
has no cause to act. docs/safety.md derives both.
"""

import itertools
import math
from dataclasses import dataclass

from ecoplatoon.core.curve import Curve
from ecoplatoon.core.kinematics import (
    WALKING_PACE,
    closing_distance,
    speed_to_stop_within,
    stopping_distance,
)
from ecoplatoon.core.memo import once_for_each
from ecoplatoon.core.road import Road, SpeedZone
from ecoplatoon.core.sensors import NOISE_BOUND
from ecoplatoon.core.vehicle import GRAVITY, VehicleFigures
from ecoplatoon.onboard.config import Contracts, OnboardConfig
from ecoplatoon.onboard.settings import SafetySettings

SPARE_AMBER = 0.5  # s of amber beyond the bare need, for the news of it to arrive.
# Metres that a full stop leaves before a line, and behind a vehicle.
LINE_MARGIN = 0.3
GAP_MARGIN = 1.2
JUNCTION_CLEARANCE = 1.0  # m between a junction and the rear of a vehicle that waits beyond it.
# What the controllers add, since their soft limits give a little: m, s and m/s.
SPARE_ROOM = 0.8
SPARE_REACTION_TIME = 0.05
SPARE_SPEED = 0.03
# What following adds to the least safe gap, so that small errors do not reach it: m and s.
SPARE_STANDSTILL_GAP = 0.5
SPARE_TIME_GAP = 0.2
CLOSING_SPEED = 1.0  # m/s by which the vehicle ahead may be slower while the time gap stays safe.
CRUISING_ERROR = 0.8  # m/s by which its worst case outruns a follower that holds its gap.
SAME_VEHICLE = 1.0  # m, beyond noise, by which two readings of one vehicle's place may differ.
CUT_OUT_RAMP = (2.0, 10.0)  # s. Over this long, the room is won by braking at about 1 m/s².
CORNERING_SHARE = 0.5  # Of the grip. That leaves 87 % of it for braking in a bend.
NO_CONTRACTS = Contracts()
# The safety filter adds the noise's bound to a reading that may itself be off by as much.
SENSOR_DEVIATIONS = 2 * NOISE_BOUND
# Standard deviations of process noise that build up before a controller has corrected them.
POSITION_DEVIATIONS = 4
SPEED_DEVIATIONS = 6


def sure_grip(road: Road, safety: SafetySettings) -> float:
    """m/s² that the tyres can pass on anywhere on the road."""
    if safety.friction is None:
        return math.inf
    steepest = max(road.steepest_climb, road.steepest_descent) + safety.grade_tolerance
    return safety.friction * GRAVITY / math.hypot(1.0, steepest)


def sure_braking(vehicle: VehicleFigures, road: Road, safety: SafetySettings) -> float:
    """m/s² that the vehicle's brakes give anywhere on the road, within the tolerances."""
    brakes = vehicle.max_brake / (vehicle.mass * (1 + safety.mass_tolerance))
    downhill = GRAVITY * (road.steepest_descent + safety.grade_tolerance)
    return min(brakes, sure_grip(road, safety)) - downhill


def largest_step(config: OnboardConfig) -> float:
    """The m by which two readings of the gap to one vehicle can differ, beyond its motion."""
    vehicle = config.vehicle
    shaken = POSITION_DEVIATIONS * vehicle.process_position_noise
    return SAME_VEHICLE + _step_noise(config) + shaken


def _step_noise(config: OnboardConfig) -> float:
    sensors = config.vehicle.sensors
    return SENSOR_DEVIATIONS * (sensors.gap_noise + sensors.speed_noise * config.control.period)


def can_tell_vehicles_apart(config: OnboardConfig) -> bool:
    """Whether every cut-in shows as a larger step than that. If not, no contract is relied on."""
    return largest_step(config) + _step_noise(config) <= config.safety.shortest_vehicle


def cut_out_share(followed_for: float) -> float:
    """How much of the room for a cut-out must have been won, so long after a vehicle appeared."""
    begins, ends = CUT_OUT_RAMP
    return min(max((followed_for - begins) / (ends - begins), 0.0), 1.0)


def hardest_braking(vehicle: VehicleFigures, road: Road, safety: SafetySettings) -> float:
    """m/s² that the vehicle never exceeds: at its lightest and fastest, on the steepest climb."""
    lightest = vehicle.mass * (1 - safety.mass_tolerance)
    slope = GRAVITY * (road.steepest_climb + safety.grade_tolerance + vehicle.rolling_resistance)
    return (vehicle.max_brake + vehicle.drag_factor * road.top_speed**2) / lightest + slope


@dataclass(frozen=True)
class Envelope:
    """One vehicle's stopping ability, and the room that its controller keeps."""

    deceleration: float
    """m/s² that it is sure of."""
    comfortable_deceleration: float
    ahead_deceleration: float
    """m/s² that whatever is ahead never exceeds."""
    delay: float
    """s from a reading until the brakes answer it, at the most."""
    reaction_time: float
    """The s of driving that a controller allows for that."""
    line_margin: float
    gap_margin: float
    speed_margin: float
    standstill_gap: float
    time_gap: float
    sight_speed: float
    """The fastest from which it can stop within the reach of its range sensor."""
    lateral_acceleration: float
    stranger_time_gap: float
    """The least behind a vehicle that is no member, and so may cut out."""
    shortest_vehicle: float
    cut_out_time: float
    ahead_slack: float = 0.0
    """m/s that whatever is ahead may lose beyond `ahead_deceleration`."""

    @classmethod
    def of(cls, config: OnboardConfig, contracts: Contracts = NO_CONTRACTS) -> "Envelope":
        vehicle, road = config.vehicle, config.route.road
        control, safety, sensors = config.control, config.safety, vehicle.sensors
        ahead = safety.ahead_deceleration
        if config.predecessor:
            ahead = max(ahead, hardest_braking(config.predecessor, road, safety))
        # Counting on no harder braking than the vehicle ahead puts the least gap at standstill.
        deceleration = min(sure_braking(vehicle, road, safety), ahead, contracts.own.deceleration)
        ahead = min(ahead, contracts.ahead.deceleration)
        comfortable = control.comfort.acceleration_share * control.max_deceleration

        # The vehicle may be speeding up while it reacts, and must then shed that speed too.
        speeding_up = 1 + control.max_acceleration / deceleration
        noise = SENSOR_DEVIATIONS * sensors.speed_noise * (1 / deceleration + 1 / ahead)
        lag = vehicle.actuator_lag + safety.lag_tolerance
        delay = lag + safety.command_delay + control.period
        reaction_time = delay * speeding_up + SPARE_REACTION_TIME + noise
        reaction_time += contracts.own.slack / deceleration

        jitter = POSITION_DEVIATIONS * vehicle.process_position_noise
        line_margin = LINE_MARGIN + SPARE_ROOM + jitter + SENSOR_DEVIATIONS * sensors.position_noise
        gap_margin = GAP_MARGIN + SPARE_ROOM + jitter + SENSOR_DEVIATIONS * sensors.gap_noise
        speed_margin = SPARE_SPEED + SPEED_DEVIATIONS * vehicle.process_speed_noise
        standstill_gap = max(control.standstill_gap, gap_margin + SPARE_STANDSTILL_GAP)

        sight = max(sensors.range - gap_margin, GAP_MARGIN)
        sight_speed = speed_to_stop_within(sight, deceleration, reaction_time)

        top = road.top_speed
        needed = stopping_distance(top, deceleration, reaction_time) + gap_margin
        clear = safety.shortest_vehicle + safety.cut_out_time * (top - CLOSING_SPEED)
        stranger_time_gap = (needed - clear - standstill_gap) / top
        needed -= (
            stopping_distance(top - CLOSING_SPEED - contracts.ahead.slack, ahead) + standstill_gap
        )
        least_time_gap = reaction_time + SPARE_TIME_GAP
        if contracts.ahead:
            spare = standstill_gap - gap_margin
            least_time_gap = _agreed_time_gap(top, delay + noise, deceleration, contracts, spare)
        return cls(
            deceleration=deceleration,
            comfortable_deceleration=min(comfortable, deceleration),
            ahead_deceleration=ahead,
            delay=delay,
            reaction_time=reaction_time,
            line_margin=max(line_margin, control.stop_distance),
            gap_margin=gap_margin,
            speed_margin=speed_margin + NOISE_BOUND * sensors.speed_noise,
            standstill_gap=standstill_gap,
            time_gap=max(control.time_gap, needed / top, least_time_gap),
            sight_speed=sight_speed,
            lateral_acceleration=min(
                control.max_lateral_acceleration, CORNERING_SHARE * sure_grip(road, safety)
            ),
            stranger_time_gap=stranger_time_gap,
            shortest_vehicle=safety.shortest_vehicle,
            cut_out_time=safety.cut_out_time,
            ahead_slack=contracts.ahead.slack,
        )

    def stopping_distance(self, speed: float) -> float:
        return stopping_distance(speed, self.deceleration, self.reaction_time)

    def stops_within(self, speed_ahead: float) -> float:
        """The least that whatever is ahead still drives."""
        return stopping_distance(max(speed_ahead - self.ahead_slack, 0.0), self.ahead_deceleration)

    def clear_beyond(self, speed_ahead: float) -> float:
        """The road that is surely empty beyond the rear of a vehicle that cuts out."""
        return self.shortest_vehicle + self.cut_out_time * speed_ahead

    def speed_ceiling(self, road: Road) -> Curve:
        sight = [SpeedZone(self.sight_speed)]
        return road.speed_ceiling(self.speed_margin, 0.0, sight, self.lateral_acceleration)

    def needed_amber(self, speed: float) -> float:
        """With less, a green that ends unannounced may leave no way either to stop or to cross."""
        return self.delay + speed / (2 * self.deceleration) + SPARE_AMBER

    def amber_to_rest(self, speed: float) -> float:
        """With this much, it is safe at such a green even if it must brake hard at the line."""
        return self.needed_amber(speed) + speed / (2 * self.deceleration)

    def green_speed(self, amber: float, latency: float, limit: float) -> float:
        """The fastest, up to `limit`, at which the safety filter lets it drive through a green.

        The green may have ended `latency` ago. What is left of the amber must then be enough to
        reach the line from where the vehicle could last have stopped.
        """
        if amber < self.needed_amber(limit) or latency <= SPARE_AMBER:
            return limit
        left = amber - latency - self.reaction_time
        return min(max(2 * self.deceleration * left, WALKING_PACE), limit)

    def too_late_to_stop(self, speed: float, distance: float, *, in_comfort: bool = False) -> bool:
        """Whether a vehicle this far from a line would pass it even if it were braking already."""
        deceleration = self.comfortable_deceleration if in_comfort else self.deceleration
        return stopping_distance(speed, deceleration) > distance


def _agreed_time_gap(
    top: float, delay: float, braking: float, contracts: Contracts, spare: float
) -> float:
    """The least at which the safety filter leaves a follower alone, from half the top speed up."""
    ahead, slack = contracts.ahead

    def needed(speed: float) -> float:
        own, other = speed + contracts.own.slack + CRUISING_ERROR, max(speed - slack, 0.0)
        closing = closing_distance(own, braking, other, ahead)
        return (own * delay + closing - spare) / speed

    return max(needed(top), needed(top / 2))


def platoon_offsets(head: OnboardConfig) -> list[tuple[float, float]]:
    """For `head` and each vehicle behind it: by what distance and time it trails `head`.

    A follower is about where the head was that long ago, less that distance.
    """
    offsets = [(0.0, 0.0)]
    for spacing, time_gap in _spacings(head.of(1))[head.number - 1 :]:
        distance, time = offsets[-1]
        offsets.append((distance + spacing, time + time_gap))
    return offsets


@once_for_each
def _spacings(leader: OnboardConfig) -> list[tuple[float, float]]:
    """By what distance and time each follower trails its predecessor."""
    spacings = []
    for predecessor, follower in itertools.pairwise(leader.from_here_back()):
        envelope = Envelope.of(follower, follower.planned_contracts)
        spacings.append((predecessor.vehicle.length + envelope.standstill_gap, envelope.time_gap))
    return spacings
