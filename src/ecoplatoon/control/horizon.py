"""The controllers' time grid, and motions on it."""

from typing import NamedTuple

import numpy as np

from ecoplatoon.model.arrays import Floats
from ecoplatoon.model.messages import Prediction, VehicleState

# The paper's horizon, which is also the grid of every prediction.
STEP = 0.5
STEPS = 12
UNIFORM_TIMES = STEP * np.arange(STEPS + 1, dtype=float)


class Path(NamedTuple):
    """Positions and speeds at each of a horizon's times, the present included."""

    positions: Floats
    speeds: Floats


class Horizon:
    """The uniform grid, with its first step cut at one control period."""

    def __init__(self, period: float) -> None:
        split = period < STEP - 0.05
        self.times: Floats = np.insert(UNIFORM_TIMES, 1, period) if split else UNIFORM_TIMES
        self.steps: Floats = np.diff(self.times)
        self._uniform = np.searchsorted(self.times, UNIFORM_TIMES)
        # The trapezoid rule as one matrix: it turns speeds into distances covered.
        earlier = np.tril(np.ones((len(self.times), len(self.steps))), -1) * self.steps / 2
        self._integral = np.pad(earlier, ((0, 0), (0, 1))) + np.pad(earlier, ((0, 0), (1, 0)))

    def path(self, position: float, speeds: Floats) -> Path:
        return Path(position + self._integral @ speeds, speeds)

    def fading(self, position: float, speed: float, acceleration: float) -> Path:
        """The best guess without a plan: braking tends to last longer than speeding up."""
        lasts = 2.0 if acceleration > 0 else 4.0
        speeds = speed + acceleration * lasts * (1.0 - np.exp(self.times / -lasts))
        return self.path(position, np.maximum(speeds, 0.0))

    def prediction(self, state: VehicleState, path: Path, head: int) -> Prediction:
        positions, speeds = path.positions[self._uniform], path.speeds[self._uniform]
        return Prediction(
            state.stamp, state.vehicle, STEP, positions, np.maximum(speeds, 0.0), head
        )
