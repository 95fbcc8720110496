"""The `eco` controller. Its mode chooses the reference, and one MPC tracks that."""

import math

from ecoplatoon.core.messages import Fallback, Mode, Plan
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.control.follower import GapKeeping
from ecoplatoon.onboard.control.headway import Headway
from ecoplatoon.onboard.control.interface import BaseController, Decision
from ecoplatoon.onboard.control.leader import PlanTracking
from ecoplatoon.onboard.control.modes import FOLLOWING, DrivingMode, ModeEvent, ModeMachine
from ecoplatoon.onboard.control.mpc import Mpc, Reference
from ecoplatoon.onboard.control.regrouping import Regrouping
from ecoplatoon.onboard.control.stop_bounds import StopBounds
from ecoplatoon.onboard.estimation.world_model import Forces, WorldModel
from ecoplatoon.onboard.horizon import Horizon
from ecoplatoon.onboard.planning.eco import EcoPlanner
from ecoplatoon.onboard.rules.constraints import Constraints
from ecoplatoon.onboard.settings import ControlSettings

START_UP = 1.0  # s in which it is normal to have heard nothing yet.


class EcoController(BaseController):
    """Tracks a plan or the vehicle ahead. Any vehicle can lead: the first always does, and a
    follower when it has been left behind."""

    Parameters = ControlSettings
    planner = EcoPlanner

    @classmethod
    def extra_time_gap(cls, config: OnboardConfig) -> float | None:
        return 0.0

    def __init__(self, config: OnboardConfig) -> None:
        super().__init__(config)
        self._config, self._number = config, config.number
        self._horizon = Horizon(config.control.period)
        self._headway, self._regrouping = Headway(config), Regrouping(config)
        self._plan_tracking = PlanTracking(config, self._horizon)
        self._gap_keeping = GapKeeping(config, self._headway, self._horizon)
        self._mpc: Mpc | None = None
        self._planner: EcoPlanner | None = None
        self._own_plan: Plan | None = None
        self._started = math.inf
        self.modes = ModeMachine(DrivingMode.ACC if config.predecessor else DrivingMode.PLANNED)

    def resume(self, previous: "EcoController") -> None:
        if self._config.predecessor == previous._config.predecessor:
            self.modes, self._regrouping.is_split = previous.modes, previous._regrouping.is_split
        self._started = previous._started if self._number == previous._number else math.inf
        self._headway.time_gap = previous._headway.time_gap

    def decide(self, world: WorldModel, constraints: Constraints) -> Decision:
        state, forces, ahead = world.state, world.forces, world.ahead
        self._started = min(self._started, state.stamp)
        if self._mpc is None or self._mpc.envelope is not world.envelope:
            self._mpc = Mpc(self._config, world.envelope, constraints.speed.ceiling, self._horizon)
        self._headway.aim_for(world.coming_contracts)
        following = None
        if self._number == 1:
            event, fallback = self._watch_planner(world)
        else:
            fallback = self._watch_radio(world, constraints)
            event, following = self._try_following(world, constraints)
        if self.modes.handle(event, state.stamp):
            self._own_plan = None

        head, new_plan, plan, easing = self._number, None, None, 0.0
        if self.modes.mode in FOLLOWING:
            assert following is not None
            (reference, bounds), mode = following, Mode.SENSOR
            if ahead and ahead.prediction:
                head, mode = ahead.prediction.head, Mode.FOLLOW
                easing = self._headway.easing(state, world.signals, world.platoon.easing)
        else:
            plan = world.platoon.plan
            if self.modes.mode is DrivingMode.SELF_PLANNED:
                new_plan = self._plan_for_itself(world)
                plan = self._own_plan
            time_gap = self._headway.wanted
            reference, bounds = self._plan_tracking.reference(world, constraints, plan, time_gap)
            mode = Mode.PLAN if plan else Mode.CRUISE
        self._regrouping.is_split |= event is ModeEvent.HELD_BY_LIGHT
        easing = max(easing, self._regrouping.easing(world, self._headway, plan))

        if bounds.false_alarm and forces.acceleration < 0:  # Let go of the brake with no ramp.
            forces = Forces(forces.resistance, forces.resistance, forces.bias)
        outcome = self._mpc.step(
            state, forces, reference, bounds.stopping_points, constraints.follow
        )
        if not outcome.solved:
            fallback = Fallback.SOLVE_FAILED
        elif bounds.silent:
            fallback = Fallback.SIGNAL_SILENT
        prediction = self._horizon.prediction(state, outcome.path, head)
        return Decision(
            outcome.acceleration, prediction, new_plan, mode, fallback, outcome.solve_time, easing
        )

    def _watch_planner(self, world: WorldModel) -> tuple[ModeEvent, Fallback]:
        if not world.platoon.has_planner:
            return ModeEvent.PLANNER_SILENT, Fallback.NONE
        silence = world.state.stamp - max(world.platoon.planner_heard, self._started)
        if silence > self._config.control.leader.planner_timeout:
            return ModeEvent.PLANNER_SILENT, Fallback.PLANNER_SILENT
        return ModeEvent.PLANNER_HEARD, Fallback.NONE

    def _watch_radio(self, world: WorldModel, constraints: Constraints) -> Fallback:
        state = world.state
        if state.stamp - self._started < START_UP:
            return Fallback.NONE
        least = constraints.follow.least_time_gap if constraints.follow else 0.0
        self._headway.adapt(state, bool(world.ahead and world.ahead.prediction), least)
        prediction = world.platoon.predictions.get(self._number - 1)
        silence = state.stamp - prediction.stamp if prediction else math.inf
        is_silent = silence > self._config.control.follower.prediction_timeout
        return Fallback.RADIO_SILENT if is_silent else Fallback.NONE

    def _try_following(
        self, world: WorldModel, constraints: Constraints
    ) -> tuple[ModeEvent, tuple[Reference, StopBounds] | None]:
        ahead = world.ahead
        if ahead is None or not self._is_near(world, is_connected=ahead.prediction is not None):
            return ModeEvent.LEFT_BEHIND, None
        reference, bounds = self._gap_keeping.reference(world, constraints, ahead)
        if bounds.conflict:
            return ModeEvent.HELD_BY_LIGHT, None
        event = ModeEvent.PREDECESSOR_NEAR if ahead.prediction else ModeEvent.UNCONNECTED_NEAR
        return event, (reference, bounds)

    def _is_near(self, world: WorldModel, is_connected: bool) -> bool:
        """With hysteresis in distance and in time."""
        state, settings = world.state, self._config.control.follower
        is_following = self.modes.mode in FOLLOWING
        if not is_following and state.stamp - self.modes.since < settings.min_time_alone:
            return False
        near = settings.split_distance if is_following else settings.join_distance
        return self._headway.excess_gap(state) < near or (
            is_connected and self._headway.pays_to_close(state, world.signals)
        )

    def _plan_for_itself(self, world: WorldModel) -> Plan | None:
        """Returns the plan if it is new."""
        if self._planner is None:  # Most never need one.
            self._planner = EcoPlanner(self._config, within_a_step=True)
        if self._own_plan is None:
            self._planner.forget()
        new_plan = self._planner.step(world.state, world.signals)
        self._own_plan = new_plan or self._own_plan
        return new_plan
