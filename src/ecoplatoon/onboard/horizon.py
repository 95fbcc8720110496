"""The controllers' time grid, and motions on it."""

import math
from typing import NamedTuple

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import Motion, Prediction, VehicleState
from ecoplatoon.onboard.kernels import kernel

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

    def sampled(self, motion: Motion, now: float) -> Path:
        """A plan or a prediction, from now on."""
        positions, speeds = np.asarray(motion.positions, float), np.asarray(motion.speeds, float)
        return Path(*resampled(self.times, now - motion.stamp, motion.offsets, positions, speeds))

    def path(self, position: float, speeds: Floats) -> Path:
        return Path(*_capped(self.times, position, speeds, math.inf, 0.0))

    def reachable(self, state: VehicleState, speeds: Floats, acceleration: float) -> Path:
        """The path from here along `speeds`, as far as `acceleration` can reach them."""
        return Path(*_capped(self.times, state.position, speeds, state.speed, acceleration))

    def lagged(self, start: float, speeds: Floats, lag: float) -> Floats:
        """The speeds after a first-order lag that begins at `start`."""
        return _lagged(self.times, start, speeds, lag)

    def fading(self, position: float, speed: float, acceleration: float) -> Path:
        """The best guess without a plan: the acceleration fades out."""
        lasts = SPEEDING_UP_LASTS if acceleration > 0 else BRAKING_LASTS
        return self.path(position, _fading(self.times, speed, acceleration, lasts))

    def prediction(self, state: VehicleState, path: Path, head: int) -> Prediction:
        speeds = np.maximum(path.speeds[self._uniform], 0.0)
        return Prediction(
            state.stamp, state.vehicle, STEP, path.positions[self._uniform], speeds, head
        )


@kernel
def resampled(
    ahead: Floats, now: float, times: Floats, positions: Floats, speeds: Floats
) -> tuple[Floats, Floats]:
    """A motion at rising times after `now`, just as `Motion.at` gives it."""
    found_positions, found_speeds = np.empty(len(ahead)), np.empty(len(ahead))
    last, before = len(times) - 1, 0
    for index in range(len(ahead)):
        time = max(now + ahead[index], times[0])
        while before < last and times[before + 1] <= time:
            before += 1
        since, position, speed = time - times[before], positions[before], speeds[before]
        if before == last:
            found_positions[index], found_speeds[index] = position + speed * since, speed
        else:
            share = since / (times[before + 1] - times[before])
            found_positions[index] = position + share * (positions[before + 1] - position)
            found_speeds[index] = speed + share * (speeds[before + 1] - speed)
    return found_positions, found_speeds


@kernel
def _capped(
    times: Floats, position: float, wanted: Floats, speed: float, acceleration: float
) -> tuple[Floats, Floats]:
    positions, speeds = np.empty(len(times)), np.empty(len(times))
    for index in range(len(times)):
        speeds[index] = min(wanted[index], speed + acceleration * times[index])
        if index:
            position += (times[index] - times[index - 1]) * (speeds[index - 1] + speeds[index]) / 2
        positions[index] = position
    return positions, speeds


@kernel
def _lagged(times: Floats, start: float, speeds: Floats, lag: float) -> Floats:
    lagged = np.empty(len(times))
    lagged[0] = start
    for index in range(1, len(times)):
        kept = math.exp((times[index - 1] - times[index]) / lag)
        mean = (speeds[index - 1] + speeds[index]) / 2
        lagged[index] = kept * lagged[index - 1] + (1 - kept) * mean
    return lagged


@kernel
def _fading(times: Floats, speed: float, acceleration: float, lasts: float) -> Floats:
    speeds = np.empty(len(times))
    for index in range(len(times)):
        speeds[index] = max(speed + acceleration * lasts * (1 - math.exp(times[index] / -lasts)), 0)
    return speeds
