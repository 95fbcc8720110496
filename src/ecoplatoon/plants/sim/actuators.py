"""A vehicle's traction and brake as they truly answer a command."""

import math
from collections import deque

from ecoplatoon.plants.interface import Effort
from ecoplatoon.scenario.schema import Scenario


def within_grip(traction: float, brake: float, speed: float, grip: float) -> tuple[float, float]:
    """What is left of the two once the tyres pass no more than `grip` to the road, all in N."""
    if speed < 0:  # Rolling back, the brake pushes the same way as the drive.
        return min(traction, grip), min(brake, max(grip - traction, 0.0))
    return min(traction, brake + grip), min(brake, traction + grip)


class Actuators:
    """A simulated vehicle's drive and brake.

    Each has a limit, a dead time, and then a first-order lag.
    """

    def __init__(self, scenario: Scenario, number: int, effort: Effort) -> None:
        self._vehicle, self._dead_time = scenario.vehicle(number), scenario.plant.dead_time
        self._lag = max(scenario.stated_lag(self._vehicle) + scenario.plant.lag_error, 0.0)
        self._given = self._wanted = effort
        self._time = 0.0
        self._on_the_way: deque[tuple[float, Effort]] = deque()

    def follow(self, wanted: Effort, speed: float, duration: float) -> tuple[float, float]:
        """The mean traction and brake over the step."""
        if not self._dead_time:
            return self._approach(wanted, speed, duration)
        self._on_the_way.append((self._time + self._dead_time, wanted))
        end, traction, brake = self._time + duration, 0.0, 0.0
        while self._time < end:
            while self._on_the_way and self._on_the_way[0][0] <= self._time:
                self._wanted = self._on_the_way.popleft()[1]
            until = min(self._on_the_way[0][0], end) if self._on_the_way else end
            means = self._approach(self._wanted, speed, until - self._time)
            share = (until - self._time) / duration
            traction, brake, self._time = (
                traction + share * means[0],
                brake + share * means[1],
                until,
            )
        return traction, brake

    def _approach(self, wanted: Effort, speed: float, duration: float) -> tuple[float, float]:
        traction = min(wanted.traction, self._vehicle.traction_limit(speed))
        brake = min(wanted.brake, self._vehicle.max_brake)
        remaining = math.exp(-duration / self._lag) if self._lag else 0.0
        share = self._lag / duration * (1 - remaining)
        extra_traction, extra_brake = self._given.traction - traction, self._given.brake - brake
        self._given = Effort(traction + remaining * extra_traction, brake + remaining * extra_brake)
        return traction + share * extra_traction, brake + share * extra_brake
