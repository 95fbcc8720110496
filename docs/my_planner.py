"""A planner of one's own for our MPC, and a controller of one's own for our planner."""

import numpy as np

from ecoplatoon import api


class GreenWave(api.BasePlanner):
    """Every second, chooses the steady speed that meets the next light's first green in reach."""

    class Parameters(api.Parameters):
        margin: float = 4.0
        """s that it keeps clear of both ends of a green."""

    planned_at = -np.inf

    def step(self, state: api.VehicleState, signals: api.SignalTracker) -> api.Plan | None:
        if (now := state.stamp) < self.planned_at + 1:
            return None
        self.planned_at, margin = now, self.parameters.margin
        speed = self.config.route.road.limit_at(state.position)
        for line in signals.between(state.position + 20, state.position + 500)[:1]:
            distance = line.position - state.position
            in_reach = (w for w in line.windows(now) if now + distance / speed < w.closes - margin)
            if line.known and (green := next(in_reach, None)):
                speed = min(speed, distance / max(green.opens + margin - now, 1))
        ramp = np.arange(20.0)  # 1 m/s² for up to so many seconds.
        speeds = np.clip(speed, state.speed - ramp, state.speed + ramp)
        return api.plan_from_speeds(state, speeds, step=1.0)


class Tracker(api.BaseController):
    """The leader tracks our plan by a PD law. A follower keeps a headway of 1.5 s."""

    planner = api.EcoPlanner

    def decide(self, world: api.WorldModel, constraints: api.Constraints) -> api.Decision:
        state, plan = world.state, world.platoon.plan
        if plan is None:
            wanted = min((state.gap - 4) / 1.5, constraints.speed.ceiling(state.position))
            return api.Decision(np.clip(wanted - state.speed, -2.5, 1.5))
        positions, speeds = plan.at(state.stamp, np.array([0.0, 0.5]))
        return api.Decision(2 * (speeds[1] - state.speed) + 0.3 * (positions[0] - state.position))
