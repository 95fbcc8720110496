"""The paper's leader and follower MPC, Problems 2 and 3, with the printed weights."""

import time
from typing import Any, ClassVar

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import Fallback, Mode, Prediction, VehicleState
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.control.interface import BaseController, Decision
from ecoplatoon.onboard.estimation.world_model import Platoon, WorldModel
from ecoplatoon.onboard.horizon import STEP, STEPS, UNIFORM_TIMES
from ecoplatoon.onboard.planning.paper_model import add_paper_costs, paper_dynamics
from ecoplatoon.onboard.planning.published import PublishedPlanner, SoftPlanner
from ecoplatoon.onboard.rules.constraints import Constraints
from ecoplatoon.onboard.settings import PaperSettings
from ecoplatoon.solver import Problem, Quantity, Solution, Start, solve

# omega_v = omega_s, omega_P and omega_B. The weights on the leader's motion are taken as the same.
LEADER_TRACKING, LEADER_FUEL = 2.0, 0.1
FOLLOWER_TRACKING, FOLLOWER_FUEL = 6.0, 0.06
PAPER_BRAKE_WEIGHT = 0.01
SAFE_GAP = 1.0  # The paper's delta s. It gives no value.
SOLVER_TOLERANCE = 1e-6


class PublishedController(BaseController):
    """The paper's leader or follower MPC.

    It heeds no constraint, as in the paper. Only the safety filter stops it at a light.
    """

    Parameters = PaperSettings
    planner: ClassVar[Any] = PublishedPlanner
    uses_contracts = False
    handles_manoeuvres = False

    def __init__(self, config: OnboardConfig) -> None:
        super().__init__(config)
        self._number, self._vehicle = config.number, config.vehicle
        self._dynamics, self._gap = paper_dynamics(config), config.paper.gap
        self._lengths_ahead = [vehicle.length for vehicle in config.platoon[: self._number - 1]]
        self._last: Solution | None = None

    def decide(self, world: WorldModel, constraints: Constraints) -> Decision:
        state, forces = world.state, world.forces
        problem = self.problem(state, world.platoon)
        if problem is None:
            return Decision(0.0)
        began = time.perf_counter()
        solution = solve(problem, self._last, tolerance=SOLVER_TOLERANCE)
        if not solution.solved and self._last is not None:
            solution = solve(problem, tolerance=SOLVER_TOLERANCE)
        took = time.perf_counter() - began
        self._last = solution if solution.solved else None
        mode = Mode.PLAN if self._number == 1 else Mode.FOLLOW
        if not solution.solved:  # The paper is silent on this.
            braking = -self._dynamics.max_brake - forces.resistance
            return Decision(braking, None, None, mode, Fallback.SOLVE_FAILED, took)
        acceleration = float(solution.traction[0] - solution.brake[0]) - forces.resistance
        motion = solution.positions.copy(), solution.speeds.copy()
        prediction = Prediction(state.stamp, self._number, STEP, *motion)
        return Decision(acceleration, prediction, None, mode, Fallback.NONE, took)

    def problem(self, state: VehicleState, platoon: Platoon) -> Problem | None:
        """None until there is something to track."""
        times = state.stamp, UNIFORM_TIMES[1:]
        if self._number == 1:
            if platoon.plan is None:
                return None
            return self._tracking(state, [platoon.plan.at(*times)], LEADER_TRACKING, LEADER_FUEL)
        if (predecessor := platoon.predictions.get(self._number - 1)) is None:
            return None
        fronts, speeds = predecessor.at(*times)
        rears = fronts - self._lengths_ahead[-1]
        targets = [(rears - self._gap, speeds)]
        if self._number > 2 and (leader := platoon.predictions.get(1)):
            fronts, speeds = leader.at(*times)
            behind = sum(self._lengths_ahead) + (self._number - 1) * self._gap
            targets.append((fronts - behind, speeds))
        problem = self._tracking(state, targets, FOLLOWER_TRACKING, FOLLOWER_FUEL)
        problem.at_most(Quantity.POSITION, rears - SAFE_GAP)
        return problem

    def _tracking(
        self,
        state: VehicleState,
        targets: list[tuple[Floats, Floats]],
        tracking_weight: float,
        fuel_weight: float,
    ) -> Problem:
        drag = self._vehicle.drag_per_mass(state.gap)
        start = Start(state.position, state.speed, 0.0)
        problem = Problem(self._dynamics, start, np.full(STEPS, STEP), drag)
        # Equal squares about several targets are one square about their mean, and a constant.
        positions, speeds = np.mean(targets, axis=0)
        weight = tracking_weight * len(targets)
        problem.track(Quantity.POSITION, positions, weight)
        add_paper_costs(problem, self._vehicle, fuel_weight, PAPER_BRAKE_WEIGHT, speeds, weight)
        return problem


class SoftController(PublishedController):
    """The same MPC behind the soft-constraint planner."""

    planner = SoftPlanner
