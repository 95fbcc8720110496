"""A vehicle that a `Dynamics` moves: an FMU, or a Python class."""

from ecoplatoon.core.messages import whole_microseconds
from ecoplatoon.plants.interface import Applied, Body, Dynamics, DynamicsInputs, Effort
from ecoplatoon.plants.sim.point_mass import PointMass
from ecoplatoon.scenario.schema import Scenario


class ModelledVehicle:
    """Gives a model its inputs, and fills in what its answer leaves out."""

    def __init__(self, scenario: Scenario, number: int, model: Dynamics) -> None:
        self._scenario, self._number, self._model = scenario, number, model
        self._image = PointMass(scenario, number)  # Its figures say which forces a motion takes.
        self._steps = 0

    @property
    def body(self) -> Body:
        return self._image.body

    def step(self, effort: Effort, gap: float, duration: float) -> Applied:
        image, scenario = self._image, self._scenario
        time = whole_microseconds(self._steps * duration)
        grade = scenario.road.grade(image.position) + scenario.plant.grade_error
        motion = self._model.step(DynamicsInputs(time, duration, *effort, grade, gap))
        self._steps += 1
        acceleration = (motion.speed - image.speed) / duration
        if motion.traction is None or motion.brake is None:
            applied = image.forces_behind(acceleration, gap)
        else:
            applied = Applied(acceleration, motion.traction, motion.brake)
        integrated = image.position + (image.speed + motion.speed) / 2 * duration
        image.position = integrated if motion.position is None else motion.position
        image.speed, image.acceleration = motion.speed, acceleration
        return applied
