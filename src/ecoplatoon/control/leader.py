"""The `eco` controller at the head of a platoon: it tracks a plan."""

import numpy as np

from ecoplatoon.control.ahead import AheadTracker
from ecoplatoon.control.horizon import Horizon, Path
from ecoplatoon.control.interface import Decision, Forces, Inbox
from ecoplatoon.control.mpc import Aim, Mpc, Outcome, Weights
from ecoplatoon.control.restraint import speeds_before_line, speeds_behind_vehicle
from ecoplatoon.control.stop_lines import LineKeeper
from ecoplatoon.model.arrays import Floats
from ecoplatoon.model.messages import Fallback, Mode, Plan, VehicleState
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.model.signal_book import SignalBook
from ecoplatoon.model.stopping import Envelope
from ecoplatoon.planning.eco import EcoPlanner

# The plan is made on a smoother road than the real one. Held to it tightly, the leader would pull
# towards a crest and brake behind it.
WEIGHTS = Weights(position=0.1, speed=0.5, jerk=0.3, braking=0.1)
LARGEST_ERROR = 3.0  # m behind or ahead of the plan that are made up. The rest is a new plan's job.
PLANNER_TIMEOUT = 3.0
UNCONNECTED_TIME_GAP = 0.5  # s more behind a vehicle that tells nothing of its intentions.
START_UP = 1.0  # s in which it is normal to have heard nothing yet.


class Leader:
    """Any vehicle can lead: the first always, a follower when it has been left behind."""

    def __init__(self, scenario: Scenario, number: int) -> None:
        self.horizon = Horizon(scenario.control.period)
        self.envelope = Envelope.of(scenario, number)
        self.ahead = AheadTracker(scenario, number, self.horizon)
        self.lines = LineKeeper(scenario, self.envelope, self.horizon)
        self.mpc = Mpc(scenario, number, self.envelope, self.horizon)
        self._quickest_gain = scenario.control.max_acceleration * self.horizon.times
        self._scenario, self._number = scenario, number
        self._planner: EcoPlanner | None = None
        self._own_plan: Plan | None = None
        self._started: float | None = None

    def step(self, state: VehicleState, forces: Forces, inbox: Inbox) -> Decision:
        rear = self.ahead.rear_path(state, None)
        if self._started is None:
            self._started = state.stamp
        if state.stamp - max(inbox.planner_heard, self._started) > PLANNER_TIMEOUT:
            return self.plan_alone(state, forces, inbox.signals, rear, Fallback.PLANNER_SILENT)
        self.drop_own_plan()
        return self._track(inbox.plan, state, forces, inbox.signals, rear, Fallback.NONE)

    def plan_alone(
        self,
        state: VehicleState,
        forces: Forces,
        signals: SignalBook,
        rear: Path | None,
        fallback: Fallback,
    ) -> Decision:
        """Lead without the planner's node, by running the same planner here."""
        self._planner = self._planner or EcoPlanner(self._scenario, self._number)
        new_plan = self._planner.step(state, signals)
        self._own_plan = new_plan or self._own_plan
        return self._track(self._own_plan, state, forces, signals, rear, fallback, new_plan)

    def drop_own_plan(self) -> None:
        if self._planner:
            self._planner.forget()

    def within_reach(self, state: VehicleState, speeds: Floats) -> Path:
        """The path from here along `speeds`, as far as the vehicle can speed up to them."""
        return self.horizon.path(
            state.position, np.minimum(speeds, state.speed + self._quickest_gain)
        )

    def decide(
        self,
        state: VehicleState,
        outcome: Outcome,
        mode: Mode,
        fallback: Fallback,
        head: int,
        plan: Plan | None = None,
    ) -> Decision:
        prediction = self.horizon.prediction(state, outcome.path, head)
        fallback = fallback if outcome.solved else Fallback.SOLVE_FAILED
        return Decision(outcome.acceleration, prediction, plan, mode, fallback, outcome.solve_time)

    def _track(
        self,
        plan: Plan | None,
        state: VehicleState,
        forces: Forces,
        signals: SignalBook,
        rear: Path | None,
        fallback: Fallback,
        new_plan: Plan | None = None,
    ) -> Decision:
        horizon, envelope = self.horizon, self.envelope
        if plan is None:
            planned, error = np.full(len(horizon.times), state.speed), 0.0
        else:
            positions, planned = plan.at(state.stamp, horizon.times)
            error = min(max(positions.item(0) - state.position, -LARGEST_ERROR), LARGEST_ERROR)

        speeds = planned
        if rear is not None:
            time_gap = envelope.time_gap + (0.0 if self.ahead.connected else UNCONNECTED_TIME_GAP)
            gaps = envelope.standstill_gap, time_gap
            speeds = speeds_behind_vehicle(
                horizon, state, speeds, rear, gaps, envelope.deceleration
            )
        intended = self.within_reach(state, speeds)
        holds = self.lines.holds(state, intended, signals)
        if holds.conflict:
            speeds = speeds_before_line(horizon, state, intended.speeds, holds.conflict)
            intended = horizon.path(state.position, speeds)
        if error > 0:  # Catching up with the plan gives way to whatever holds the vehicle back.
            error *= max(0.0, 1.0 - float((planned - intended.speeds).max()) / 0.5)

        aim = Aim(WEIGHTS, Path(intended.positions + error, intended.speeds))
        outcome = self.mpc.step(state, forces, aim, holds.stopping_points, rear)
        mode = Mode.CRUISE if plan is None else Mode.PLAN
        fallback = Fallback.SIGNAL_SILENT if holds.silent else fallback
        return self.decide(state, outcome, mode, fallback, self._number, new_plan)
