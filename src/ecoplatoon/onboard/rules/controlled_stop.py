"""A stop in comfort, on an order, whatever the controller wants."""

import math

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.envelope import WALKING_PACE, Envelope, stopping_distance
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker

RAMP_TIME = 1.0  # s that are allowed for the brake to come on.


class ControlledStop:
    def __init__(self, config: OnboardConfig) -> None:
        control, self._envelope = config.control, Envelope.of(config)
        self._step = control.comfort.jerk_share * control.max_jerk * control.period
        self._red_margin = control.amber.red_margin

    def limit(
        self, state: VehicleState, wanted: float, last: float, signals: SignalTracker
    ) -> float:
        """The acceleration in place of `wanted`. Traction ends at once, and the brake ramps up."""
        if self._would_cross_on_red(state, signals):
            return wanted  # The controller clears the line first, or stops for it.
        hardest = -self._envelope.comfortable_deceleration
        return min(wanted, max(min(last, 0.0) - self._step, hardest))

    def _would_cross_on_red(self, state: VehicleState, signals: SignalTracker) -> bool:
        braking, uncertainty = self._envelope.comfortable_deceleration, signals.position_doubt
        reach = stopping_distance(state.speed, braking, self._envelope.reaction_time + RAMP_TIME)
        for line in signals.between(
            state.position - uncertainty, state.position + reach + uncertainty
        ):
            time_left = line.passable_until(state.stamp, math.inf) - state.stamp
            distance = max(line.position + uncertainty - state.position, 0.0)
            at_line = math.sqrt(max(state.speed**2 - 2 * braking * distance, 0.0))
            if 0 < time_left < (state.speed - at_line) / braking + self._red_margin + RAMP_TIME:
                return state.speed > WALKING_PACE
        return False
