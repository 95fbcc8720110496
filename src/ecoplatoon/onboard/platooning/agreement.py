"""The agreement on braking between neighbours, as leases that no lost message can shorten."""

import math

from ecoplatoon.core.messages import Agreement, VehicleState
from ecoplatoon.core.sensors import NOISE_BOUND
from ecoplatoon.onboard.config import (
    FREE_SPEED,
    NO_LIMIT,
    Contracts,
    DecelerationLimit,
    OnboardConfig,
)
from ecoplatoon.onboard.envelope import SENSOR_DEVIATIONS, Envelope

LEASE = 40.0  # s for which a promise outlasts its message: enough to drop back in comfort.
FRESH = 1.5  # s for which a message says how things stand.
SAME_VEHICLE = 1.0  # m, beyond noise. Whatever cuts in takes up more of a gap than that.
LARGEST_UNCERTAINTY = 1.5  # m of both positions together, with which that can still be told.


class Reliance:
    """The follower's side: whether the vehicle that it sees is bound, and to what."""

    def __init__(self, config: OnboardConfig) -> None:
        sensors = config.vehicle.sensors
        self._lengths = [vehicle.length for vehicle in config.platoon]
        self._jump = SAME_VEHICLE + SENSOR_DEVIATIONS * sensors.gap_noise
        self._mismatch = (
            SAME_VEHICLE
            + NOISE_BOUND * sensors.gap_noise
            + SENSOR_DEVIATIONS * sensors.position_noise
        )
        self._speed_noise = SENSOR_DEVIATIONS * sensors.speed_noise
        self.heard: Agreement | None = None
        self._last: VehicleState | None = None
        self._is_in_sight, self._shed, self._broken_at = False, 0.0, -math.inf

    def hear(self, message: Agreement) -> None:
        if self.heard and message.vehicle != self.heard.vehicle:
            self.heard, self._is_in_sight = None, False
        if self.heard is None or message.stamp > self.heard.stamp:
            self.heard = message

    def update(self, state: VehicleState, uncertainty: float) -> DecelerationLimit:
        """What it may count on from now, with the slack that has not been used up."""
        heard, last, self._last = self.heard, self._last, state
        if heard is None or last is None:
            return NO_LIMIT
        elapsed, age = state.stamp - last.stamp, state.stamp - heard.stamp
        expected = last.gap + (last.speed_ahead - last.speed) * elapsed
        if not abs(state.gap - expected) < self._jump:
            self._is_in_sight = False
        if self._is_in_sight and heard.limit < math.inf:
            self._shed = max(
                self._shed + last.speed_ahead - state.speed_ahead - heard.limit * elapsed, 0.0
            )
        else:
            reported = (
                heard.position
                + heard.speed * age
                - self._lengths[heard.vehicle - 1]
                - state.position
            )
            is_sure = age < FRESH and uncertainty < LARGEST_UNCERTAINTY
            self._is_in_sight, self._shed = (
                is_sure and abs(state.gap - reported) < self._mismatch + uncertainty,
                0.0,
            )
        used = max(self._shed - self._speed_noise, 0.0)
        if used > heard.slack and state.speed_ahead > FREE_SPEED:
            self._broken_at = state.stamp
        stop = max(state.speed_ahead, 0.0) / heard.limit  # The lease must outlast a whole stop.
        holds = self._is_in_sight and age + stop < heard.lasts and heard.stamp > self._broken_at
        return DecelerationLimit(heard.limit, max(heard.slack - used, 0.0)) if holds else NO_LIMIT

    def release(self, now: float) -> None:
        """It counts on no promise that was made until now."""
        self._broken_at = now

    def is_fresh(self, now: float) -> bool:
        """Whether the promise is being renewed."""
        return self.heard is not None and self.heard.stamp + self.heard.lasts > now + LEASE - FRESH


class Promise:
    """The side of the one ahead. It binds itself only when it has the room."""

    def __init__(self, config: OnboardConfig) -> None:
        self._config, self.limit = config, config.planned_contracts.own
        self.heard: Agreement | None = None
        self._renewed: float | None = None
        self.until = -math.inf

    def hear(self, message: Agreement) -> None:
        if self.heard is None or message.stamp > self.heard.stamp:
            self.heard = message
            seen = message.stamp - message.heard_age + 1e-5
            if not message.asks and self._renewed is not None and seen >= self._renewed:
                self.until = -math.inf  # It has seen the last renewal, and does not count on it.

    def in_force(self, now: float) -> DecelerationLimit:
        return self.limit if now < self.until else NO_LIMIT

    def is_wanted(self, now: float) -> bool:
        """At a start, an earlier life of this node may have promised."""
        is_asked = self.heard is not None and self.heard.asks and now - self.heard.stamp < FRESH
        return bool(self.limit) and (is_asked or self._renewed is None)

    def update(
        self, state: VehicleState, ahead: DecelerationLimit, has_room: bool, is_broken: bool
    ) -> None:
        now = state.stamp
        if is_broken:
            self.until = -math.inf
        elif self.is_wanted(now) and (
            now < self.until or (has_room and self._is_at_ease(state, ahead))
        ):
            self._renewed, self.until = now, now + LEASE
        if self._renewed is None:
            self._renewed = -math.inf

    def _is_at_ease(self, state: VehicleState, ahead: DecelerationLimit) -> bool:
        """Whether its controller too has the room that it will want under the limit."""
        envelope = Envelope.of(self._config, Contracts(self.limit, ahead))
        room = state.gap + envelope.stops_within(state.speed_ahead) - envelope.gap_margin
        return envelope.stopping_distance(state.speed) <= room
