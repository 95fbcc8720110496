"""The true longitudinal motion of one vehicle."""

import math
import random

from ecoplatoon.core.drafting import behind_another
from ecoplatoon.core.vehicle import GRAVITY, slope_and_rolling
from ecoplatoon.plants.interface import Applied, Body, Effort
from ecoplatoon.plants.sim.actuators import Actuators, within_grip
from ecoplatoon.scenario.schema import Scenario

PAPER_PERIOD = 0.5  # The step for which the paper states its noise.
FULL_NOISE_SPEED = 3.0  # m/s. Below this the noise fades, so that a standing vehicle stands.


class PointMass:
    """One simulated vehicle's true motion.

    Brakes and rolling resistance oppose motion, and hold at rest. Without them it rolls back.
    """

    def __init__(self, scenario: Scenario, number: int) -> None:
        self._vehicle = vehicle = scenario.vehicle(number)
        self._plant, self._grade = scenario.plant, scenario.road.grade
        self._mass = vehicle.mass * (1 + scenario.plant.mass_error)
        self._noise = random.Random(f"{scenario.seed} motion {number}")
        self.position, self.speed, self.acceleration = vehicle.position, vehicle.speed, 0.0
        self.push = 1.0
        """The share of its drag that a vehicle close behind leaves it."""
        self.bound_for: Body | None = None
        """Where its next step ends whatever the effort, if it only mirrors another vehicle."""
        # It starts in equilibrium: cruising, or held by the brake.
        slope, friction = self._road_forces(math.inf)
        steady = slope + friction if self.speed else -abs(slope)
        traction = min(max(steady, 0.0), vehicle.traction_limit(self.speed))
        effort = Effort(traction, min(max(-steady, 0.0), vehicle.max_brake))
        self._actuators = Actuators(scenario, number, effort)

    @property
    def body(self) -> Body:
        return Body(self.position, self.speed, self.acceleration, self._vehicle.length)

    def step(self, effort: Effort, gap: float, duration: float) -> Applied:
        if self.bound_for is not None:
            self.position, self.speed, self.acceleration, _ = self.bound_for
            return Applied(self.acceleration, 0.0, 0.0)
        traction, brake = self._actuators.follow(effort, self.speed, duration)
        if self._plant.friction is not None:
            grade = self._grade(self.position) + self._plant.grade_error
            grip = self._plant.friction * self._mass * GRAVITY / math.hypot(1.0, grade)
            traction, brake = within_grip(traction, brake, self.speed, grip)
        slope, friction = self._road_forces(gap)
        push, friction, speed = traction - slope, friction + brake, self.speed
        direction = math.copysign(1.0, speed or push)
        acceleration = (push - direction * friction) / self._mass
        if direction * (speed + acceleration * duration) > 0:
            self.position += duration * (speed + acceleration * duration / 2)
            self.speed += acceleration * duration
        else:  # It comes to rest within this step, or stays there.
            self.position -= speed**2 / (2 * acceleration) if speed else 0.0
            self.speed, acceleration = 0.0, 0.0 - speed / duration
        self.acceleration = acceleration
        self._shake(duration)
        return Applied(acceleration, traction, brake)

    def forces_behind(self, acceleration: float, gap: float) -> Applied:
        """The traction or brake that explains an acceleration that something else brought about."""
        slope, friction = self._road_forces(gap)
        if self.speed <= 0 and acceleration <= 0:
            return Applied(acceleration, 0.0, abs(slope) - self._mass * acceleration)
        force = self._mass * acceleration + slope + friction
        return Applied(acceleration, max(force, 0.0), max(-force, 0.0))

    def _road_forces(self, gap: float) -> tuple[float, float]:
        """Gravity's pull downhill, and what opposes any motion: rolling and drag."""
        grade = self._grade(self.position) + self._plant.grade_error
        slope, rolling = slope_and_rolling(grade, self._vehicle.rolling_resistance)
        drafting = (
            behind_another(self._vehicle.shape, max(gap, 0.0)) if self._plant.drafting else 1.0
        )
        drag = self._vehicle.drag_factor * drafting * self.push * self.speed**2
        return self._mass * slope, self._mass * rolling + drag

    def _shake(self, duration: float) -> None:
        plant = self._plant
        if self.speed > 0 and (plant.speed_noise or plant.position_noise):
            scale = math.sqrt(duration / PAPER_PERIOD) * min(1.0, self.speed / FULL_NOISE_SPEED)
            self.position += self._noise.gauss(0.0, scale * plant.position_noise)
            self.speed = max(0.0, self.speed + self._noise.gauss(0.0, scale * plant.speed_noise))
