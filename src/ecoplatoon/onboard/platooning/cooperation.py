"""A vehicle's part in the agreement on braking, from period to period."""

import math

from ecoplatoon.core.messages import Agreement, Hazard, VehicleState
from ecoplatoon.onboard.config import NO_LIMIT, Contracts, DecelerationLimit, OnboardConfig
from ecoplatoon.onboard.estimation.world_model import WorldModel
from ecoplatoon.onboard.platooning.agreement import FRESH, LEASE, Promise, Reliance
from ecoplatoon.onboard.safety.filter import Verdict
from ecoplatoon.onboard.safety.promise_keeper import PromiseKeeper


class Cooperation:
    """In each period: `begin`, then `limit` and `note_sent`, and then `message`."""

    def __init__(self, config: OnboardConfig) -> None:
        self._config, self._may_rely = (
            config,
            config.vehicle.cooperative and config.number > 1,
        )
        self._reliance, self._promise = Reliance(config), Promise(config)
        self._keeper: PromiseKeeper | None = None
        self._started = math.inf
        self.ahead = NO_LIMIT
        """What the safety layer may count on."""

    def hear(self, message: Agreement) -> None:
        (self._reliance if message.vehicle < self._config.number else self._promise).hear(message)

    def begin(self, state: VehicleState, uncertainty: float) -> tuple[Contracts, Contracts, float]:
        now, promise, reliance = state.stamp, self._promise, self._reliance
        self.ahead = reliance.update(state, uncertainty) if self._may_rely else NO_LIMIT
        heard = reliance.heard
        ahead = DecelerationLimit(heard.limit, heard.slack) if heard and self.ahead else NO_LIMIT
        own = promise.in_force(now)
        coming_own = promise.limit if promise.is_wanted(now) else own
        coming = Contracts(coming_own, ahead if reliance.is_fresh(now) else NO_LIMIT)
        behind = promise.heard
        easing = behind.easing if behind and now - behind.stamp < FRESH else 0.0
        return Contracts(own, ahead), coming, easing

    def start(self, config: OnboardConfig, force: float, now: float) -> None:
        self._started = min(self._started, now)
        if limit := self._promise.limit:
            self._keeper = PromiseKeeper(config, limit, force, now)

    def limit(self, world: WorldModel, force: float) -> Verdict:
        state = world.measured
        if keeper := self._keeper:
            verdict = keeper.limit(state, force, world.signals, self.ahead)
            if world.contracts.own:
                return verdict
            if state.stamp < self._started + LEASE:  # An earlier life of this node may be bound.
                force = max(force, keeper.least_force)
        return Verdict(force, Hazard.NONE, math.inf)

    def note_sent(self, force: float) -> None:
        if self._keeper:
            self._keeper.note_sent(force)

    def message(self, world: WorldModel, easing: float, obeyed: bool) -> Agreement:
        state = world.measured
        now, promise, heard = state.stamp, self._promise, self._reliance.heard
        if keeper := self._keeper:
            # A driver who has taken over has promised nothing.
            promise.update(
                state, world.contracts.ahead, keeper.has_room, keeper.is_broken or not obeyed
            )
        if not (asks := self._may_rely and state.gap < math.inf):
            self._reliance.release(now)
        limit = promise.in_force(now)
        return Agreement(
            *(now, state.vehicle, state.position, state.speed),
            *(*limit, max(promise.until - now, 0.0)),
            asks=asks,
            heard_age=max(now - heard.stamp, 0.0) if heard else math.inf,
            easing=easing,
        )
