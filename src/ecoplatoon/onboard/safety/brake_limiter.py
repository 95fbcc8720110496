"""Keeps a vehicle's braking to a limit in closed loop, whatever its true mass and grade."""

import math

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.platooning.limits import limiter_gain


class BrakeLimiter:
    """Gives the least force that keeps a deceleration limit.

    Forces are per unit of stated mass, and negative for the brake.

    It watches the speed that the lag will lead to, so the lag itself does not make it overshoot.
    """

    def __init__(self, config: OnboardConfig, deceleration: float, force: float) -> None:
        self._vehicle, self.deceleration = config.vehicle, deceleration
        self._road = config.route.road.resistance(config.vehicle.rolling_resistance)
        self._gain = limiter_gain(config.control.period, config.safety.command_delay)
        self._force = self._command = force
        self._last: tuple[float, float] | None = None
        self._least = -math.inf
        self.resistance = 0.0
        self.debt = 0.0
        """m/s that it has shed beyond the limit. Negative while it brakes at the limit in vain."""

    def least_force(self, state: VehicleState) -> float:
        """Call this once for each state."""
        lag, elapsed = (
            self._vehicle.actuator_lag,
            state.stamp - self._last[0] if self._last else 0.0,
        )
        remaining = math.exp(-elapsed / lag) if lag else 0.0
        self._force = self._command + (self._force - self._command) * remaining
        self.resistance = resistance = (
            self._road(state.position) + self._vehicle.drag_per_mass(state.gap) * state.speed**2
        )
        coming = state.speed + lag * (self._force - resistance)
        if self._last:
            self.debt += self._last[1] - coming - self.deceleration * elapsed
        if self._command > self._least + 1e-9:
            self.debt = max(self.debt, 0.0)
        elif self._command < self._least - 1e-6:
            self.debt = 0.0  # No contract bound it, or one was broken. Traction would mend neither.
        self._last = state.stamp, coming
        full_brake = -self._vehicle.max_brake / self._vehicle.mass
        unsaturated = (full_brake - resistance + self.deceleration) / self._gain
        self.debt = max(self.debt, min(unsaturated, 0.0))
        self._least = resistance - self.deceleration + self._gain * self.debt
        return self._least

    def note_sent(self, force: float) -> None:
        self._command = force
