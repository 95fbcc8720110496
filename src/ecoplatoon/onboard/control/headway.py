"""The time gap that a follower holds, and whether it is worth closing up."""

import math

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.onboard.config import Contracts, OnboardConfig
from ecoplatoon.onboard.envelope import Envelope
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker

CLOSING_SPEED = 1.5  # m/s at which a gap that is too wide is closed.
WAITING_TIME = 12.0  # s, the time constant with which the front lets the last metres be closed.
CLOSED_UP = 1.0  # m beyond its gap within which a follower asks nobody to wait.


class Headway:
    """The time gap that a follower aims for.

    It moves at a limited rate, so that no change of contracts or of radio is felt.
    """

    def __init__(self, config: OnboardConfig) -> None:
        self._config, self._settings = config, config.control.follower
        self._contracts, self._envelope = Contracts(), Envelope.of(config)
        self.standstill_gap = self._envelope.standstill_gap
        self.time_gap = self._envelope.time_gap

    @property
    def wanted(self) -> float:
        return self._envelope.time_gap

    def aim_for(self, contracts: Contracts) -> None:
        if contracts != self._contracts:
            self._contracts, self._envelope = contracts, Envelope.of(self._config, contracts)

    def adapt(self, state: VehicleState, connected: bool, least: float) -> None:
        """Call this once a period. `least` is what the vehicle that is ahead now calls for."""
        settings, period = self._settings, self._config.control.period
        wanted = max(self.wanted + (0.0 if connected else settings.unconnected_time_gap), least)
        narrowest = self.time_gap - settings.closing_rate * period
        if (
            self._contracts.ahead and state.speed > 0
        ):  # No need to open a gap that is already closed.
            narrowest = min(narrowest, (state.gap - self.standstill_gap) / state.speed)
        self.time_gap = min(max(wanted, narrowest), self.time_gap + settings.widening_rate * period)

    def excess_gap(self, state: VehicleState) -> float:
        return state.gap - self.standstill_gap - self.time_gap * state.speed

    def gap_at(self, speed: float) -> float:
        return self.standstill_gap + self.wanted * speed

    def straggling(self, state: VehicleState, signals: SignalTracker) -> float:
        """The m that are worth closing."""
        excess = state.gap - self.gap_at(state.speed)
        return excess if excess > CLOSED_UP and self.pays_to_close(state, signals) else 0.0

    def easing(self, state: VehicleState, signals: SignalTracker, behind: float) -> float:
        """The m/s by which the front should ease off, for this vehicle and those `behind`."""
        own = self.straggling(state, signals) / WAITING_TIME
        return max(min(behind + own, CLOSING_SPEED), behind)

    def pays_to_close(self, state: VehicleState, signals: SignalTracker) -> bool:
        """Whether the drag saved before the next line outweighs the time that another may wait."""
        config, vehicle = self._config, self._config.vehicle
        gap = self.gap_at(state.speed)
        if not (gap < state.gap < math.inf and state.speed > CLOSING_SPEED):
            return False
        line = signals.next_line(state.position)
        road = (line.position if line else config.route.road.length) - state.position
        road -= (state.gap - gap) / CLOSING_SPEED * state.speed
        saved = (
            (vehicle.drag_per_mass(state.gap) - vehicle.drag_per_mass(gap)) * state.speed**2 * road
        )
        return saved > config.time_price * (state.gap - gap) / state.speed
