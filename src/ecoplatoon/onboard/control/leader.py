"""The reference of a vehicle that leads: its plan, slowed for what the plan did not foresee."""

import numpy as np

from ecoplatoon.core.messages import Plan
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.control.mpc import Reference, Weights
from ecoplatoon.onboard.control.slowing import GapPolicy, speeds_before_line, speeds_behind_vehicle
from ecoplatoon.onboard.control.stop_bounds import StopBounds, stop_bounds
from ecoplatoon.onboard.estimation.world_model import WorldModel
from ecoplatoon.onboard.horizon import Horizon, Path
from ecoplatoon.onboard.rules.constraints import Constraints

CRUISE_TIMES = np.arange(0.0, 31.0, 5.0)  # s ahead, in which a plan reaches its cruising speed.
EASING_OFF = 0.2  # m/s², which is about what coasting gives.
HELD_BACK = 0.5  # m/s below the plan at which the vehicle has wholly stopped catching up with it.


class PlanTracking:
    """Makes the MPC's reference from a plan."""

    def __init__(self, config: OnboardConfig, horizon: Horizon) -> None:
        self._control, self._horizon, settings = config.control, horizon, config.control.leader
        self._weights = Weights(
            position=settings.position_weight,
            speed=settings.speed_weight,
            jerk=settings.jerk_weight,
            braking=settings.braking_weight,
        )

    def reference(
        self, world: WorldModel, constraints: Constraints, plan: Plan | None, time_gap: float
    ) -> tuple[Reference, StopBounds]:
        """Without a plan, the vehicle keeps its speed."""
        state, envelope, ahead = world.state, world.envelope, world.ahead
        horizon, control, easing = self._horizon, self._control, world.platoon.easing
        gentle = control.comfort.gentle_deceleration
        if plan is None:
            planned, error = np.full(len(horizon.times), state.speed, dtype=float), 0.0
        else:
            on_plan = horizon.sampled(plan, state.stamp)
            planned = on_plan.speeds
            largest = control.leader.max_position_error
            error = min(max(on_plan.positions.item(0) - state.position, -largest), largest)

        speeds = planned
        if plan and easing:  # Those behind may be at the limit already.
            # Not from the present speed, or each new plan would ease off further than the last.
            cruise = plan.at(state.stamp, CRUISE_TIMES)[1].max()
            eased = np.maximum(cruise - easing, state.speed - EASING_OFF * horizon.times)
            speeds = np.minimum(planned, np.maximum(eased, 0.0))
        if ahead and (follow := constraints.follow):
            extra = 0.0 if ahead.prediction else control.follower.unconnected_time_gap
            time_gap = max(time_gap + extra, follow.least_time_gap)
            policy = GapPolicy(envelope.standstill_gap, time_gap, gentle)
            speeds = speeds_behind_vehicle(
                horizon, state, speeds, ahead.rear, policy, envelope.deceleration
            )
        intended = horizon.reachable(state, speeds, control.max_acceleration)
        bounds = stop_bounds(world, constraints.stops, intended, horizon)
        if bounds.conflict:
            speeds = speeds_before_line(horizon, state, intended.speeds, bounds.conflict, gentle)
            intended = horizon.path(state.position, speeds)
        if error > 0:  # Catching up with the plan gives way to whatever holds the vehicle back.
            error *= max(0.0, 1.0 - max((planned - intended.speeds).tolist()) / HELD_BACK)
        return Reference(self._weights, Path(intended.positions + error, intended.speeds)), bounds
