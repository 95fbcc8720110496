"""The safety filter: whatever a controller asks for, the vehicle keeps a way out of each hazard.

Each hazard bounds the force from above. A line that must be cleared, and the vehicle's own braking
contract, bound it from below. Forces are per unit of stated mass, and negative for the brake.
"""

import math
from typing import NamedTuple

from ecoplatoon.core.messages import Source
from ecoplatoon.onboard.config import FREE_SPEED, NO_LIMIT, DecelerationLimit, OnboardConfig
from ecoplatoon.onboard.estimation.world_model import Lease, WorldModel
from ecoplatoon.onboard.safety.ability import Ability, Braking
from ecoplatoon.onboard.safety.arbiter import Bound, Rank, arbitrate
from ecoplatoon.onboard.safety.brake_limiter import BrakeLimiter
from ecoplatoon.onboard.safety.stop_lines import LineHazard
from ecoplatoon.onboard.safety.vehicle_ahead import VehicleHazard


class Verdict(NamedTuple):
    force: float
    source: Source
    """Of the bound that changed the force."""
    safe_for: float
    """Seconds that the force may hold if no further command comes."""
    breaks_contract: bool = False


class SafetyFilter:
    """Changes a force by as little as keeps the vehicle safe.

    In each period, call `filter` and then `note_sent`. `limit` is what its contract would be.
    """

    def __init__(
        self,
        config: OnboardConfig,
        limit: DecelerationLimit = NO_LIMIT,
        crossing: tuple[float, ...] = (),
    ) -> None:
        """`crossing` are the lines that an earlier life of this filter was clearing."""
        self._config, self._limit, self._period = config, limit, config.control.period
        self._ability = Ability(config)
        self._vehicle, self._lines = (
            VehicleHazard(config),
            LineHazard(config, self._ability, crossing),
        )
        self._limiter: BrakeLimiter | None = None
        self._has_started = False
        self._inherited_since: float | None = None

    def filter(self, world: WorldModel, force: float) -> Verdict:
        state, ability, own = world.measured, self._ability, world.contracts.own
        self._follow_actuators(world)
        error = ability.position_error + world.position_uncertainty
        braking = ability.braking(state, error, own)

        room_ahead = self._vehicle.room(state, braking, world.lease)
        room = self._vehicle.room_for_cut_out(world, braking, room_ahead)
        behind = Bound(Rank.STOP, braking.force_to_stop_within(room), self._vehicle.source(state))
        bounds = [behind]

        lines = self._lines.judge(world, braking, min(force, behind.force), room)
        for _, judgement in lines:
            room = min(room, judgement.room)
            bounds += [judgement.bound] if judgement.bound else []

        least = self._limiter.least_force(state) if self._limiter else -math.inf
        if not (own and state.speed > FREE_SPEED):
            least = -math.inf
        elif least > min([force] + [b.force for b in bounds if b.rank is Rank.STOP]):
            bounds.append(Bound(Rank.CONTRACT, least, Source.BRAKING_CONTRACT))
            full = ability.braking(state, error)
            emergency = self._vehicle.room(state, full, world.lease or self._inherited_lease(world))
            bounds.append(
                Bound(Rank.EMERGENCY, full.force_to_stop_within(emergency), behind.source)
            )
            for line, judgement in lines:
                if judgement.room < math.inf:
                    most = full.force_to_stop_within(judgement.room)
                    bounds.append(Bound(Rank.EMERGENCY, most, line.source))
        if braking.can_stop_within(room_ahead):
            self._inherited_since = None

        safe, source = arbitrate(force, bounds)
        if source is Source.BRAKING_CONTRACT and safe < force:  # It only eased another bound.
            source = min((b for b in bounds if b.rank is Rank.STOP), key=lambda b: b.force).source
        return Verdict(safe, source, self._safe_for(braking, safe, room), safe < least)

    def has_room_for_contract(self, world: WorldModel, force: float) -> bool:
        """Whether it could now stop within its limit, for the vehicle ahead and the next line."""
        state, forces = world.measured, world.forces
        if min(forces.actuator, force) - forces.resistance < -self._limit.deceleration:
            return False  # The lag would go on to shed more than the limit allows.
        error = self._ability.position_error + world.position_uncertainty
        braking = self._ability.braking(state, error, self._limit)
        room = min(self._vehicle.room(state, braking, world.lease), self._lines.room_to_next(world))
        return braking.reach(force, self._period) <= max(room, braking.reserve)

    @property
    def crossing(self) -> tuple[float, ...]:
        return self._lines.crossing

    def note_sent(self, force: float) -> None:
        self._ability.note_sent(force)
        if self._limiter:
            self._limiter.note_sent(force)

    def _follow_actuators(self, world: WorldModel) -> None:
        """At a start, and while a driver has the vehicle, only its motion shows their force."""
        now, forces = world.measured.stamp, world.forces
        if not (self._has_started and world.is_obeyed):
            most = max(forces.actuator, forces.resistance)  # Whoever was braking may have let go.
            self._ability.start(forces.actuator, most, now)
            if not world.is_obeyed:
                self._lines.forget()
            if self._limit:
                self._limiter = BrakeLimiter(self._config, self._limit.deceleration, most)
            self._has_started, self._inherited_since = (
                True,
                world.ahead.since if world.ahead else None,
            )
        self._ability.advance(now)

    def _inherited_lease(self, world: WorldModel) -> Lease | None:
        """A restart forgets the contract ahead, but does not end it. So until the gap has opened,
        the vehicle that was ahead all along is no reason to break its own."""
        limit = self._config.planned_contracts.ahead
        if limit and world.ahead and world.ahead.since == self._inherited_since:
            return Lease(limit.deceleration, limit.slack, math.inf)
        return None

    def _safe_for(self, braking: Braking, force: float, room: float) -> float:
        longest = self._ability.longest_hold
        return min(max(braking.longest_hold(force, room), self._period), longest)
