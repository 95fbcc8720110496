"""Dynamics of your own, for `plant: "my_car:Car"`: a car whose wheels and engine have inertia."""

import math

from ecoplatoon import api


class Car:
    class Parameters(api.Parameters):
        rotating_share: float = 0.04  # Of its mass.

    def __init__(self, scenario: api.Scenario, number: int, parameters: Parameters) -> None:
        self.vehicle = scenario.vehicle(number)
        self.speed = self.vehicle.speed
        self.inertia = self.vehicle.mass * (1 + parameters.rotating_share)

    def step(self, inputs: api.DynamicsInputs) -> api.Motion:
        vehicle, slope = self.vehicle, math.atan(inputs.grade)
        road = math.sin(slope) + vehicle.rolling_resistance * math.cos(slope)
        force = inputs.force - vehicle.mass * 9.81 * road - vehicle.drag_factor * self.speed**2
        self.speed = max(self.speed + force / self.inertia * inputs.duration, 0.0)
        return api.Motion(self.speed)
