"""Where a vehicle has lately been, joined to where it says it will be."""

import math

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import Prediction, held_beyond

LONGEST_PREDICTION = 64  # Points that are kept of one, so that the buffer has a fixed size.
SPARE_MEMORY = 1.0  # s, for a first prediction that is newer than the state that it is used with.


class Trail:
    def __init__(self, memory: float, period: float) -> None:
        self._memory = memory
        self._kept = math.ceil(memory / period) + 2
        # Rows: time, position, speed. The past ends at `_present`, where the prediction begins.
        self._points = np.zeros((3, 2 * self._kept + LONGEST_PREDICTION))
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
        elif prediction.stamp <= points[0, self._present]:
            return
        self._present += 1
        if self._present == 2 * self._kept:
            points[:, : self._kept] = points[:, self._kept : self._present]
            self._present = self._kept
        count = min(len(prediction.positions), LONGEST_PREDICTION)
        self._end = self._present + count
        points[0, self._present : self._end] = prediction.times[:count]
        points[1, self._present : self._end] = prediction.positions[:count]
        points[2, self._present : self._end] = prediction.speeds[:count]

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        known = self._points[:, : self._end]
        return held_beyond(times, known[0], known[1], known[2])
