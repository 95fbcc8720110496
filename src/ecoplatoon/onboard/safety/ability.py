"""What a vehicle is sure to be able to do, whatever its mass, grade, lag and grip may truly be.

Forces are per unit of stated mass, and negative for the brake.
"""

import math
from typing import NamedTuple

from ecoplatoon.core.kinematics import WALKING_PACE, speed_to_cover, stopping_distance
from ecoplatoon.core.messages import VehicleState
from ecoplatoon.core.sensors import NOISE_BOUND
from ecoplatoon.core.vehicle import GRAVITY
from ecoplatoon.onboard.config import NO_LIMIT, DecelerationLimit, OnboardConfig
from ecoplatoon.onboard.envelope import Envelope, hardest_braking, sure_grip
from ecoplatoon.onboard.safety.worst_case import ActuatorBound, WorstCase

RESERVE = 0.4  # m more that a contract keeps, so that the last metres do not need the full brake.


class ForceEffect(NamedTuple):
    """The most and the least acceleration that a force can give, and the inverse of each."""

    mass_tolerance: float
    grip: float
    full_brake: float

    def most(self, force: float) -> float:
        return max(force / (1 - math.copysign(self.mass_tolerance, force)), -self.grip)

    def least(self, force: float) -> float:
        return min(force / (1 + math.copysign(self.mass_tolerance, force)), self.grip)

    def force_for_most(self, acceleration: float) -> float:
        if acceleration < -self.grip:
            return self.full_brake
        force = acceleration * (1 - math.copysign(self.mass_tolerance, acceleration))
        return max(force, self.full_brake)

    def force_for_least(self, acceleration: float) -> float:
        return acceleration * (1 + math.copysign(self.mass_tolerance, acceleration))


class Braking(NamedTuple):
    """A stop that begins after the coming command, at the longest that it can be."""

    worst: WorstCase
    effect: ForceEffect
    downhill: float
    """m/s² that gravity adds at most. Drag and rolling are not counted on."""
    period: float
    reserve: float

    def reach(self, force: float, hold: float) -> float:
        """The room that it needs after holding this force for so long."""
        acceleration = self.effect.most(force) + self.downhill
        return self.worst.distance(acceleration, hold) + self.reserve

    def can_stop_within(self, room: float) -> bool:
        return self.worst.braking_distance() <= max(room, 0.0)

    def force_to_stop_within(self, room: float) -> float:
        """The greatest. A vehicle that cannot move is as safe as it can be, even in a margin."""
        acceleration = self.worst.greatest_acceleration(room - self.reserve, self.period)
        if self.worst.braking_distance() == 0:
            acceleration = max(acceleration, 0.0)
        return self.effect.force_for_most(acceleration - self.downhill)

    def force_to_rest_within(self, time: float) -> float | None:
        """The greatest, or None if even braking at once would take longer."""
        worst = self.worst
        if worst.delay + max(worst.speed / worst.deceleration, self.period) >= time:
            return None
        later = (time - worst.delay - self.period) * worst.deceleration
        return self.effect.force_for_most((later - worst.speed) / self.period - self.downhill)

    def longest_hold(self, force: float, room: float) -> float:
        """The s for which this force may act, and still leave a stop within `room`."""
        room = max(room - self.reserve, 0.0)
        if not self.can_stop_within(room):
            return 0.0
        return self.worst.longest_hold(self.effect.most(force) + self.downhill, room)


class Going(NamedTuple):
    """Keeping the speed, at the slowest that this can be."""

    speed: float
    """What is left once all the braking that may be under way has acted."""
    effect: ForceEffect
    resistance: float
    """m/s² that slope, rolling and drag take at most."""
    traction: float
    """The force that the drive can give."""
    period: float

    @property
    def holding_force(self) -> float:
        return min(self.effect.force_for_least(self.resistance), self.traction)

    def force_to_cover(self, distance: float, time: float) -> float | None:
        """The least, or None if keeping its speed would not get it that far in time."""
        if time <= 0 or self.speed <= 0:
            return None
        fading = max(self.resistance - self.effect.least(self.traction), 0.0)
        spare = self.speed - speed_to_cover(distance, time, fading)
        if spare <= 0:
            return None
        force = self.effect.force_for_least(self.resistance - spare / self.period)
        return min(force, self.traction)


class Ability:
    """Bounds the vehicle's motion by its readings and by the commands that were sent."""

    def __init__(self, config: OnboardConfig) -> None:
        vehicle, road, safety = config.vehicle, config.route.road, config.safety
        self._vehicle, self._grade, self._period = vehicle, road.grade, config.control.period
        self._grade_tolerance = safety.grade_tolerance
        self._effect = ForceEffect(
            safety.mass_tolerance, sure_grip(road, safety), -vehicle.max_brake / vehicle.mass
        )
        self._deceleration = Envelope.of(config).deceleration
        self.hardest_braking = hardest_braking(vehicle, road, safety)
        self.longest_hold = self._period + safety.command_timeout
        self.position_error = NOISE_BOUND * vehicle.sensors.position_noise
        self.speed_error = NOISE_BOUND * vehicle.sensors.speed_noise
        actuators = vehicle.actuator_lag, safety.lag_tolerance, safety.command_delay
        # The second is fed the forces with their signs turned, and so bounds them from below.
        self._most, self._least = ActuatorBound(*actuators), ActuatorBound(*actuators)
        self._longest_reaction = sum(actuators) + self.longest_hold
        strongest = self._effect.most(vehicle.max_traction / vehicle.mass)
        self._most_gained = self._longest_reaction * (strongest + self._pull(road.steepest_descent))

    def start(self, least: float, most: float, now: float) -> None:
        """What the actuators may be giving before the first command."""
        self._most.start(most, now)
        self._least.start(-least, now)

    def advance(self, now: float) -> None:
        self._most.advance(now)
        self._least.advance(now)

    def note_sent(self, force: float) -> None:
        self._most.note_sent(force)
        self._least.note_sent(-force)

    def braking(
        self, state: VehicleState, error: float, limit: DecelerationLimit = NO_LIMIT
    ) -> Braking:
        """With the full brake, or within a limit. The position may be off by `error`."""
        effect, most, reserve = self._effect, self._most, RESERVE if limit else 0.0
        deceleration = min(self._deceleration, limit.deceleration)
        speed = max(state.speed + self.speed_error, 0.0)
        speed += limit.slack if state.speed > WALKING_PACE else 0.0
        # Only the road that a stop could reach matters, even after full traction down any hill.
        fastest = speed + self._most_gained
        reach = error + stopping_distance(fastest, deceleration, self._longest_reaction)
        grade = self._grade.least_between(state.position - error, state.position + reach)
        downhill = self._pull(-grade)
        present, coming = effect.most(most.force), effect.most(most.in_transit())
        worst = WorstCase.of(speed, present + downhill, coming + downhill, most, deceleration)
        return Braking(worst, effect, downhill, self._period, reserve)

    def going(self, state: VehicleState, start: float, end: float) -> Going:
        """On the road between two positions."""
        vehicle, effect, least = self._vehicle, self._effect, self._least
        fastest = state.speed + self.speed_error
        drag = vehicle.drag_factor * fastest**2 / (vehicle.mass * (1 - effect.mass_tolerance))
        resistance = self._pull(self._grade.greatest_between(start, end))
        resistance += GRAVITY * vehicle.rolling_resistance + drag
        speed = state.speed - self.speed_error
        speed += least.longest_lag * min(effect.least(-least.force) - resistance, 0.0)
        speed += least.delay * min(effect.least(-least.in_transit()) - resistance, 0.0)
        traction = vehicle.traction_limit(fastest) / vehicle.mass
        return Going(speed, effect, resistance, traction, self._period)

    def _pull(self, grade: float) -> float:
        """The most that gravity gives along this slope, in m/s²."""
        return GRAVITY * math.sin(math.atan(grade + self._grade_tolerance))
