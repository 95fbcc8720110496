"""A controller of one's own, with a parameter."""

import math

from pydantic import Field

from ecoplatoon import api


class Headway(api.BaseController):
    """Keeps a constant time headway, and stops where the rules say."""

    class Parameters(api.Parameters):
        headway: float = Field(2.0, ge=0.5, le=5)
        """s behind the vehicle ahead."""

    def decide(self, world: api.WorldModel, constraints: api.Constraints) -> api.Decision:
        state = world.state
        speed = constraints.speed.ceiling(state.position)
        speed = min(speed, (state.gap - 4) / self.parameters.headway)
        for stop in constraints.stops:
            if stop.unless_by == -math.inf:  # It holds however soon the vehicle gets there.
                speed = min(speed, math.sqrt(2 * max(stop.position - state.position - 1, 0)))
        return api.Decision(acceleration=min(max(2 * (speed - state.speed), -2.5), 1.5))
