"""The reference of a vehicle that follows: a constant time headway, and the leader's trail."""

import math

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.control.headway import CLOSING_SPEED, Headway
from ecoplatoon.onboard.control.mpc import Reference, Weights
from ecoplatoon.onboard.control.stop_bounds import StopBounds, stop_bounds
from ecoplatoon.onboard.control.trail import Trail
from ecoplatoon.onboard.envelope import platoon_offsets
from ecoplatoon.onboard.estimation.world_model import VehicleAhead, WorldModel
from ecoplatoon.onboard.horizon import Horizon, Path
from ecoplatoon.onboard.kernels import Written, kernel
from ecoplatoon.onboard.rules.constraints import Constraints

OFF_TRAIL = 8.0  # m from the leader's trail beyond which that trail is no guide.
# In a queue, a gap that is too wide is closed with this time constant, at up to this many m/s.
CLOSING_TIME = 3.0
QUEUE_SPEED = 2.0


class GapKeeping:
    """Makes the MPC's reference from the vehicle ahead."""

    def __init__(self, config: OnboardConfig, headway: Headway, horizon: Horizon) -> None:
        self._number, self._control = config.number, config.control
        self._headway, self._horizon = headway, horizon
        self._settings = settings = config.control.follower
        self._weights = Weights(
            spacing=settings.spacing_weight,
            speed=settings.speed_weight,
            acceleration=settings.acceleration_weight,
            jerk=settings.jerk_weight,
            braking=settings.braking_weight,
        )
        self._weights_on_trail = self._weights._replace(
            position=settings.leader_share * settings.spacing_weight,
            speed=(1 + settings.leader_share) * settings.speed_weight,
        )
        self._behind_leader = platoon_offsets(config.of(1))[self._number - 1]
        self._leader_trail = Trail(self._behind_leader[1], self._control.period)

    def reference(
        self, world: WorldModel, constraints: Constraints, lead: VehicleAhead
    ) -> tuple[Reference, StopBounds]:
        state = world.state
        time_gap, settings = self._headway.time_gap, self._settings
        spacing = lead.rear.positions - self._headway.standstill_gap
        error = spacing.item(0) - state.position - time_gap * state.speed
        if abs(error) > settings.max_spacing_error:
            spacing -= error - math.copysign(settings.max_spacing_error, error)
        # At a constant time headway, speed follows that of the vehicle ahead with that lag.
        ahead = lead.rear.speeds
        if error > settings.max_spacing_error and ahead.item(-1) < QUEUE_SPEED:
            # The spacing error alone pulls too weakly to move a vehicle up in a standing queue.
            closing = min((error - settings.max_spacing_error) / CLOSING_TIME, QUEUE_SPEED)
            ahead = np.maximum(ahead, closing)
        elif error > settings.max_spacing_error and self._headway.straggling(state, world.signals):
            ahead = ahead + min((error - settings.max_spacing_error) / CLOSING_TIME, CLOSING_SPEED)
        speeds = self._horizon.lagged(state.speed, ahead, time_gap)
        weights, path = self._weights, Path(spacing, speeds)

        trail = self._on_leader_trail(world)
        same_part = lead.prediction and lead.prediction.head == 1
        if trail and same_part and abs(trail.positions.item(0) - state.position) <= OFF_TRAIL:
            _blend(trail.speeds, settings.leader_share, speeds)
            weights, path = self._weights_on_trail, Path(trail.positions, speeds)
        intended = self._horizon.reachable(state, speeds, self._control.max_acceleration)
        bounds = stop_bounds(world, constraints.stops, intended, self._horizon)
        return Reference(weights, path, spacing, time_gap), bounds

    def _on_leader_trail(self, world: WorldModel) -> Path | None:
        """Where the leader's own motion, delayed, would put this vehicle."""
        state = world.state
        leader = world.platoon.predictions.get(1) if self._number > 2 else None
        if leader is None or state.stamp - leader.stamp > self._settings.prediction_timeout:
            return None
        self._leader_trail.extend(leader)
        distance, delay = self._behind_leader
        trail = self._leader_trail.at(state.stamp - delay, self._horizon)
        return Path(trail.positions - distance, trail.speeds)


@kernel
def _blend(others: Floats, share: float, speeds: Written) -> None:
    for index in range(len(speeds)):
        speeds[index] = (speeds[index] + share * others[index]) / (1 + share)
