"""Slowing a planned path for what the plan did not foresee: a vehicle ahead, or a closed line."""

import math
from typing import NamedTuple

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import VehicleState
from ecoplatoon.onboard.horizon import Horizon, Path
from ecoplatoon.onboard.rules.constraints import StopConstraint

IDM_ACCELERATION = 2.0  # m/s²: the model's gain, and the most that it ever asks for.
# m that stand in for a gap, or the room to a line, that is used up. They only bound a quotient.
LEAST_GAP = 0.1
LEAST_ROOM = 0.01


class GapPolicy(NamedTuple):
    """A constant time headway."""

    standstill_gap: float
    time_gap: float
    gentle_deceleration: float
    """m/s² with which to come up to a slower vehicle."""

    def acceleration(self, speed: float, gap: float, speed_ahead: float) -> float:
        """The interaction term of the Intelligent Driver Model, which is 0 at the desired gap."""
        braking = 2 * math.sqrt(IDM_ACCELERATION * self.gentle_deceleration)
        closing = speed * (speed - speed_ahead) / braking
        desired = self.standstill_gap + max(0.0, speed * self.time_gap + closing)
        return IDM_ACCELERATION * (1 - (desired / max(gap, LEAST_GAP)) ** 2)


def deceleration_to_stop(speed: float, room: float) -> float:
    return speed**2 / (2 * max(room, LEAST_ROOM))


def speeds_behind_vehicle(
    horizon: Horizon,
    state: VehicleState,
    speeds: Floats,
    rear: Path,
    policy: GapPolicy,
    hardest: float,
) -> Floats:
    """`speeds`, lowered where they would close in, by a deceleration of at most `hardest`."""
    position, speed, result = state.position, state.speed, speeds.tolist()
    ahead = zip(horizon.steps.tolist(), rear.positions.tolist(), rear.speeds.tolist(), strict=False)
    for index, (step, rear_position, speed_ahead) in enumerate(ahead, start=1):
        gap = rear_position - position
        acceleration = policy.acceleration(speed, gap, speed_ahead)
        # A gap that is merely short is opened in comfort; one that is closing fast is not.
        room = max(gap - policy.standstill_gap, LEAST_GAP)
        needed = max(speed**2 - speed_ahead**2, 0.0) / (2 * room)
        acceleration = max(acceleration, -max(policy.gentle_deceleration, min(needed, hardest)))
        result[index] = min(result[index], max(speed + step * acceleration, 0.0))
        position, speed = position + step * (speed + result[index]) / 2, result[index]
    return np.array(result)


def speeds_before_line(
    horizon: Horizon, state: VehicleState, speeds: Floats, stop: StopConstraint, gentle: float
) -> Floats:
    """`speeds`, lowered to a steady braking that ends at the line, for as long as it is closed.

    It brakes at `gentle` m/s² if that is enough, and speeds up again at that rate.
    """
    position, speed, result = state.position, state.speed, speeds.tolist()
    braking = max(gentle, deceleration_to_stop(speed, stop.position - position))
    cells = zip(horizon.times.tolist(), horizon.steps.tolist(), strict=False)
    for index, (time, step) in enumerate(cells, start=1):
        if time < stop.until - state.stamp:
            # The greatest end speed of this step from which that braking still suffices.
            room = max(stop.position - position - step * speed / 2, 0.0)
            allowed = math.sqrt((braking * step / 2) ** 2 + 2 * braking * room) - braking * step / 2
        else:
            allowed = speed + step * gentle
        result[index] = min(result[index], allowed)
        position, speed = position + step * (speed + result[index]) / 2, result[index]
    return np.array(result)
