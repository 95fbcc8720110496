"""The paper's planner as printed, weaknesses included, and its soft-constraint variant."""

import itertools
import math
import time
from typing import NamedTuple

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import Plan, VehicleState
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.estimation.signal_tracker import SAME_LINE, SignalTracker
from ecoplatoon.onboard.estimation.stop_line import StopLine
from ecoplatoon.onboard.planning.interface import PLAN_STEP, BasePlanner, braking_plan
from ecoplatoon.onboard.planning.paper_model import add_paper_costs, paper_dynamics
from ecoplatoon.onboard.settings import PaperSettings
from ecoplatoon.solver import Problem, Quantity, Start, solve

HORIZON = 64  # K
REPLAN_SAMPLES = 12  # The paper's rho, in samples. It gives no value.
LONGEST_HORIZON = 4_000  # Samples, which bounds the work for a light that is very far off.
TRIGGER_SHARE = 0.6  # As printed: of a cycle at top speed, from where a light is planned for.
TRACTION_SHARE = 0.6  # Of the traction limit, as the reachability analysis's acceleration.
# As printed: m/s by which the reference stays below the window's top speed, and when slowing to it.
SPEED_OFFSET = 1
SLOWING_OFFSET = 3


class Reachability(NamedTuple):
    """The outcome of the reachability analysis. Times count from now."""

    earliest: float
    latest: float
    speeds: tuple[float, float] | None
    """The range of mean speeds that make the window, or None if the platoon must stop."""


def reachability(
    distance: float,
    speed: float,
    windows: list[tuple[float, float]],
    limits: tuple[float, float],
    acceleration: float,
) -> Reachability:
    """Section III-A, for the next three windows. An open window starts at 0."""
    stop = Reachability(*windows[2], None)
    for opens, closes in windows[:2]:
        # A window that has just closed gives a negative speed here, and is accepted.
        slowest = max(distance / closes if closes else math.inf, limits[0])
        fastest = min(distance / opens if opens > 0 else math.inf, limits[1])
        if slowest <= fastest:
            break
    else:
        return stop
    if not slowest <= speed <= fastest:
        rate = acceleration if speed < slowest else -acceleration
        duration = distance / (slowest if speed < slowest else fastest)
        square = (rate * duration) ** 2 - 2 * rate * (distance - speed * duration)
        if square < 0:
            return stop
        settled = speed + rate * duration - math.copysign(math.sqrt(square), rate)
        if not limits[0] <= settled <= limits[1]:
            return stop
    return Reachability(distance / fastest, distance / slowest, (slowest, fastest))


class PublishedPlanner(BasePlanner):
    """With `strict` off, the window enters only through the reference speed."""

    Parameters = PaperSettings
    handles_manoeuvres = False

    def __init__(self, leader: OnboardConfig, strict: bool = True) -> None:
        super().__init__(leader)
        self._paper, self._vehicle, self._strict = leader.paper, leader.vehicle, strict
        self._dynamics = paper_dynamics(leader)
        self._top_speed = leader.route.road.top_speed
        self._limits = (min(self._paper.min_speed, self._top_speed), self._top_speed)
        self._clearing = 2 * (len(leader.platoon) - 1) * self._paper.gap / sum(self._limits)
        self._triggers = {
            light.position: light.position - TRIGGER_SHARE * light.cycle * self._top_speed
            for light in leader.route.lights
        }
        self._plan: Plan | None = None

    def step(self, state: VehicleState, signals: SignalTracker) -> Plan | None:
        for line in signals.between(state.position + SAME_LINE, math.inf):
            if line.known and state.position >= self._triggers.get(line.position, math.inf):
                del self._triggers[line.position]
                if passage := self._analyse(state, line):
                    return self._replan(state, line.position, passage)
        if self._plan is None or state.stamp >= self._plan.end - REPLAN_SAMPLES * PLAN_STEP:
            return self._replan(state, math.inf, None)
        return None

    def _analyse(self, state: VehicleState, line: StopLine) -> Reachability | None:
        now = state.stamp
        greens = (window for window in line.windows(now) if window.closes > now)
        windows = [
            (max(window.opens - now, 0.0), window.closes - now - self._clearing)
            for window in itertools.islice(greens, 3)
        ]
        if len(windows) < 3:  # The light is not the paper's kind: it has no cycle of red and green.
            return None
        acceleration = TRACTION_SHARE * self._dynamics.max_traction
        distance = line.position - state.position
        return reachability(distance, state.speed, windows, self._limits, acceleration)

    def _replan(self, state: VehicleState, line: float, passage: Reachability | None) -> Plan:
        began = time.perf_counter()
        solution = solve(self.problem(state, line, passage))
        solved = solution.solved
        if not solved:  # The paper is silent on this. Driving on without the light is closest.
            solution = solve(self.problem(state, line, None))
        reason, took = "new light" if passage else "plan ran out", time.perf_counter() - began
        if solution.solved:
            motion = solution.positions.copy(), solution.speeds.copy()
            self._plan = Plan(state.stamp, state.vehicle, PLAN_STEP, *motion, reason, solved, took)
        else:
            self._plan = braking_plan(state, self._dynamics.max_brake / 2, reason, took)
        return self._plan

    def problem(
        self, state: VehicleState, line: float, passage: Reachability | None, horizon: int = HORIZON
    ) -> Problem:
        """Problem 1."""
        paper, vehicle = self._paper, self._vehicle
        first, last = (max(1, round(t / PLAN_STEP)) for t in passage[:2]) if passage else (1, 1)
        count = min(max(horizon, last), LONGEST_HORIZON)
        samples = np.arange(1.0, count + 1)
        start = Start(state.position, max(state.speed, 0.0), 0.0)
        steps = np.full(count, PLAN_STEP)
        problem = Problem(self._dynamics, start, steps, vehicle.drag_factor / vehicle.mass)
        reference = self._reference_speeds(start.speed, passage, samples / count)
        weights = paper.fuel_weight, paper.brake_weight
        add_paper_costs(problem, vehicle, *weights, reference, paper.speed_weight)
        flat_out = start.position + samples * PLAN_STEP * self._top_speed
        problem.track(Quantity.POSITION, flat_out, paper.progress_weight)
        if passage and self._strict:
            problem.at_most(Quantity.POSITION, np.where(samples == first, line, math.inf))
            problem.at_least(Quantity.POSITION, np.where(samples == last, line, -math.inf))
        return problem

    def _reference_speeds(
        self, speed: float, passage: Reachability | None, share: Floats
    ) -> Floats:
        if passage is None:
            return np.full(len(share), min(self._paper.cruise_speed, self._top_speed))
        if passage.speeds is None:
            return speed * (1 - share)
        slowest, fastest = passage.speeds
        if not self._strict:
            return np.full(len(share), fastest)
        ramp = speed + share * (fastest - speed)
        if speed < slowest:
            return np.minimum(ramp, fastest - SPEED_OFFSET)
        return np.maximum(ramp, fastest - (SLOWING_OFFSET if speed > fastest else SPEED_OFFSET))


class SoftPlanner(PublishedPlanner):
    """The soft-constraint variant that the paper compares itself with."""

    def __init__(self, leader: OnboardConfig) -> None:
        super().__init__(leader, strict=False)
