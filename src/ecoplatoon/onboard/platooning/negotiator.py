"""A vehicle's dealings with both its neighbours, from period to period."""

import math
from typing import NamedTuple

from ecoplatoon.core.messages import Agreement, VehicleState
from ecoplatoon.onboard.config import NO_LIMIT, Contracts, DecelerationLimit, OnboardConfig
from ecoplatoon.onboard.envelope import Envelope, can_tell_vehicles_apart
from ecoplatoon.onboard.estimation.predecessor import PredecessorIdentity
from ecoplatoon.onboard.estimation.world_model import Lease, WorldModel
from ecoplatoon.onboard.platooning.contracts import FRESH, LEASE, Obligation, Reliance
from ecoplatoon.onboard.retained import Commitments


class Standing(NamedTuple):
    """How things stand with the neighbours. `WorldModel` explains each field."""

    contracts: Contracts = Contracts()
    coming_contracts: Contracts = Contracts()
    lease: Lease | None = None
    easing: float = 0.0


class Negotiator:
    """Makes, keeps and ends a vehicle's braking contracts.

    In each period: `update` before the world model is made, and `message` after the command.
    """

    def __init__(self, config: OnboardConfig, inherited: Commitments) -> None:
        self._config = config
        self._may_rely = (
            config.vehicle.cooperative and config.number > 1 and can_tell_vehicles_apart(config)
        )
        self._identity, self._reliance = PredecessorIdentity(config), Reliance(config)
        self.obligation = Obligation(config.planned_contracts.own, config.control.period, inherited)

    def hear(self, message: Agreement) -> None:
        (self._reliance if message.vehicle < self._config.number else self.obligation).hear(message)

    def update(self, measured: VehicleState, is_new_ahead: bool, uncertainty: float) -> Standing:
        now, obligation, heard = measured.stamp, self.obligation, self._reliance.heard
        lease, ahead, coming_ahead = None, NO_LIMIT, NO_LIMIT
        if self._may_rely:
            is_predecessor = self._identity.update(measured, is_new_ahead, heard, uncertainty)
            lease = self._reliance.update(measured, is_predecessor)
        # A controller counts on it only while a whole stop fits into what is left of it.
        if lease and heard and measured.speed_ahead / lease.deceleration < lease.lasts:
            ahead = DecelerationLimit(heard.limit, heard.slack)
            coming_ahead = ahead if lease.lasts > LEASE - FRESH else NO_LIMIT
        own = obligation.in_force
        coming_own = obligation.limit if obligation.is_wanted(now) else own
        behind = obligation.heard
        easing = behind.easing if behind and now - behind.stamp < FRESH else 0.0
        return Standing(Contracts(own, ahead), Contracts(coming_own, coming_ahead), lease, easing)

    def message(
        self, world: WorldModel, easing: float, has_room: bool, is_broken: bool
    ) -> Agreement:
        """`has_room` is the safety filter's word, and is only needed if the obligation asks."""
        state, heard = world.measured, self._reliance.heard
        # A driver who has taken over has promised nothing.
        limit, lasts = self.obligation.announce(
            state.stamp, has_room and self._is_at_ease(world), is_broken or not world.is_obeyed
        )
        return Agreement(
            stamp=state.stamp,
            vehicle=state.vehicle,
            position=state.position,
            speed=state.speed,
            limit=limit.deceleration,
            slack=limit.slack,
            lasts=lasts,
            asks=self._may_rely and state.gap < math.inf,
            heard_age=max(state.stamp - heard.stamp, 0.0) if heard else math.inf,
            easing=easing,
        )

    def _is_at_ease(self, world: WorldModel) -> bool:
        """Whether its controller too has the room that it will want under the limit."""
        state, contracts = world.measured, Contracts(self.obligation.limit, world.contracts.ahead)
        envelope = Envelope.of(self._config, contracts)
        travel = envelope.stops_within(state.speed_ahead)
        if world.ahead and not world.ahead.is_member:
            travel = min(travel, envelope.clear_beyond(state.speed_ahead))
        return envelope.stopping_distance(state.speed) <= state.gap + travel - envelope.gap_margin
