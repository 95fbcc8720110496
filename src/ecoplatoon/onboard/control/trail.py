"""Where a vehicle has lately been, joined to where it says it will be."""

import math

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import Prediction
from ecoplatoon.onboard.horizon import Horizon, Path
from ecoplatoon.onboard.kernels import Written, kernel

LONGEST_PREDICTION = 64  # Points that are kept of one, so that the buffer has a fixed size.
SPARE_MEMORY = 1.0  # s, for a first prediction that is newer than the state that it is used with.


class Trail:
    """One vehicle's recent past and its prediction, as a single motion."""

    def __init__(self, memory: float, period: float) -> None:
        self._memory = memory
        self._kept = math.ceil(memory / period) + 2
        # Rows: time, position, speed. The past ends at `_present`, where the prediction begins.
        self._points = np.zeros((3, 2 * self._kept + LONGEST_PREDICTION))
        self._times, self._positions, self._speeds = self._points
        self._present = self._end = 0

    def extend(self, prediction: Prediction) -> None:
        points = self._points
        if self._end == 0:  # Before it was first heard, take it to have kept its speed.
            before, speed = self._memory + SPARE_MEMORY, prediction.speeds[0]
            points[:, 0] = (
                prediction.stamp - before,
                prediction.positions[0] - before * speed,
                speed,
            )
        elif prediction.stamp <= self._times.item(self._present):
            return
        self._present += 1
        if self._present == 2 * self._kept:
            points[:, : self._kept] = points[:, self._kept : self._present]
            self._present = self._kept
        start, count = self._present, min(len(prediction.positions), LONGEST_PREDICTION)
        self._end = start + count
        positions, speeds = (
            np.asarray(prediction.positions, float),
            np.asarray(prediction.speeds, float),
        )
        _append(
            prediction.stamp,
            prediction.step,
            positions,
            speeds,
            start,
            self._times,
            self._positions,
            self._speeds,
        )

    def at(self, now: float, horizon: Horizon) -> Path:
        return horizon.resampled(self._times[: self._end], self._positions, self._speeds, now)


@kernel
def _append(
    stamp: float,
    step: float,
    positions: Floats,
    speeds: Floats,
    start: int,
    all_times: Written,
    all_positions: Written,
    all_speeds: Written,
) -> None:
    for index in range(min(len(positions), len(all_times) - start)):
        all_times[start + index] = stamp + step * index
        all_positions[start + index], all_speeds[start + index] = positions[index], speeds[index]
