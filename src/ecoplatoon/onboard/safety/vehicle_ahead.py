"""The first hazard: whatever is ahead. It gives the room within which the vehicle must stop."""

import math

from ecoplatoon.core.kinematics import stopping_distance
from ecoplatoon.core.messages import Source, VehicleState
from ecoplatoon.core.sensors import NOISE_BOUND
from ecoplatoon.onboard.config import FREE_SPEED, OnboardConfig
from ecoplatoon.onboard.envelope import GAP_MARGIN, Envelope, cut_out_share
from ecoplatoon.onboard.estimation.world_model import Lease, WorldModel
from ecoplatoon.onboard.safety.ability import Braking
from ecoplatoon.onboard.safety.worst_case import WorstCase


class VehicleHazard:
    """Gives the room behind whatever is ahead.

    Rooms count from the front bumper, and end `GAP_MARGIN` before a collision.
    """

    def __init__(self, config: OnboardConfig) -> None:
        sensors, self._envelope = config.vehicle.sensors, Envelope.of(config)
        self._range, self._period = sensors.range, config.control.period
        self._delay = config.safety.command_delay + config.control.period
        self._speed_error = NOISE_BOUND * sensors.speed_noise
        self._gap_error = NOISE_BOUND * sensors.gap_noise
        self._has_had_room_for: float | None = None

    def source(self, state: VehicleState) -> Source:
        return Source.SENSOR_RANGE if state.gap == math.inf else Source.VEHICLE_AHEAD

    def room(self, state: VehicleState, braking: Braking, lease: Lease | None) -> float:
        """If the vehicle ahead brakes as hard as it can, or as its contract lets it."""
        speed = max(state.speed_ahead - self._speed_error, 0.0)
        gap = state.gap - self._gap_error - GAP_MARGIN
        room = gap + stopping_distance(speed, self._envelope.ahead_deceleration)
        if lease:
            at_rest = gap + self._travel_under(lease, speed)
            room = max(room, min(at_rest, self._room_on_the_way(state, braking.worst, lease)))
        if state.gap > self._range:  # Something may be standing just out of sight.
            return min(room, self._range - GAP_MARGIN)
        return room

    def room_for_cut_out(self, world: WorldModel, braking: Braking, room: float) -> float:
        """`room`, or less if the vehicle ahead may swerve and show one that stands.

        That room is won bit by bit behind a vehicle that is new, and then it is kept.
        """
        state, ahead = world.measured, world.ahead
        if ahead is None or ahead.is_member:
            self._has_had_room_for = None
            return room
        speed = max(state.speed_ahead - self._speed_error, 0.0)
        clear = state.gap - self._gap_error - GAP_MARGIN + self._envelope.clear_beyond(speed)
        if braking.reach(0.0, self._period) <= clear:
            self._has_had_room_for = ahead.since
        has_had_room = self._has_had_room_for == ahead.since
        share = 1.0 if has_had_room else cut_out_share(state.stamp - ahead.since)
        return room - share * max(room - clear, 0.0)

    def _travel_under(self, lease: Lease, speed: float) -> float:
        """It keeps to its limit while the lease lasts, and may then brake as hard as it can."""
        speed = max(speed - lease.slack, 0.0)
        released = max(speed - lease.deceleration * lease.lasts, 0.0)
        if released < FREE_SPEED:
            return max(speed**2 - FREE_SPEED**2, 0.0) / (2 * lease.deceleration)
        bound = (speed**2 - released**2) / (2 * lease.deceleration)
        free = (released**2 - FREE_SPEED**2) / (2 * self._envelope.ahead_deceleration)
        return bound + free

    def _room_on_the_way(self, state: VehicleState, worst: WorstCase, lease: Lease) -> float:
        """Behind a vehicle that brakes less than this one, the gap is least before either stops.

        Returns how far this one's stop may reach, for the two not to meet on the way to it.
        """
        hardest = lease.deceleration
        if worst.deceleration <= hardest:
            return math.inf
        # Near rest this may be negative, but there the stopping points are the stricter rule.
        speed = state.speed_ahead - self._speed_error - lease.slack
        later = max(speed - hardest * self._delay, 0.0)
        room = state.gap - self._gap_error - GAP_MARGIN + (speed**2 - later**2) / (2 * hardest)
        return worst.reach_before_meeting(room, later, hardest, self._period)
