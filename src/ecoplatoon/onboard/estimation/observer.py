"""The disturbance observer: a model of the vehicle, kept true by its measured speed."""

import copy
import dataclasses
import math

from ecoplatoon.core.kinematics import STANDSTILL
from ecoplatoon.core.messages import VehicleState
from ecoplatoon.core.sensors import NOISE_BOUND
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.estimation.world_model import Forces

LONGEST_BREAK = 0.5  # s between two states, beyond the command timeout, that the model can bridge.
FILTERED_NOISE = 1.5  # Standard deviations of the speed's noise that reach the estimate.
ROLLING_BACK = 0.1  # m/s
FULL_TRACTION = 0.99  # The share of its limit that a lagging drive counts as having reached it.


class DisturbanceObserver:
    """Estimates the vehicle's state, its actuators' force, and the resistance that its model lacks.

    Forces are per unit of stated mass, and negative for the brake.
    """

    def __init__(self, config: OnboardConfig) -> None:
        self._vehicle = vehicle = config.vehicle
        self._settings = settings = config.control.observer
        self._road = config.route.road.resistance(vehicle.rolling_resistance)
        self._longest_break = LONGEST_BREAK + config.safety.command_timeout
        self._standstill = STANDSTILL + FILTERED_NOISE * vehicle.sensors.speed_noise
        # Exact sensors are taken at their word; noisy ones are blended with the model.
        self._speed_gain = settings.speed_gain if vehicle.sensors.speed_noise else 1.0
        self._position_gain = settings.position_gain if vehicle.sensors.position_noise else 1.0
        self._last: VehicleState | None = None
        self._command = 0.0
        self._holding = False
        self.force = 0.0
        """What the actuators give now, after the lag."""
        self.disturbance = 0.0
        """The resistance that the model lacks, as from a wrong mass or grade."""
        self.resistance = 0.0
        """Slope, rolling and drag, with the disturbance."""
        self.standing = False
        self.stalled = False
        """Whether it is rolling back at full traction, being too heavy for a hill."""

    def update(self, measured: VehicleState) -> tuple[VehicleState, Forces]:
        """The best estimate of the state, and the forces that a controller should start from."""
        vehicle = self._vehicle
        state = copy.copy(measured) if self._last is None else self._correct(self._last, measured)
        drag = vehicle.drag_per_mass(state.gap) * state.speed**2
        self.resistance = self._road(state.position) + drag + self.disturbance
        if self._last is None:
            self.force = self.resistance + state.acceleration
        self._last = state
        self.stalled = (
            self.force > FULL_TRACTION * vehicle.max_traction / vehicle.mass
            and measured.speed < -ROLLING_BACK - NOISE_BOUND * self._standstill
        )
        # A brake that holds a standing vehicle does not decelerate it.
        self.standing = state.speed < self._standstill
        actuator = max(self.force, self.resistance) if self.standing else self.force
        return state, Forces(actuator, self.resistance, self.disturbance)

    def reset(self) -> None:
        """Forget all that was learnt, since the commands are not being obeyed."""
        self._last, self.disturbance = None, 0.0

    def note_command(self, force: float, holding: bool) -> None:
        """What was really sent. A vehicle that is held at rest tells nothing of its resistance."""
        self._command, self._holding = force, holding

    def _correct(self, last: VehicleState, measured: VehicleState) -> VehicleState:
        elapsed, lag = measured.stamp - last.stamp, self._vehicle.actuator_lag
        remaining = math.exp(-elapsed / lag) if lag else 0.0
        mean_force = self._command + (self.force - self._command) * lag / elapsed * (1 - remaining)
        self.force = self._command + (self.force - self._command) * remaining
        if elapsed > self._longest_break:  # The command expired, so the model is no guide.
            return dataclasses.replace(measured, speed=max(measured.speed, 0.0))
        expected = max(0.0, last.speed + (mean_force - self.resistance) * elapsed)
        correction = self._speed_gain * (measured.speed - expected)
        if expected > 0 and not self._holding:
            largest = self._settings.max_disturbance
            self.disturbance -= correction / self._settings.time_constant
            self.disturbance = min(max(self.disturbance, -largest), largest)
        speed = max(0.0, expected + correction)
        position = last.position + (last.speed + speed) / 2 * elapsed
        position += self._position_gain * (measured.position - position)
        return VehicleState(
            measured.stamp,
            measured.vehicle,
            position,
            speed,
            measured.acceleration,
            measured.gap,
            measured.speed_ahead,
        )
