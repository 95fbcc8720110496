"""The `eco` controller. Its mode chooses the reference, and one MPC tracks that."""

import math

from ecoplatoon.core.messages import Fallback, Mode, Plan, VehicleState
from ecoplatoon.onboard.config import Contracts, OnboardConfig
from ecoplatoon.onboard.control.follower import GapKeeping
from ecoplatoon.onboard.control.headway import Headway
from ecoplatoon.onboard.control.interface import Decision, Forces, Inbox
from ecoplatoon.onboard.control.leader import PlanTracking
from ecoplatoon.onboard.control.modes import FOLLOWING, DrivingMode, Event, ModeMachine
from ecoplatoon.onboard.control.mpc import Mpc, Reference
from ecoplatoon.onboard.control.regrouping import Regrouping
from ecoplatoon.onboard.envelope import Envelope
from ecoplatoon.onboard.estimation.vehicle_ahead import Lead, LeadTracker
from ecoplatoon.onboard.horizon import Horizon
from ecoplatoon.onboard.planning.eco import EcoPlanner
from ecoplatoon.onboard.rules.stop_lines import LineLimits, StopLineLogic

START_UP = 1.0  # s in which it is normal to have heard nothing yet.


class EcoController:
    """Any vehicle can lead: the first always, a follower when it has been left behind."""

    def __init__(self, config: OnboardConfig) -> None:
        self._config, self._number = config, config.number
        self._horizon = horizon = Horizon(config.control.period)
        self._lead_tracker = LeadTracker(config, horizon)
        self._headway, self._regrouping = Headway(config), Regrouping(config)
        self._adopt(Contracts())
        self._planner: EcoPlanner | None = None
        self._own_plan: Plan | None = None
        self._started = math.inf
        self.modes = ModeMachine(DrivingMode.ACC if config.predecessor else DrivingMode.PLANNED)

    def _adopt(self, terms: Contracts) -> None:
        """Each part keeps the room that these braking limits call for."""
        config, horizon, self._terms = self._config, self._horizon, terms
        envelope = Envelope.of(config, terms)
        self._stop_lines = stop_lines = StopLineLogic(config, envelope, horizon)
        self._plan_tracking = PlanTracking(config, envelope, horizon, stop_lines)
        self._gap_keeping = GapKeeping(config, self._headway, horizon, stop_lines)
        self._mpc = Mpc(config, envelope, horizon)

    def resume(self, previous: "EcoController") -> None:
        if self._config.predecessor == previous._config.predecessor:
            self.modes, self._lead_tracker = previous.modes, previous._lead_tracker
            self._regrouping.is_split = previous._regrouping.is_split
        self._started = previous._started if self._number == previous._number else math.inf
        self._stop_lines.resume(previous._stop_lines)
        self._headway.time_gap = previous._headway.time_gap

    def step(self, state: VehicleState, forces: Forces, inbox: Inbox) -> Decision:
        self._started = min(self._started, state.stamp)
        if inbox.terms != self._terms:
            decisions = self._stop_lines
            self._adopt(inbox.terms)
            self._stop_lines.resume(decisions)
        self._headway.aim_for(inbox.coming_terms)
        uncertainty = inbox.signals.position_doubt + inbox.predecessor_doubt
        lead = self._lead_tracker.update(
            state, inbox.predictions.get(self._number - 1), uncertainty
        )
        following = None
        if self._number == 1:
            event, fallback = self._watch_planner(state, inbox)
        else:
            fallback = self._watch_radio(state, lead, inbox)
            event, following = self._try_following(state, lead, inbox)
        if self.modes.handle(event, state.stamp):
            self._own_plan = None

        head, new_plan, plan, easing = self._number, None, None, 0.0
        if self.modes.mode in FOLLOWING:
            assert following is not None
            (reference, limits), mode = following, Mode.SENSOR
            if lead and lead.prediction:
                head, mode = lead.prediction.head, Mode.FOLLOW
                easing = self._headway.easing(state, inbox.signals, inbox.easing)
        else:
            plan = inbox.plan
            if self.modes.mode is DrivingMode.SELF_PLANNED:
                new_plan = self._plan_for_itself(state, inbox)
                plan = self._own_plan
            reference, limits = self._plan_tracking.reference(
                state, plan, lead, inbox, self._headway.wanted
            )
            mode = Mode.PLAN if plan else Mode.CRUISE
        self._regrouping.is_split |= event is Event.HELD_BY_LIGHT
        easing = max(easing, self._regrouping.easing(state, inbox, self._headway, plan))

        rear = lead.rear if lead else None
        if limits.false_alarm and forces.acceleration < 0:  # Let go of the brake with no ramp.
            forces = Forces(forces.resistance, forces.resistance, forces.bias)
        outcome = self._mpc.step(state, forces, reference, limits.stopping_points, rear)
        if not outcome.solved:
            fallback = Fallback.SOLVE_FAILED
        elif limits.silent:
            fallback = Fallback.SIGNAL_SILENT
        prediction = self._horizon.prediction(state, outcome.path, head)
        return Decision(
            outcome.acceleration,
            prediction,
            new_plan,
            mode,
            fallback,
            outcome.solve_time,
            easing,
        )

    def _watch_planner(self, state: VehicleState, inbox: Inbox) -> tuple[Event, Fallback]:
        if not inbox.has_planner:
            return Event.PLANNER_SILENT, Fallback.NONE
        silence = state.stamp - max(inbox.planner_heard, self._started)
        if silence > self._config.control.leader.planner_timeout:
            return Event.PLANNER_SILENT, Fallback.PLANNER_SILENT
        return Event.PLANNER_HEARD, Fallback.NONE

    def _watch_radio(self, state: VehicleState, lead: Lead | None, inbox: Inbox) -> Fallback:
        if state.stamp - self._started < START_UP:
            return Fallback.NONE
        self._headway.adapt(state, connected=bool(lead and lead.prediction))
        prediction = inbox.predictions.get(self._number - 1)
        silence = state.stamp - prediction.stamp if prediction else math.inf
        is_silent = silence > self._config.control.follower.prediction_timeout
        return Fallback.RADIO_SILENT if is_silent else Fallback.NONE

    def _try_following(
        self, state: VehicleState, lead: Lead | None, inbox: Inbox
    ) -> tuple[Event, tuple[Reference, LineLimits] | None]:
        if lead is None or not self._is_near(state, lead, inbox):
            return Event.LEFT_BEHIND, None
        reference, limits = self._gap_keeping.reference(state, lead, inbox)
        if limits.conflict:
            return Event.HELD_BY_LIGHT, None
        event = Event.PREDECESSOR_NEAR if lead.prediction else Event.UNCONNECTED_NEAR
        return event, (reference, limits)

    def _is_near(self, state: VehicleState, lead: Lead, inbox: Inbox) -> bool:
        """With hysteresis in distance and in time."""
        settings, excess = self._config.control.follower, self._headway.excess_gap(state)
        is_following = self.modes.mode in FOLLOWING
        if not is_following and state.stamp - self.modes.since < settings.min_time_alone:
            return False
        return excess < (settings.split_distance if is_following else settings.join_distance) or (
            lead.prediction is not None and self._headway.pays_to_close(state, inbox.signals)
        )

    def _plan_for_itself(self, state: VehicleState, inbox: Inbox) -> Plan | None:
        """Returns the plan if it is new."""
        if self._planner is None:  # Most never need one.
            self._planner = EcoPlanner(self._config, within_a_step=True)
        if self._own_plan is None:
            self._planner.forget()
        new_plan = self._planner.step(state, inbox.signals)
        self._own_plan = new_plan or self._own_plan
        return new_plan
