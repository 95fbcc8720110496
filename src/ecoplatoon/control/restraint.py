"""Slowing a planned path for what the plan did not foresee: a vehicle ahead, or a closed line."""

import math

import numpy as np

from ecoplatoon.control.horizon import Horizon, Path
from ecoplatoon.control.stop_lines import Closure
from ecoplatoon.model.arrays import Floats
from ecoplatoon.model.messages import VehicleState

GENTLE_BRAKING = 1.3
FOLLOWING_ACCELERATION = 2.0


def following_acceleration(
    speed: float, gap: float, speed_ahead: float, standstill_gap: float, time_gap: float
) -> float:
    """The interaction term of the Intelligent Driver Model, which is 0 at the desired gap."""
    closing = (
        speed * (speed - speed_ahead) / (2 * math.sqrt(FOLLOWING_ACCELERATION * GENTLE_BRAKING))
    )
    desired = standstill_gap + max(0.0, speed * time_gap + closing)
    return FOLLOWING_ACCELERATION * (1 - (desired / max(gap, 0.1)) ** 2)


def speeds_behind_vehicle(
    horizon: Horizon,
    state: VehicleState,
    speeds: Floats,
    rear: Path,
    gaps: tuple[float, float],
    deceleration: float,
) -> Floats:
    """`speeds`, lowered where they would close in. `gaps` is the standstill gap and time gap."""
    position, speed, result = state.position, state.speed, speeds.tolist()
    ahead = zip(horizon.steps.tolist(), rear.positions.tolist(), rear.speeds.tolist(), strict=False)
    for index, (step, rear_position, speed_ahead) in enumerate(ahead, start=1):
        gap = rear_position - position
        acceleration = following_acceleration(speed, gap, speed_ahead, *gaps)
        # A gap that is merely short is opened in comfort; one that is closing fast is not.
        needed = max(speed**2 - speed_ahead**2, 0.0) / (2 * max(gap - gaps[0], 0.1))
        acceleration = max(acceleration, -max(GENTLE_BRAKING, min(needed, deceleration)))
        result[index] = min(result[index], max(speed + step * acceleration, 0.0))
        position, speed = position + step * (speed + result[index]) / 2, result[index]
    return np.array(result)


def speeds_before_line(
    horizon: Horizon, state: VehicleState, speeds: Floats, closure: Closure
) -> Floats:
    """`speeds`, lowered to a steady braking that ends at the line, for as long as it is closed."""
    position, speed, result = state.position, state.speed, speeds.tolist()
    braking = max(GENTLE_BRAKING, speed**2 / (2 * max(closure.position - position, 0.01)))
    cells = zip(horizon.times.tolist(), horizon.steps.tolist(), strict=False)
    for index, (time, step) in enumerate(cells, start=1):
        if time < closure.until:
            # The greatest end speed of this step from which that braking still suffices.
            room = max(closure.position - position - step * speed / 2, 0.0)
            allowed = math.sqrt((braking * step / 2) ** 2 + 2 * braking * room) - braking * step / 2
        else:
            allowed = speed + step * GENTLE_BRAKING
        result[index] = min(result[index], allowed)
        position, speed = position + step * (speed + result[index]) / 2, result[index]
    return np.array(result)
