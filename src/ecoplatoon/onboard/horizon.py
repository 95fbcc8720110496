"""The controllers' time grid, and motions on it."""

from typing import NamedTuple

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import Prediction, VehicleState

# The paper's horizon, which is also the grid of every prediction.
STEP = 0.5
STEPS = 12
UNIFORM_TIMES = STEP * np.arange(STEPS + 1, dtype=float)
HORIZON_TIME = STEP * STEPS
LEAST_SPEED = 1e-3  # m/s, so that a path that ends at rest arrives late, not never.
SHORTEST_STEP = 0.05  # s. A shorter one would only make the problem stiff.
# s for which an acceleration is guessed to last. Braking tends to last longer than speeding up.
SPEEDING_UP_LASTS = 2.0
BRAKING_LASTS = 4.0


class Path(NamedTuple):
    """Positions and speeds at each of a horizon's times, the present included."""

    positions: Floats
    speeds: Floats


def time_to_reach(position: float, times: Floats, path: Path) -> float:
    """By a path that is given at these times, and that keeps its last speed after them."""
    beyond = position - path.positions.item(-1)
    if beyond <= 0:
        return float(np.interp(position, path.positions, times))
    return times.item(-1) + beyond / max(path.speeds.item(-1), LEAST_SPEED)


class Horizon:
    """The uniform grid, with its first step cut at one control period."""

    def __init__(self, period: float) -> None:
        split = period < STEP - SHORTEST_STEP
        self.times: Floats = np.insert(UNIFORM_TIMES, 1, period) if split else UNIFORM_TIMES
        self.steps: Floats = np.diff(self.times)
        self.unbounded: Floats = np.full(len(self.times), np.inf)
        self._uniform = np.searchsorted(self.times, UNIFORM_TIMES)
        self._lag = 0.0
        # The trapezoid rule as one matrix: it turns speeds into distances covered.
        earlier = np.tril(np.ones((len(self.times), len(self.steps))), -1) * self.steps / 2
        self._integral = np.pad(earlier, ((0, 0), (0, 1))) + np.pad(earlier, ((0, 0), (1, 0)))

    def path(self, position: float, speeds: Floats) -> Path:
        return Path(self._integral.dot(speeds) + position, speeds)

    def reachable(self, state: VehicleState, speeds: Floats, acceleration: float) -> Path:
        """The path from here along `speeds`, as far as `acceleration` can reach them."""
        quickest = state.speed + acceleration * self.times
        return self.path(state.position, np.minimum(speeds, quickest))

    def lagged(self, start: float, speeds: Floats, lag: float) -> Floats:
        """The speeds after a first-order lag that begins at `start`."""
        if lag != self._lag:
            self._lag, self._filter = lag, np.zeros((len(self.times), len(self.times)))
            for index, kept in enumerate(np.exp(-self.steps / lag)):
                self._filter[index + 1] = kept * self._filter[index]
                self._filter[index + 1, index : index + 2] += (1 - kept) / 2
            self._fading_start = np.exp(-self.times / lag)
        filtered: Floats = self._filter.dot(speeds) + start * self._fading_start
        return filtered

    def fading(self, position: float, speed: float, acceleration: float) -> Path:
        """The best guess without a plan: the acceleration fades out."""
        lasts = SPEEDING_UP_LASTS if acceleration > 0 else BRAKING_LASTS
        speeds = speed + acceleration * lasts * (1.0 - np.exp(self.times / -lasts))
        return self.path(position, np.maximum(speeds, 0.0))

    def prediction(self, state: VehicleState, path: Path, head: int) -> Prediction:
        positions, speeds = path.positions.take(self._uniform), path.speeds.take(self._uniform)
        return Prediction(
            state.stamp, state.vehicle, STEP, positions, np.maximum(speeds, 0.0), head
        )
