"""An emulated vehicle's motion on an emulated chassis dynamometer."""

import math

from ecoplatoon.plants.interface import Applied, Body, Effort
from ecoplatoon.plants.sim.actuators import Actuators
from ecoplatoon.scenario.schema import Scenario

STANDARD_GRAVITY = 9.80665


class Rollers:
    """They know the vehicle's inertia, and of the road and the air only what they are sent.

    The last load holds until the next. They do not turn backwards, and the tyres never slip.
    """

    def __init__(self, scenario: Scenario, number: int, effort: Effort) -> None:
        vehicle = scenario.vehicle(number)
        self._mass, self._length = vehicle.mass * (1 + scenario.plant.mass_error), vehicle.length
        self._actuators = Actuators(scenario, number, effort)
        self.position, self.speed, self.acceleration = vehicle.position, vehicle.speed, 0.0
        self.load = {"grade": 0.0, "a": 0.0, "c": 0.0}
        """In SI. A `force` takes the place of `a` and `c`."""

    @property
    def body(self) -> Body:
        return Body(self.position, self.speed, self.acceleration, self._length)

    def step(self, effort: Effort, gap: float, duration: float) -> Applied:
        traction, brake = self._actuators.follow(effort, self.speed, duration)
        change = (traction - brake - self._resistance()) / self._mass * duration
        speed = max(self.speed + change, 0.0)
        self.position += (self.speed + speed) / 2 * duration
        self.speed, self.acceleration = speed, (speed - self.speed) / duration
        return Applied(self.acceleration, traction, brake)

    def forces_behind(self, acceleration: float, gap: float) -> Applied:
        """What a vehicle that closes its own loop needs for that acceleration."""
        force = self._mass * acceleration + self._resistance()
        if self.speed <= 0 and acceleration <= 0:
            force = min(force, 0.0)
        return Applied(acceleration, max(force, 0.0), max(-force, 0.0))

    def _resistance(self) -> float:
        load = self.load
        pull = self._mass * STANDARD_GRAVITY * math.sin(math.atan(load["grade"]))
        return pull + load.get("force", load["a"] + load["c"] * self.speed**2)
