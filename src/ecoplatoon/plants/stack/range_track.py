"""The gap and the speed ahead, from a sensor that measures only distance."""

import math
from collections import deque

import numpy as np

WINDOW = 0.3  # s of readings through which a line is fitted. The speed is half of that late.
JUMP = 1.0  # m from where the line points, beyond noise, at which it is another vehicle.


class RangeTrack:
    def __init__(self, noise_bound: float) -> None:
        self._jump = JUMP + noise_bound
        self._readings: deque[tuple[float, float, float]] = deque()
        self._rate: float | None = None
        self.gap = math.inf
        self.speed_ahead = 0.0
        """Until it has been seen twice, whatever is ahead is taken to stand."""

    def add(self, stamp: float, gap: float, own_speed: float) -> None:
        readings = self._readings
        if readings and self._rate is not None:
            expected = self.gap + self._rate * (stamp - readings[-1][0])
            if abs(gap - expected) > self._jump:
                readings.clear()
        self.gap, self.speed_ahead, self._rate = gap, 0.0, None
        if gap == math.inf:
            readings.clear()
            return
        readings.append((stamp, gap, own_speed))
        while stamp - readings[0][0] > WINDOW + 1e-6:
            readings.popleft()
        if len(readings) > 1:
            stamps, gaps, own_speeds = np.array(readings).T
            offsets = stamps - stamps.mean()
            self._rate = float(offsets @ (gaps - gaps.mean()) / (offsets @ offsets))
            self.speed_ahead = max(float(own_speeds.mean()) + self._rate, 0.0)

    def gap_after(self, age: float, own_speed: float) -> float:
        return self.gap + (self.speed_ahead - own_speed) * age
