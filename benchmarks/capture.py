"""The problems that the controllers really solve, copied out of closed-loop runs."""

import copy
from collections import defaultdict
from contextlib import ExitStack
from typing import NamedTuple
from unittest import mock

from ecoplatoon.model.scenario import Scenario
from ecoplatoon.solver import Guess, Problem, Quantity, Solution, solve
from ecoplatoon.workflows.simulate import simulate

CALLERS = ("planning.long_term", "planning.published", "control.mpc", "control.published")


class Captured(NamedTuple):
    problem: Problem
    guess: Guess | None
    """The motion that it started from. A warm start's multipliers are dropped: peers get none."""
    tolerance: float
    iterations: int


def capture(*scenarios: Scenario) -> dict[str, list[Captured]]:
    """By kind: plan, leader or follower."""
    found: dict[str, list[Captured]] = defaultdict(list)

    def spy(problem: Problem, start: Solution | Guess | None = None, **options: float) -> Solution:
        solution = solve(problem, start, **options)
        guess = (
            Guess(start.positions[1:], start.speeds[1:]) if isinstance(start, Solution) else start
        )
        follows = (
            problem.weights[Quantity.SPACING].any()
            or Quantity.POSITION in problem.limited[: problem.limit_count]
        )
        kind = "plan" if len(problem.steps) > 15 else "follower" if follows else "leader"
        snapshot = copy.deepcopy(problem, {id(problem.dynamics): problem.dynamics})
        found[kind].append(
            Captured(snapshot, guess, options.get("tolerance", 1e-7), solution.iterations)
        )
        return solution

    with ExitStack() as stack:
        for caller in CALLERS:
            stack.enter_context(mock.patch(f"ecoplatoon.{caller}.solve", spy))
        for scenario in scenarios:
            simulate(scenario)
    return found


def sample(cases: list[Captured], count: int) -> list[Captured]:
    """Evenly through the runs, with the tenth that took the most iterations."""
    hardest = sorted(cases, key=lambda case: -case.iterations)[: count // 10]
    return cases[:: max(1, len(cases) // (count - len(hardest)))][: count - len(hardest)] + hardest
