"""A vehicle that a `Dynamics` moves: an FMU, or a Python class."""

import math
import traceback
from pathlib import Path

from ecoplatoon.core.messages import whole_microseconds
from ecoplatoon.core.vehicle import GRAVITY
from ecoplatoon.errors import RunError
from ecoplatoon.plants.interface import Applied, Body, Dynamics, DynamicsInputs, Effort, Motion
from ecoplatoon.scenario.schema import Scenario

FASTEST = 200.0  # m/s. A model beyond this has diverged.
LONGEST_JUMP = 1.0  # m in one period, beyond what its speeds explain.
REVERSING = 0.5  # m/s


def described(error: Exception) -> str:
    """An error in someone else's code, with the line that raised it."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"


class ModelledVehicle:
    """Gives a model its inputs, checks its answer, and fills in what that leaves out."""

    def __init__(self, scenario: Scenario, number: int, model: Dynamics, title: str) -> None:
        """`title` is what messages call the model."""
        self._scenario, self._number, self._model, self._title = scenario, number, model, title
        vehicle = scenario.vehicle(number)
        self.body = Body(vehicle.position, vehicle.speed, 0.0, vehicle.length)
        self._steps = 0

    def step(self, effort: Effort, gap: float, duration: float) -> Applied:
        time = whole_microseconds(self._steps * duration)
        grade = self._scenario.road.grade(self.body.position) + self._scenario.plant.grade_error
        inputs = DynamicsInputs(time, duration, *effort, grade, gap)
        try:
            speed, position, traction, brake = self._checked(self._model.step(inputs), inputs)
        except Exception as error:
            cause = error if isinstance(error, RunError) else described(error)
            failure = f"In vehicle {self._number}, {self._title} failed at {time:g} s: {cause}."
            raise RunError(failure) from error
        self._steps += 1
        acceleration = (speed - self.body.speed) / duration
        position = self._integrated(speed, duration) if position is None else position
        self.body = Body(position, speed, acceleration, self.body.length)
        return Applied(
            acceleration,
            effort.traction if traction is None else traction,
            effort.brake if brake is None else brake,
        )

    def _integrated(self, speed: float, duration: float) -> float:
        return self.body.position + (self.body.speed + speed) / 2 * duration

    def _checked(self, answer: object, inputs: DynamicsInputs) -> Motion:
        if not isinstance(answer, Motion):
            raise RunError(f"its step must return api.Motion(speed), not {type(answer).__name__}")
        motion = Motion(float(answer.speed), *(v if v is None else float(v) for v in answer[1:]))
        for name, value in motion._asdict().items():
            if value is not None and not math.isfinite(value):
                raise RunError(f"its {name} is {value}")
        if abs(motion.speed) > FASTEST:
            raise RunError(f"its speed is {motion.speed:.3g} m/s")
        expected = self._integrated(motion.speed, inputs.duration)
        if motion.position is not None and abs(motion.position - expected) > LONGEST_JUMP:
            raise RunError(
                f"its position is {motion.position:.1f} m, but its speed leads to {expected:.1f} m"
            )
        downhill = GRAVITY * max(inputs.grade, 0.0) * inputs.duration
        if motion.speed < min(-REVERSING, self.body.speed - downhill) and inputs.brake > 0:
            raise RunError("its brake drives it backwards, but must only oppose motion")
        return motion
