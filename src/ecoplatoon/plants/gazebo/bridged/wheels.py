"""One vehicle in Gazebo: odometry into its state, and commands into torque."""

import math

from transforms3d.euler import quat2euler

from ecoplatoon.core.drafting import behind_another
from ecoplatoon.core.messages import VehicleState
from ecoplatoon.core.vehicle import GRAVITY
from ecoplatoon.onboard.safety.gate import CommandGate, GateInput
from ecoplatoon.plants.gazebo.bridged.link import PHYSICS_STEP
from ecoplatoon.plants.gazebo.layout import WHEELS, road_profile
from ecoplatoon.plants.interface import Effort
from ecoplatoon.plants.sim.actuators import Actuators, within_grip
from ecoplatoon.scenario.schema import Scenario

# 1/s. Near rest, friction is what would stop the vehicle at this rate: a brake must never drive it.
SETTLING_RATE = 8.0
# s. Fortress takes the jump from the origin to the model's place for a speed, until it has
# dropped out of the mean.
FIRST_SPEEDS = 12 * PHYSICS_STEP
ACCELERATION_SMOOTHING = 0.1


class Wheels:
    """The adapter for one vehicle in Gazebo."""

    def __init__(self, scenario: Scenario, number: int) -> None:
        self._number, self._vehicle = number, (vehicle := scenario.vehicle(number))
        self._mass = vehicle.mass * (1 + scenario.plant.mass_error)
        self._profile, self._drafting = road_profile(scenario), scenario.plant.drafting
        self._road_friction = scenario.plant.friction
        self.gate = CommandGate(scenario.known_to(number))
        self._actuators = Actuators(scenario, number, Effort(0.0, vehicle.max_brake))
        # Until the first odometry, the map says what it takes to hold the vehicle.
        grade = (
            scenario.road.grade(vehicle.position - vehicle.length / 2) + scenario.plant.grade_error
        )
        self._slope, self._position = math.atan(grade), vehicle.position
        self._time: float | None = None
        self._speed = self._acceleration = 0.0
        self.gap = math.inf

    @property
    def is_commanded(self) -> bool:
        return self._time is not None and self.gate.valid_command(self._time) is not None

    def observe(self, time: float, x: float, orientation: tuple[float, ...], speed: float) -> float:
        """Take odometry, whose quaternion has w first. Returns each wheel's torque."""
        if not math.isfinite(time + x + speed + sum(orientation)):
            return self.torque(0.0)
        if time < FIRST_SPEEDS:
            speed = 0.0
        elapsed = max(time - self._time, 0.0) if self._time is not None else 0.0
        self._slope = -float(quat2euler(orientation)[1])
        on_road = x + self._vehicle.wheel_radius * math.sin(self._slope)
        self._position = self._profile.position_at(on_road) + self._vehicle.length / 2
        lagged = self._acceleration * ACCELERATION_SMOOTHING + speed - self._speed
        self._acceleration = lagged / (ACCELERATION_SMOOTHING + elapsed)
        self._time, self._speed = time, speed
        return self.torque(elapsed)

    def sense(self, stamp: float) -> VehicleState:
        state = VehicleState(stamp, self._number, self._position, self._speed, self._acceleration)
        self.gate.note_state(state, self._time or 0.0)
        return state

    def receive(self, message: GateInput) -> None:
        self.gate.hear(message, self._time or 0.0)

    def torque(self, elapsed: float) -> float:
        """Gazebo has neither drag nor rolling resistance, so they act through the wheels too."""
        vehicle, speed, weight = self._vehicle, self._speed, self._mass * GRAVITY
        command = self.gate.output(self._time or 0.0).command
        wanted = Effort(command.traction, command.brake)
        traction, brake = self._actuators.follow(wanted, speed, max(elapsed, 1e-6))
        if self._road_friction is not None:
            grip = self._road_friction * weight * math.cos(self._slope)
            traction, brake = within_grip(traction, brake, speed, grip)
        drafting = behind_another(vehicle.shape, max(self.gap, 0.0)) if self._drafting else 1.0
        drag = vehicle.drag_factor * drafting * speed**2
        friction = brake + drag + weight * vehicle.rolling_resistance * math.cos(self._slope)
        to_stop = traction - weight * math.sin(self._slope) + self._mass * SETTLING_RATE * speed
        force = traction - min(max(to_stop, -friction), friction)
        return force * vehicle.wheel_radius / len(WHEELS)
