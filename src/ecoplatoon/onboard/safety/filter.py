"""The safety layer: after every command, the vehicle can still stop where it may have to.

docs/safety.md states the promise and its assumptions.
"""

import math
from typing import NamedTuple

from ecoplatoon.core.messages import Hazard, VehicleState
from ecoplatoon.core.sensors import NOISE_BOUND
from ecoplatoon.core.vehicle import GRAVITY
from ecoplatoon.onboard.config import (
    FREE_SPEED,
    NO_LIMIT,
    Contracts,
    DecelerationLimit,
    OnboardConfig,
)
from ecoplatoon.onboard.envelope import (
    GAP_MARGIN,
    LINE_MARGIN,
    SPARE_AMBER,
    WALKING_PACE,
    Envelope,
    hardest_braking,
    stopping_distance,
    time_to_cover,
)
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.estimation.stop_line import StopLine
from ecoplatoon.onboard.safety.worst_case import ActuatorBound, WorstCase

RESERVE = 0.4  # m more that a limit keeps, so that the last metres do not need the full brake.


class Verdict(NamedTuple):
    force: float
    hazard: Hazard
    """What the force was lowered for."""
    safe_for: float
    """Seconds that the force may hold if no further command comes."""


class SafetyLayer:
    """Forces are per unit of stated mass, and negative for the brake.

    Call `start` once, and then in each period `limit` and `note_sent`. With `own`, it counts on no
    more braking than that limit allows.
    """

    def __init__(self, config: OnboardConfig, own: DecelerationLimit = NO_LIMIT) -> None:
        vehicle, self._road, self._safety = (
            config.vehicle,
            config.route.road,
            config.safety,
        )
        self._envelope, self._period = Envelope.of(config, Contracts(own)), config.control.period
        self._slack, self._reserve = own.slack, RESERVE if own else 0.0
        self._full_brake = -vehicle.max_brake / vehicle.mass
        self._best_braking = hardest_braking(vehicle, self._road, self._safety)
        self._range = vehicle.sensors.range
        self._position_noise = NOISE_BOUND * vehicle.sensors.position_noise
        self._speed_error = NOISE_BOUND * vehicle.sensors.speed_noise
        self._gap_error = NOISE_BOUND * vehicle.sensors.gap_noise
        tolerances = self._safety.lag_tolerance, self._safety.command_delay
        self._actuators = ActuatorBound(vehicle.actuator_lag, *tolerances)
        self._open_lines: list[StopLine] = []

    def start(self, force: float, now: float) -> None:
        """The force that the actuators give before the first command."""
        self._actuators.start(force, now)

    def note_sent(self, force: float) -> None:
        self._actuators.note_sent(force)

    def limit(
        self,
        state: VehicleState,
        force: float,
        signals: SignalTracker,
        ahead: DecelerationLimit = NO_LIMIT,
    ) -> Verdict:
        """`force` if it is safe; otherwise the greatest that is. `ahead` is what was promised."""
        self._actuators.advance(state.stamp)
        longest = self._period + self._safety.command_timeout
        # How far it can get on the road's steepest descent says which part of the road matters.
        steepest = self._downhill(self._road.steepest_descent)
        furthest = self._worst_case(state, steepest)
        acceleration = self._at_worst(force) + steepest
        reach = max(
            furthest.distance(acceleration, self._period), furthest.distance(acceleration, longest)
        )
        uncertainty = self._position_noise + signals.position_doubt
        start, end = state.position - uncertainty, state.position + uncertainty
        downhill = self._downhill(-self._road.grade.least_between(start, end + reach))
        worst, acceleration = self._worst_case(state, downhill), self._at_worst(force) + downhill

        room, hazard = self._room_behind_vehicle(state, ahead), Hazard.VEHICLE_AHEAD
        if ahead:
            room = min(room, self._room_on_the_way(state, ahead, worst))
        lines = signals.between(start, end + reach + LINE_MARGIN)
        self._open_lines = [
            line for line in lines if self._is_open(line, state, uncertainty, worst, acceleration)
        ]
        for line in lines:
            to_line = line.position - end - LINE_MARGIN
            if (
                to_line < room
                and line not in self._open_lines
                and self._might_stop(line, state, uncertainty)
            ):
                room, hazard = to_line, Hazard.STOP_LINE

        room -= self._reserve
        # A vehicle that cannot move is as safe as it can be, even within a margin.
        if worst.distance(acceleration, self._period) <= max(room, 0.0):
            hold = worst.longest_hold(acceleration, max(room, 0.0))
            return Verdict(force, Hazard.NONE, min(max(hold, self._period), longest))
        allowed = self._force_for(worst.greatest_acceleration(room, self._period) - downhill)
        if allowed < force:
            return Verdict(allowed, hazard, self._period)
        return Verdict(force, Hazard.NONE, self._period)

    def _downhill(self, descent: float) -> float:
        """The most that gravity pulls forwards, in m/s². Drag and rolling are not counted on."""
        return GRAVITY * math.sin(math.atan(descent + self._safety.grade_tolerance))

    def _at_worst(self, force: float) -> float:
        """The acceleration from this force, with the mass off in the worse direction."""
        return force / (1 - math.copysign(self._safety.mass_tolerance, force))

    def _force_for(self, acceleration: float) -> float:
        """The inverse of `_at_worst`, as far as the brakes go."""
        force = acceleration * (1 - math.copysign(self._safety.mass_tolerance, acceleration))
        return max(force, self._full_brake)

    def _worst_case(self, state: VehicleState, downhill: float) -> WorstCase:
        return WorstCase.of(
            max(state.speed + self._speed_error, 0.0) + self._slack * (state.speed > WALKING_PACE),
            self._at_worst(self._actuators.force) + downhill,
            self._at_worst(self._actuators.in_transit()) + downhill,
            self._actuators,
            self._envelope.deceleration,
        )

    def _room_behind_vehicle(self, state: VehicleState, ahead: DecelerationLimit) -> float:
        speed = max(state.speed_ahead - self._speed_error - ahead.slack, 0.0)
        stops_at = state.gap - self._gap_error
        stops_at += stopping_distance(
            speed, min(self._envelope.ahead_deceleration, ahead.deceleration)
        )
        stops_at -= stopping_distance(min(speed, FREE_SPEED), ahead.deceleration)
        if state.gap > self._range:  # Something may be standing just out of sight.
            stops_at = min(stops_at, self._range)
        return stops_at - GAP_MARGIN

    def _room_on_the_way(
        self, state: VehicleState, ahead: DecelerationLimit, worst: WorstCase
    ) -> float:
        """Behind a vehicle that brakes less than this one, the gap is least before either stops.

        Returns how far this one's stop may reach, for the two not to meet on the way to it.
        """
        hardest, delay = ahead.deceleration, self._safety.command_delay + self._period
        if worst.deceleration <= hardest:
            return math.inf
        # Near rest this may be negative, but there the stopping points are the stricter rule.
        speed = state.speed_ahead - self._speed_error - ahead.slack
        later = max(speed - hardest * delay, 0.0)
        room = state.gap - self._gap_error - GAP_MARGIN + (speed**2 - later**2) / (2 * hardest)
        return worst.reach_before_meeting(room, later, hardest, self._period)

    def _is_open(
        self,
        line: StopLine,
        state: VehicleState,
        uncertainty: float,
        worst: WorstCase,
        acceleration: float,
    ) -> bool:
        """Whether the vehicle will be past the line, or at rest, before red can come."""
        distance, slowing = line.position - state.position, max(-state.acceleration, 0.0)
        if line in self._open_lines and worst.braking_distance() > distance - uncertainty:
            # It was let past the point of no return, and braking now might only make it late.
            # So neither noise nor silence closes the line again.
            distance, speed = distance - uncertainty, state.speed + self._speed_error
            needed_amber = math.inf
            # Its best chance is to let go of the brake, unless that is halting it before the line.
            if slowing and stopping_distance(state.speed, slowing) > distance:
                slowing = 0.0
        elif line.is_fresh(state.stamp):
            distance, speed = distance + uncertainty, state.speed - self._speed_error
            needed_amber = self._needed_amber(state, worst)
        else:
            return False
        time_left = line.passable_until(state.stamp, needed_amber) - state.stamp
        crosses = time_to_cover(distance, speed, slowing) < time_left
        return time_left > 0 and (crosses or worst.duration(acceleration, self._period) < time_left)

    def _needed_amber(self, state: VehicleState, worst: WorstCase) -> float:
        """The amber with which the vehicle is safe even if green is cut short.

        At walking pace it takes the schedule on trust, as it does any light with less amber than
        this. Otherwise, where broadcasts arrive later than the amber lasts, it could never start.
        """
        if state.speed < WALKING_PACE:
            return math.inf
        return worst.braking_distance() / state.speed + self._period + SPARE_AMBER

    def _might_stop(self, line: StopLine, state: VehicleState, uncertainty: float) -> bool:
        """Where no brake could stop it any more, braking would only hold it in the junction."""
        speed = max(state.speed - self._speed_error, 0.0)
        distance = line.position - state.position + uncertainty
        return stopping_distance(speed, self._best_braking) <= distance
