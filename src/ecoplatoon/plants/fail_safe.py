"""The stop of a vehicle whose commands have ended while it was bound to a braking limit."""

import math

from ecoplatoon.core.messages import Agreement, Command, Fallback, VehicleState
from ecoplatoon.onboard.config import FREE_SPEED, OnboardConfig
from ecoplatoon.onboard.safety.brake_limiter import BrakeLimiter


class FailSafeStop:
    """Its last command left it the room for this. The full brake would surprise its follower."""

    def __init__(self, config: OnboardConfig) -> None:
        self._config = config
        self._limiter: BrakeLimiter | None = None
        self._bound_until = -math.inf
        self._stop: Command | None = None

    def hear(self, promise: Agreement) -> None:
        if promise.is_valid():
            self._bound_until = promise.stamp + promise.lasts
            if promise.lasts > 0 and promise.limit < math.inf:
                self._limiter = self._limiter or BrakeLimiter(self._config, promise.limit, 0.0)
                self._limiter.deceleration = promise.limit

    def see(self, state: VehicleState) -> None:
        """Call this for every state, so that a stop that has begun goes on as it was."""
        self._stop, vehicle = None, self._config.vehicle
        if self._limiter is None:
            return
        force = max(self._limiter.least_force(state), -vehicle.max_brake / vehicle.mass)
        if state.stamp < self._bound_until and state.speed > FREE_SPEED:
            forces = max(force, 0.0) * vehicle.mass, max(-force, 0.0) * vehicle.mass
            acceleration, period = force - self._limiter.resistance, self._config.control.period
            expired = Fallback.COMMAND_EXPIRED
            self._stop = Command(
                state.stamp, state.vehicle, *forces, acceleration, period, fallback=expired
            )

    def in_force(self, command: Command | None) -> Command | None:
        """The controller's if there is one, or else the stop. None is the full brake."""
        command, vehicle = command or self._stop, self._config.vehicle
        force = command.traction - command.brake if command else -vehicle.max_brake
        if self._limiter:
            self._limiter.note_sent(force / vehicle.mass)
        return command
