"""The built-in vehicle, for a world that has other dynamics of its own."""

from ecoplatoon.plants.interface import DynamicsInputs, Effort, Motion
from ecoplatoon.plants.sim.point_mass import PointMass
from ecoplatoon.scenario.schema import Scenario


class PointMassDynamics:
    def __init__(self, scenario: Scenario, number: int) -> None:
        self._mass = PointMass(scenario, number)

    def step(self, inputs: DynamicsInputs) -> Motion:
        mass = self._mass
        applied = mass.step(Effort(inputs.traction, inputs.brake), inputs.gap, inputs.duration)
        return Motion(mass.speed, mass.position, applied.traction, applied.brake)
