"""The first stage of the pipeline: from measurements and messages to the world model."""

import math

from ecoplatoon.core.kinematics import stopping_distance
from ecoplatoon.core.messages import (
    Agreement,
    LikelyEnds,
    Message,
    Plan,
    PlannerStatus,
    Prediction,
    Signals,
    Source,
    VehicleState,
    VehicleStatus,
)
from ecoplatoon.onboard.config import Contracts, OnboardConfig
from ecoplatoon.onboard.envelope import NO_CONTRACTS, Envelope
from ecoplatoon.onboard.estimation.observer import DisturbanceObserver
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.estimation.stop_line import StopLine, StopSign
from ecoplatoon.onboard.estimation.vehicle_ahead import VehicleAheadTracker
from ecoplatoon.onboard.estimation.world_model import LineAhead, Platoon, WorldModel
from ecoplatoon.onboard.horizon import HORIZON_TIME
from ecoplatoon.onboard.platooning.negotiator import Negotiator, Standing

LARGEST_UNCERTAINTY = 1_000.0  # m. It stands in for an unknown position, so that sums stay finite.
STATUS_LIFE = 0.5  # s. Less than the range check needs to make up its mind.
# Greens of a line that are kept. The junction rule compares those of two lines over some cycles.
WINDOWS, WINDOWS_AT_JUNCTIONS = 2, 6
ALONE = Standing()


def usable_uncertainty(status: VehicleStatus) -> float:
    return min(status.position_doubt, LARGEST_UNCERTAINTY)


class Estimator:
    """Keeps the newest of what a vehicle has heard, and makes a world model for each state."""

    def __init__(self, config: OnboardConfig, negotiator: Negotiator | None) -> None:
        self._number, self._negotiator = config.number, negotiator
        self._members = tuple(range(1, len(config.platoon) + 1))
        self._signals = SignalTracker(config)
        self._predictions: dict[int, Prediction] = {}
        self._plan: Plan | None = None
        self._planner_heard = -math.inf
        self._predecessor_status: VehicleStatus | None = None
        self.status: VehicleStatus | None = None
        """What the adapter of a real vehicle last said. A simulated vehicle has none."""
        self.observer = DisturbanceObserver(config)
        self.ahead = VehicleAheadTracker(config)
        self.take_place(config, self._members)

    def take_place(self, config: OnboardConfig, members: tuple[int, ...]) -> None:
        """`config` is of the platoon that these members now make, numbered from 1 again."""
        if members != self._members:
            self._predictions = {}  # They are filed by rank.
        self.ahead.expect(config.predecessor)
        self._config, self._members = config, members
        self._ranks = {number: rank for rank, number in enumerate(members, start=1)}
        self._top_speed = config.route.road.top_speed
        self._adopt(NO_CONTRACTS)

    def _adopt(self, contracts: Contracts) -> None:
        self._contracts, self._envelope = contracts, Envelope.of(self._config, contracts)
        self._usual_reach = self._reach_at(self._top_speed, self._envelope)

    def _reach_at(self, speed: float, envelope: Envelope) -> float:
        """To the end of a gentle stop that begins within the horizon, or as far as `acc` looks."""
        control = self._config.control
        braking = min(envelope.deceleration, control.comfort.gentle_deceleration)
        reach = stopping_distance(speed, braking, HORIZON_TIME + envelope.reaction_time)
        return max(reach, control.acc.coast_distance)

    def hear(self, message: Message, now: float) -> None:
        """Keeps the newest of each kind, since a radio can reorder."""
        if isinstance(message, Signals):
            self._signals.hear(message, now)
        elif isinstance(message, Prediction):
            known = self._predictions.get(rank := self._rank_of(message.vehicle))
            if rank and (known is None or message.stamp > known.stamp):
                self._predictions = self._predictions | {rank: message}
        elif isinstance(message, Agreement):
            rank = self._rank_of(message.vehicle)
            if self._negotiator and rank and abs(rank - self._config.number) == 1:
                self._negotiator.hear(message)
        elif isinstance(message, Plan):
            if self._plan is None or message.stamp > self._plan.stamp:
                self._plan = message
        elif isinstance(message, PlannerStatus):
            self._planner_heard = max(self._planner_heard, message.stamp)
        elif isinstance(message, VehicleStatus):
            if message.vehicle == self._number:
                self.status, self._signals.position_doubt = message, usable_uncertainty(message)
            else:
                self._predecessor_status = message
        elif isinstance(message, LikelyEnds):
            self._signals.hear_likely(message)

    @property
    def is_obeyed(self) -> bool:
        return self.status is None or self.status.obeying

    def update(
        self, measured: VehicleState, intention: Prediction | None, stop: Source
    ) -> WorldModel:
        signals, now = self._signals, measured.stamp
        if not self.is_obeyed:
            self.observer.reset()
            self._plan = None
        if stop is Source.NONE and self.status and self.status.stop_reason:
            stop = Source.FAULT_STOP
        signals.note_state(measured)
        state, forces = self.observer.update(measured)
        own, theirs = signals.position_doubt, self._predecessor_uncertainty(now)
        prediction = self._predictions.get(self._config.number - 1)
        ahead = self.ahead.update(measured, state, prediction, own + theirs)
        standing = ALONE
        if self._negotiator:
            is_new = ahead is None or ahead.since == now
            standing = self._negotiator.update(measured, is_new, own + theirs)
        if standing.contracts != self._contracts:
            self._adopt(standing.contracts)
        envelope = self._envelope
        has_planner = self._number == 1
        return WorldModel(
            measured=measured,
            state=state,
            forces=forces,
            position_uncertainty=own,
            ahead=ahead,
            lines=self._lines_in_reach(state, envelope),
            latency=signals.latency,
            contracts=standing.contracts,
            coming_contracts=standing.coming_contracts,
            lease=standing.lease,
            envelope=envelope,
            platoon=Platoon(
                self._predictions,
                self._plan,
                self._planner_heard,
                has_planner,
                theirs,
                standing.easing,
            ),
            intention=intention,
            stop=stop,
            is_obeyed=self.is_obeyed,
            signals=signals,
        )

    def _rank_of(self, number: int) -> int:
        """0 for a vehicle that is no member."""
        return self._ranks.get(number, 0)

    def _predecessor_uncertainty(self, now: float) -> float:
        """After its restart, its predictions may be heard seconds before its status is."""
        if (status := self._predecessor_status) is None:
            return 0.0
        is_recent = now - status.stamp < STATUS_LIFE
        return usable_uncertainty(status) if is_recent else LARGEST_UNCERTAINTY

    def _lines_in_reach(self, state: VehicleState, envelope: Envelope) -> tuple[LineAhead, ...]:
        """From one that it may not have passed yet."""
        signals, reach = self._signals, self._usual_reach
        if state.speed > self._top_speed:
            reach = self._reach_at(state.speed, envelope)
        error = signals.position_doubt + envelope.line_margin
        lines = signals.between(state.position - error, state.position + error + reach)
        if not lines:
            return ()
        count = WINDOWS_AT_JUNCTIONS if any(line.junction_length for line in lines) else WINDOWS
        return tuple([self._as_of(state.stamp, line, count) for line in lines])

    def _as_of(self, now: float, line: StopLine, windows: int) -> LineAhead:
        return LineAhead(
            position=line.position,
            junction_length=line.junction_length,
            cycle=line.cycle,
            is_sign=isinstance(line, StopSign),
            state=line.state,
            is_fresh=line.is_fresh(now),
            is_silent=self._signals.is_silent(line, now),
            last_green=line.last_green,
            windows=line.next_windows(now, windows),
            is_overdue=line.is_overdue,
            has_no_sure_opening=line.has_no_sure_opening,
            has_flickered=line.has_flickered,
        )
