"""The two sides of a braking contract. The vehicle ahead gives it, and its follower relies on it.

A contract is a lease. Its giver stays bound until the lease ends, or until the follower confirms
that it has heard the withdrawal. So whatever is lost, nobody relies on a vehicle that is not bound.
"""

import math

from ecoplatoon.core.messages import Agreement, VehicleState
from ecoplatoon.onboard.config import FREE_SPEED, NO_LIMIT, DecelerationLimit, OnboardConfig
from ecoplatoon.onboard.envelope import SENSOR_DEVIATIONS
from ecoplatoon.onboard.estimation.world_model import Lease
from ecoplatoon.onboard.retained import Commitments

LEASE = 40.0  # s for which a contract outlasts its message: enough to drop back in comfort.
FRESH = 1.5  # s for which a message says how things stand.
ROUNDING = 1e-5  # s


class Reliance:
    """The follower's side: what the predecessor is bound to, and whether it keeps to that."""

    def __init__(self, config: OnboardConfig) -> None:
        self._speed_noise = SENSOR_DEVIATIONS * config.vehicle.sensors.speed_noise
        self.heard: Agreement | None = None
        self._last: VehicleState | None = None
        self._shed, self._broken_at = 0.0, -math.inf

    def hear(self, message: Agreement) -> None:
        heard = self.heard
        if heard is None or message.vehicle != heard.vehicle or message.stamp > heard.stamp:
            self.heard = message

    def update(self, state: VehicleState, is_predecessor: bool) -> Lease | None:
        """What it may count on from now, with the slack that has not been used up."""
        heard, last = self.heard, self._last
        if heard is None or heard.limit == math.inf or not is_predecessor:
            self._shed, self._last = 0.0, None
            return None
        self._last = state
        if last:
            beyond = last.speed_ahead - state.speed_ahead - heard.limit * (state.stamp - last.stamp)
            self._shed = max(self._shed + beyond, 0.0)
        used = max(self._shed - self._speed_noise, 0.0)
        if used > heard.slack and state.speed_ahead > FREE_SPEED:
            self._broken_at = state.stamp
        lasts = heard.stamp + heard.lasts - state.stamp
        if lasts <= 0 or heard.stamp <= self._broken_at:
            return None
        return Lease(heard.limit, max(heard.slack - used, 0.0), lasts)


class Obligation:
    """The side of the one ahead. Its lease is counted in periods, which no clock can shorten."""

    def __init__(self, limit: DecelerationLimit, period: float, inherited: Commitments) -> None:
        self.limit, self._period = inherited.contract or limit, period
        self.heard: Agreement | None = None
        self._remaining = LEASE if inherited.contract else 0.0
        self.is_offered = inherited.is_offered
        self._last_offered = math.inf  # Until its first step, since an earlier life may have.

    def hear(self, message: Agreement) -> None:
        if self.heard is None or message.stamp > self.heard.stamp:
            self.heard = message
            has_seen_more = message.stamp - message.heard_age > self._last_offered + ROUNDING
            if has_seen_more and not self.is_offered:  # So it has heard the withdrawal.
                self._remaining = 0.0

    @property
    def in_force(self) -> DecelerationLimit:
        return self.limit if self._remaining > ROUNDING else NO_LIMIT

    def is_wanted(self, now: float) -> bool:
        """At the start it is, so that a platoon may begin at close gaps."""
        is_asked = self.heard is not None and self.heard.asks and now - self.heard.stamp < FRESH
        return bool(self.limit) and (is_asked or self._last_offered == math.inf)

    def needs_room(self, now: float) -> bool:
        """Whether it would begin to offer the contract, if it had the room to keep it."""
        return not self.is_offered and self.is_wanted(now)

    def announce(
        self, now: float, has_room: bool, is_broken: bool
    ) -> tuple[DecelerationLimit, float]:
        """Call this once a period. Returns the limit and the lease to send."""
        is_declined = self.heard is not None and not self.heard.asks
        if is_broken or is_declined:
            self.is_offered = False
        elif self.is_wanted(now) and (self.is_offered or has_room):
            self.is_offered, self._remaining = True, LEASE
        lasts, self._remaining = self._remaining, max(self._remaining - self._period, 0.0)
        self.is_offered &= lasts > ROUNDING
        if self.is_offered or self._last_offered == math.inf:
            self._last_offered = now
        return (self.limit, lasts) if self.is_offered else (NO_LIMIT, 0.0)
