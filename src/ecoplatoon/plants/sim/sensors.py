"""What a vehicle measures of itself and of whatever is ahead."""

import bisect
import math
import random
from collections.abc import Collection, Sequence

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.plants.interface import Body
from ecoplatoon.scenario.schema import Scenario

NOTHING_AHEAD = Body(math.inf, 0.0, 0.0, 0.0)
CUT_OFF = 3.0  # Standard deviations.


def bodies_ahead(platoon: Sequence[Body], traffic: Collection[Body]) -> list[Body]:
    """For each vehicle of the platoon, the next one along the lane."""
    nearest = [NOTHING_AHEAD, *platoon[:-1]]
    if traffic:
        others = [*sorted(traffic), NOTHING_AHEAD]
        fronts = [other.position for other in others]
        for index, body in enumerate(platoon):
            other = others[bisect.bisect_right(fronts, body.position)]
            nearest[index] = min(nearest[index], other, key=lambda b: b.position - b.length)
    return nearest


def gap_between(body: Body, ahead: Body) -> float:
    return ahead.position - ahead.length - body.position


class Sensors:
    def __init__(self, scenario: Scenario, number: int) -> None:
        self._settings, self._number = scenario.sensors, number
        self._noise = random.Random(f"{scenario.seed} sensors {number}")

    def measure(self, time: float, body: Body, ahead: Body) -> VehicleState:
        settings, gap = self._settings, gap_between(body, ahead)
        seen = gap <= settings.range
        return VehicleState(
            stamp=time,
            vehicle=self._number,
            position=self._blur(body.position, settings.position_noise),
            speed=self._blur(body.speed, settings.speed_noise),
            acceleration=body.acceleration,
            gap=self._blur(gap, settings.gap_noise) if seen else math.inf,
            speed_ahead=self._blur(ahead.speed, settings.speed_noise) if seen else 0.0,
        )

    def _blur(self, value: float, deviation: float) -> float:
        if not deviation:
            return value
        return value + deviation * min(max(self._noise.gauss(0.0, 1.0), -CUT_OFF), CUT_OFF)
