"""Stopping distances and ambers, from a scenario's stated figures and none of the code on test."""

import math
from dataclasses import dataclass

from ecoplatoon import api

GRAVITY = 9.81
HARDEST_BRAKING = 8.0  # m/s² that other traffic is assumed never to exceed.
COMFORTABLE = 2.0  # m/s², the default of `control.max_deceleration`.
LOWEST_LIMIT = 1.2 * COMFORTABLE  # m/s². No braking contract sets a lower limit.
LARGEST_SLACK = 1.5  # m/s that a contract adds to the speed, at the most.
SPARE_AMBER = 0.5  # s
GAP_MARGIN = 1.2  # m
# A vehicle that cuts out reveals nothing nearer to its rear than this, in m and s of its travel.
REVEALED_DISTANCE, REVEALED_TIME = 3.5, 0.5
FOLLOWED_FOR = 10.0  # s before it does.


@dataclass(frozen=True)
class Brakes:
    """What one vehicle's brakes can do on a level road, within the tolerances."""

    sure: float
    """m/s² at the least."""
    best: float
    """m/s² at the most."""
    delay: float
    """s of lag, dead time and control period."""

    @classmethod
    def of(cls, scenario: api.Scenario, number: int) -> "Brakes":
        vehicle, safety = scenario.vehicles[number - 1], scenario.safety
        grip = GRAVITY * (getattr(safety, "friction", None) or math.inf)
        stated, slope = vehicle.max_brake / vehicle.mass, GRAVITY * safety.grade_tolerance
        lag = vehicle.actuator_lag + safety.lag_tolerance
        return cls(
            sure=min(stated / (1 + safety.mass_tolerance), grip) - slope,
            best=min(stated / (1 - safety.mass_tolerance), grip) + slope,
            delay=lag + safety.command_delay + scenario.control.period,
        )

    def stopping_distance(self, speed: float, deceleration: float) -> float:
        return speed * self.delay + speed**2 / (2 * deceleration)

    def sure_stop(self, speed: float, acceleration: float, *, has_contract: bool) -> float:
        """The metres that it needs, even under the lowest limit that it may have agreed to."""
        speed += max(acceleration, 0.0) * self.delay + LARGEST_SLACK * has_contract
        return self.stopping_distance(speed, LOWEST_LIMIT if has_contract else self.sure)


def shortest_amber(scenario: api.Scenario, *, with_braking: bool) -> float:
    """The least unannounced amber that is assumed. It is longer if braking may be forced in it."""
    speed = scenario.road.speed_limit
    fleet = [Brakes.of(scenario, index + 1) for index in range(len(scenario.vehicles))]
    share = 1.0 if with_braking else 0.5
    needed = max(brakes.delay + share * speed / brakes.sure for brakes in fleet) + SPARE_AMBER
    return math.ceil(20 * needed) / 20
