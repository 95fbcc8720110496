"""The controllers' time grid, and motions on it."""

import math
from typing import NamedTuple

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import Motion, Prediction, VehicleState
from ecoplatoon.onboard.kernels import Written, kernel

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

    def blank(self) -> Path:
        """A new path, to be written into. A copy is the quickest way to a new array."""
        return Path(self.times.copy(), self.times.copy())

    def sampled(self, motion: Motion, now: float) -> Path:
        """A plan or a prediction, from now on."""
        positions, speeds = np.asarray(motion.positions, float), np.asarray(motion.speeds, float)
        return self.resampled(motion.offsets, positions, speeds, now - motion.stamp)

    def resampled(self, times: Floats, positions: Floats, speeds: Floats, now: float) -> Path:
        """A motion that is given at other times, from `now` on, just as `Motion.at` gives it."""
        path = self.blank()
        _resample(times, positions, speeds, now, self.times, path.positions, path.speeds)
        return path

    def path(self, position: float, speeds: Floats) -> Path:
        path = self.blank()
        _drive(self.times, position, speeds, math.inf, 0.0, path.positions, path.speeds)
        return path

    def reachable(self, state: VehicleState, speeds: Floats, acceleration: float) -> Path:
        """The path from here along `speeds`, as far as `acceleration` can reach them."""
        path, position, speed = self.blank(), state.position, state.speed
        _drive(self.times, position, speeds, speed, acceleration, path.positions, path.speeds)
        return path

    def lagged(self, start: float, speeds: Floats, lag: float) -> Floats:
        """The speeds after a first-order lag that begins at `start`."""
        lagged = self.times.copy()
        _lag(self.times, start, speeds, lag, lagged)
        return lagged

    def fading(self, position: float, speed: float, acceleration: float) -> Path:
        """The best guess without a plan: the acceleration fades out."""
        lasts, speeds = SPEEDING_UP_LASTS if acceleration > 0 else BRAKING_LASTS, self.times.copy()
        _fade(self.times, speed, acceleration, lasts, speeds)
        return self.path(position, speeds)

    def prediction(self, state: VehicleState, path: Path, head: int) -> Prediction:
        positions, speeds = UNIFORM_TIMES.copy(), UNIFORM_TIMES.copy()
        _leave_out_first_step(path.positions, path.speeds, positions, speeds)
        return Prediction(state.stamp, state.vehicle, STEP, positions, speeds, head)


@kernel
def _resample(
    times: Floats,
    positions: Floats,
    speeds: Floats,
    now: float,
    ahead: Floats,
    found_positions: Written,
    found_speeds: Written,
) -> None:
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


@kernel
def _drive(
    times: Floats,
    position: float,
    wanted: Floats,
    speed: float,
    acceleration: float,
    positions: Written,
    speeds: Written,
) -> None:
    for index in range(len(times)):
        speeds[index] = min(wanted[index], speed + acceleration * times[index])
        if index:
            position += (times[index] - times[index - 1]) * (speeds[index - 1] + speeds[index]) / 2
        positions[index] = position


@kernel
def _lag(times: Floats, start: float, speeds: Floats, lag: float, lagged: Written) -> None:
    lagged[0] = start
    for index in range(1, len(times)):
        kept = math.exp((times[index - 1] - times[index]) / lag)
        mean = (speeds[index - 1] + speeds[index]) / 2
        lagged[index] = kept * lagged[index - 1] + (1 - kept) * mean


@kernel
def _fade(times: Floats, speed: float, acceleration: float, lasts: float, speeds: Written) -> None:
    for index in range(len(times)):
        speeds[index] = max(speed + acceleration * lasts * (1 - math.exp(times[index] / -lasts)), 0)


@kernel
def _leave_out_first_step(
    positions: Floats, speeds: Floats, uniform_positions: Written, uniform_speeds: Written
) -> None:
    """Where that is a cut of the uniform grid's. Nothing is predicted to roll back."""
    skipped = len(positions) - len(uniform_positions)
    for index in range(len(uniform_positions)):
        knot = index + skipped if index else 0
        uniform_positions[index], uniform_speeds[index] = positions[knot], max(speeds[knot], 0.0)
