"""The `eco` controller within a platoon: it tracks its predecessor and the leader."""

import math

from ecoplatoon.control.ahead import OLDEST_PREDICTION
from ecoplatoon.control.horizon import Path
from ecoplatoon.control.interface import Decision, Forces, Inbox
from ecoplatoon.control.leader import START_UP, UNCONNECTED_TIME_GAP, Leader
from ecoplatoon.control.mpc import Aim, Weights
from ecoplatoon.control.trail import Trail
from ecoplatoon.model.messages import Fallback, Mode, VehicleState
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.model.stopping import platoon_offsets

# Loose on the gap and dear on the brake: a follower coasts when the leader does.
WEIGHTS = Weights(spacing=0.06, speed=0.5, acceleration=0.1, jerk=0.5, braking=0.1)
LEADER_SHARE = 0.25  # Of those weights, which the leader's trail gets on top.
OFF_TRAIL = 8.0  # m from the leader's trail beyond which that trail is no guide.
LARGEST_ERROR = 4.0  # m of a wrong gap that pull at once. More would only make it rush and brake.

# Metres beyond the desired gap at which a follower joins the vehicle ahead, and gives up on it.
JOINS_WITHIN = 15.0
LEAVES_BEYOND = 40.0
LEAST_TIME_ALONE = 3.0
# Seconds of time gap per second, when the radio fails and when it is back.
WIDENING = 0.1
CLOSING = 0.04


class Follower:
    def __init__(self, scenario: Scenario, number: int) -> None:
        self._own = Leader(scenario, number)
        self._number, self._period = number, scenario.control.period
        self._trailing = platoon_offsets(scenario, 1)[number - 1]
        self._leader_trail = Trail(self._trailing[1], self._period)
        self._extra_time_gap = 0.0
        self._alone_since: float | None = None
        self._started: float | None = None

    def step(self, state: VehicleState, forces: Forces, inbox: Inbox) -> Decision:
        own, prediction = self._own, inbox.predictions.get(self._number - 1)
        rear = own.ahead.rear_path(state, prediction)
        fallback = self._watch_radio(state, inbox)
        if rear is not None and self._may_follow(state):
            head = prediction.head if prediction and own.ahead.connected else self._number
            aim = self._aim(state, rear, inbox, head)
            intended = own.within_reach(state, aim.path.speeds)
            holds = own.lines.holds(state, intended, inbox.signals)
            if holds.conflict is None:
                self._alone_since = None
                outcome = own.mpc.step(state, forces, aim, holds.stopping_points, rear)
                mode = Mode.FOLLOW if own.ahead.connected else Mode.SENSOR
                fallback = Fallback.SIGNAL_SILENT if holds.silent else fallback
                return own.decide(state, outcome, mode, fallback, head)
        if self._alone_since is None:
            self._alone_since = state.stamp
            own.drop_own_plan()
        return own.plan_alone(state, forces, inbox.signals, rear, fallback)

    def _watch_radio(self, state: VehicleState, inbox: Inbox) -> Fallback:
        """Widen the gap while the vehicle ahead is not heard, and close it again after."""
        if self._started is None:
            self._started = state.stamp
        if state.stamp - self._started < START_UP:
            return Fallback.NONE
        change = -CLOSING if self._own.ahead.connected else WIDENING
        extra = self._extra_time_gap + change * self._period
        self._extra_time_gap = min(max(extra, 0.0), UNCONNECTED_TIME_GAP)
        prediction = inbox.predictions.get(self._number - 1)
        heard = prediction.stamp if prediction else -math.inf
        return Fallback.RADIO_SILENT if state.stamp - heard > OLDEST_PREDICTION else Fallback.NONE

    @property
    def _time_gap(self) -> float:
        return self._own.envelope.time_gap + self._extra_time_gap

    def _may_follow(self, state: VehicleState) -> bool:
        excess = state.gap - self._own.envelope.standstill_gap - self._time_gap * state.speed
        if self._alone_since is None:
            return excess < LEAVES_BEYOND
        return excess < JOINS_WITHIN and state.stamp - self._alone_since >= LEAST_TIME_ALONE

    def _aim(self, state: VehicleState, rear: Path, inbox: Inbox, head: int) -> Aim:
        time_gap = self._time_gap
        spacing = rear.positions - self._own.envelope.standstill_gap
        error = spacing.item(0) - state.position - time_gap * state.speed
        if abs(error) > LARGEST_ERROR:
            spacing -= error - math.copysign(LARGEST_ERROR, error)
        # At a constant time gap, speed follows that of the vehicle ahead with that lag.
        speeds = self._own.horizon.lagged(state.speed, rear.speeds, time_gap)
        trail = self._on_leader_trail(state, inbox)
        if trail is None or head != 1 or abs(trail.positions[0] - state.position) > OFF_TRAIL:
            return Aim(WEIGHTS, Path(spacing, speeds), spacing, time_gap)
        weights = WEIGHTS._replace(
            position=LEADER_SHARE * WEIGHTS.spacing, speed=(1 + LEADER_SHARE) * WEIGHTS.speed
        )
        speeds = (speeds + LEADER_SHARE * trail.speeds) / (1 + LEADER_SHARE)
        return Aim(weights, Path(trail.positions, speeds), spacing, time_gap)

    def _on_leader_trail(self, state: VehicleState, inbox: Inbox) -> Path | None:
        """Where the leader's own motion, delayed, would put this vehicle."""
        leader = inbox.predictions.get(1)
        if self._number == 2 or leader is None or state.stamp - leader.stamp > OLDEST_PREDICTION:
            return None
        self._leader_trail.extend(leader)
        distance, delay = self._trailing
        positions, speeds = self._leader_trail.at(state.stamp - delay + self._own.horizon.times)
        return Path(positions - distance, speeds)
