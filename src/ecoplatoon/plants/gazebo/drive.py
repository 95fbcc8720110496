"""The forces that Gazebo does not work out itself."""

import math
import random

from ecoplatoon.core.drafting import behind_another, lorry_before_another
from ecoplatoon.core.vehicle import GRAVITY
from ecoplatoon.plants.gazebo.worker.protocol import Forces
from ecoplatoon.plants.interface import Body, Effort
from ecoplatoon.plants.sim.actuators import Actuators, within_grip
from ecoplatoon.plants.sim.point_mass import FULL_NOISE_SPEED, PAPER_PERIOD, PointMass
from ecoplatoon.scenario.schema import Scenario


class Drive:
    """One vehicle's actuators, with their lag and limits, and its drag and rolling resistance."""

    def __init__(self, scenario: Scenario, number: int, mass: float) -> None:
        self._scenario, self._vehicle, self._mass = scenario, scenario.vehicle(number), mass
        self._noise = random.Random(f"{scenario.seed} motion {number}")
        _, traction, brake = PointMass(scenario, number).forces_behind(0.0, math.inf)
        steady = min(traction, self._vehicle.traction_limit(self._vehicle.speed))
        self._actuators = Actuators(
            scenario, number, Effort(steady, min(brake, self._vehicle.max_brake))
        )
        behind = scenario.vehicles[number : number + 1]
        self._is_pushed = [self._vehicle.shape, *(v.shape for v in behind)] == ["lorry"] * 2
        self.acted = 0.0, 0.0
        """The traction and the brake of the last period, within the road's grip."""
        self.shaking = 0.0
        """m/s² of noise in the last period. As in the built-in plant, no sensor shows it."""

    def forces(
        self, effort: Effort, body: Body, gaps: tuple[float, float], offset: float
    ) -> Forces:
        """For the coming period. `gaps` are to the vehicle ahead, and to its own follower."""
        scenario, vehicle, weight = self._scenario, self._vehicle, self._mass * GRAVITY
        plant, period = scenario.plant, scenario.control.period
        self.acted = traction, brake = self._actuators.follow(effort, body.speed, period)
        if plant.friction is not None:  # For the record only. Gazebo's tyres find their own limit.
            grade = scenario.road.grade(body.position) + plant.grade_error
            grip = plant.friction * weight / math.hypot(1.0, grade)
            self.acted = within_grip(traction, brake, body.speed, grip)
        drag_factor = vehicle.drag_factor
        if plant.drafting:
            drag_factor *= behind_another(vehicle.shape, max(gaps[0], 0.0))
            drag_factor *= lorry_before_another(max(gaps[1], 0.0)) if self._is_pushed else 1.0
        self.shaking = 0.0
        if plant.speed_noise and body.speed > 0:
            scale = math.sqrt(period / PAPER_PERIOD) * min(1.0, body.speed / FULL_NOISE_SPEED)
            self.shaking = self._noise.gauss(0.0, scale * plant.speed_noise) / period
        rolling = weight * vehicle.rolling_resistance
        return Forces(traction, brake, rolling, drag_factor, self._mass * self.shaking, offset)
