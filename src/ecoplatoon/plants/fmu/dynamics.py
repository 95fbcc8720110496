"""An FMU as a vehicle's dynamics."""

import math
import sys
from contextlib import ExitStack

from ecoplatoon.errors import InputError, RunError
from ecoplatoon.plants.fmu.process import FmuProcess
from ecoplatoon.plants.fmu.wiring import Wiring
from ecoplatoon.plants.interface import DynamicsInputs, Motion
from ecoplatoon.plants.sim.point_mass import PointMass
from ecoplatoon.scenario.schema import Scenario

FARTHEST_GAP = 1_000.0  # m, in place of an infinity that a model's solver might choke on.
SAME_SPEED = 0.01  # m/s
MOST_MESSAGES = 10


class FmuDynamics:
    """Converts each period's inputs for the FMU, and its outputs into a motion."""

    def __init__(self, scenario: Scenario, number: int) -> None:
        self._vehicle, self._friction = scenario.vehicle(number), scenario.plant.friction or 1.0
        self._wiring = wiring = Wiring(scenario, number)
        self.title = wiring.path.name
        self._place = f"In vehicle {number}, {self.title}"
        self._image = PointMass(scenario, number)  # Its figures say which forces a motion takes.
        self._shown: set[str] = set()
        grade = scenario.road.grade(self._image.position) + scenario.plant.grade_error
        with ExitStack() as resources:
            try:
                self._process = FmuProcess(wiring.path, wiring.setup)
                resources.callback(self.close)
                self._start(grade)
            except RunError as error:
                raise InputError(f"{self._place} does not start: {error}.") from None
            resources.pop_all()

    def _start(self, grade: float) -> None:
        """With the forces that hold its speed, so that a model can start in a steady state."""
        image = self._image
        _, traction, brake = image.forces_behind(0.0, math.inf)
        now, _ = self._exchange(DynamicsInputs(0.0, 0.0, traction, brake, 0.0, grade, math.inf))
        if not abs(now["speed"] - image.speed) <= SAME_SPEED:
            raise InputError(
                f"{self._place} starts at {now['speed']:g} m/s, but the vehicle's speed is "
                f"{image.speed:g} m/s. Name the variable that sets it in fmu.start.speed, or "
                "change the vehicle's speed."
            )
        self._origin = image.position - now.get("position", 0.0)

    def step(self, inputs: DynamicsInputs) -> Motion:
        image, (now, means) = self._image, self._exchange(inputs)
        gain, traction, brake = now["speed"] - image.speed, inputs.traction, inputs.brake
        if "traction" in means:  # A drive that drags is a brake, and a brake may have either sign.
            traction = max(means["traction"], 0.0)
            brake = abs(means["brake"]) - min(means["traction"], 0.0)
        elif not self._wiring.settings.inputs.has_forces:
            _, traction, brake = image.forces_behind(gain / inputs.duration, inputs.gap)
        if "position" in now:
            image.position = self._origin + now["position"]
        else:  # The trapezoid rule, over the FMU's own steps.
            mean_speed = means["speed"] - gain / (2 * self._wiring.setup.steps)
            image.position += mean_speed * inputs.duration
        image.speed = now["speed"]
        return Motion(image.speed, image.position, traction, brake)

    def close(self) -> None:
        self._process.close()

    def _exchange(self, inputs: DynamicsInputs) -> tuple[dict[str, float], dict[str, float]]:
        """Each output as it now is, and its mean."""
        vehicle, wiring = self._vehicle, self._wiring
        most_traction = vehicle.traction_limit(self._image.speed)
        signals = inputs._asdict() | {
            "force": inputs.force,
            "accelerator_pedal": min(inputs.traction / most_traction, 1.0),
            "brake_pedal": min(inputs.brake / vehicle.max_brake, 1.0),
            "gap": min(inputs.gap, FARTHEST_GAP),
            "friction": self._friction,
        }
        outputs = self._process.exchange(
            [port.conversion.to_model(signals[name]) for name, port in wiring.inputs.items()]
        )
        for message in outputs.messages:
            if message not in self._shown and len(self._shown) < MOST_MESSAGES:
                self._shown.add(message)
                print(f"{self._place} says: {message}", file=sys.stderr)
        return self._in_si(outputs.last), self._in_si(outputs.means)

    def _in_si(self, values: list[float]) -> dict[str, float]:
        ports = zip(self._wiring.outputs.items(), values, strict=True)
        return {name: port.conversion.from_model(value) for (name, port), value in ports}
