"""A vehicle's side of its promise: the room to need no more braking, and using no more."""

import math

from ecoplatoon.core.messages import Hazard, VehicleState
from ecoplatoon.onboard.config import FREE_SPEED, DecelerationLimit, OnboardConfig
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.safety.brake_limiter import BrakeLimiter
from ecoplatoon.onboard.safety.filter import SafetyLayer, Verdict


class PromiseKeeper:
    """It stands before the safety layer, which keeps the last word."""

    def __init__(
        self, config: OnboardConfig, limit: DecelerationLimit, force: float, now: float
    ) -> None:
        self._within_limit = SafetyLayer(config, limit)
        self._within_limit.start(force, now)
        self._limiter = BrakeLimiter(config, limit.deceleration, force)
        self.least_force = -math.inf
        self.has_room = False
        self.is_broken = False

    def limit(
        self, state: VehicleState, force: float, signals: SignalTracker, ahead: DecelerationLimit
    ) -> Verdict:
        least = self._limiter.least_force(state)
        self.least_force = least if state.speed > FREE_SPEED else -math.inf
        verdict = self._within_limit.limit(state, force, signals, ahead)
        self.has_room = verdict.hazard is Hazard.NONE
        return verdict._replace(force=max(verdict.force, self.least_force))

    def note_sent(self, force: float) -> None:
        self.is_broken = force < self.least_force - 1e-6
        self._within_limit.note_sent(force)
        self._limiter.note_sent(force)
