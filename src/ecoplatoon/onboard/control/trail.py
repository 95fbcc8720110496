"""Where a vehicle has lately been, joined to where it says it will be."""

import math

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import Prediction
from ecoplatoon.onboard.horizon import resampled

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
        end = self._end = start + count
        self._times[start:end] = prediction.times[:count]
        self._positions[start:end] = prediction.positions[:count]
        self._speeds[start:end] = prediction.speeds[:count]

    def at(self, now: float, ahead: Floats) -> tuple[Floats, Floats]:
        end = self._end
        return resampled(ahead, now, self._times[:end], self._positions[:end], self._speeds[:end])
