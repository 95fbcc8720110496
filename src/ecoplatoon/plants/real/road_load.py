"""What a dynamometer must put on a vehicle, for it to drive the scenario's road."""

from typing import NamedTuple

from ecoplatoon.core.drafting import behind_another
from ecoplatoon.core.vehicle import slope_and_rolling
from ecoplatoon.scenario.schema import Scenario

LEAST_HILL = 0.005  # A test track is no flatter than this grade.


class RoadLoad(NamedTuple):
    """The load is A + B v + C v², and the slope's pull comes on top. B is always 0."""

    grade: float
    """Rise over run."""
    a: float
    """N."""
    c: float
    """N per (m/s)², in the wake of what is ahead."""

    def force(self, speed: float) -> float:
        """N, without the slope's pull."""
        return self.a + self.c * speed**2


def road_load(scenario: Scenario, number: int, position: float, gap: float) -> RoadLoad:
    vehicle, grade = scenario.vehicle(number), float(scenario.road.grade(position))
    _, rolling = slope_and_rolling(grade, vehicle.rolling_resistance)
    wake = behind_another(vehicle.shape, max(gap, 0.0)) if scenario.plant.drafting else 1.0
    return RoadLoad(grade, vehicle.mass * rolling, vehicle.drag_factor * wake)


def missing_hills(scenario: Scenario, number: int) -> str | None:
    """A warning, if the vehicle may not feel the scenario's hills."""
    bus, road = scenario.vehicle(number).can, scenario.road
    if (steepest := max(road.steepest_climb, road.steepest_descent)) < LEAST_HILL:
        return None
    if bus.site == "flat_track":
        return (
            f"vehicle {number} is on a flat track, so the scenario's grades of up to "
            f"{steepest:.1%} are not there. Its controller plans for them and then cancels them, "
            "and they count in its modelled consumption, but not in the measured one."
        )
    if bus.site is None and bus.interface:
        return (
            f"the scenario has grades of up to {steepest:.1%}, which vehicle {number} feels only "
            "on that road or on a dynamometer. Set its can.site to road, dynamometer or flat_track."
        )
    return None
