"""The problems that the controllers really solve, copied out of closed-loop runs."""

import copy
import itertools
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import NamedTuple
from unittest import mock

from common import on_the_sources
from ecoplatoon.onboard.planning import long_term
from ecoplatoon.onboard.planning.long_term import solve_plan
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.solver import Guess, Problem, Quantity, Solution, solve
from ecoplatoon.workflows.simulate import simulate

CALLERS = ("planning.published", "control.mpc", "control.published")


class Captured(NamedTuple):
    problem: Problem
    guess: Guess | None
    """The motion that it started from."""
    follows_on: bool
    """Whether that was the solution of the problem before it in the list."""
    iterations: int


def capture(*scenarios: Scenario) -> dict[str, list[Captured]]:
    """By kind: plan, leader or follower. One vehicle's problems stay together, and in order."""
    return on_the_sources(_capture, [scenarios])[0]


def _capture(scenarios: tuple[Scenario, ...]) -> dict[str, list[Captured]]:
    chains: dict[str, list[list[Captured]]] = defaultdict(list)
    # By kind and the identity of its last solution, which is kept so that no other takes that.
    open_chains: dict[tuple[str, int], tuple[list[Captured], Solution]] = {}

    def spy(
        solver: Callable[..., Solution],
        problem: Problem,
        start: Solution | Guess | None = None,
        **options: float,
    ) -> Solution:
        solution, kind = solver(problem, start, **options), _kind(problem)
        chain, _ = open_chains.pop((kind, id(start)), ([], None))
        if not chain:
            chains[kind].append(chain)
        open_chains[kind, id(solution)] = chain, solution
        guess = (
            Guess(start.positions[1:], start.speeds[1:]) if isinstance(start, Solution) else start
        )
        snapshot = copy.deepcopy(problem, {id(problem.dynamics): problem.dynamics})
        chain.append(Captured(snapshot, guess, bool(chain), solution.iterations))
        return solution

    with ExitStack() as stack:
        for caller in CALLERS:
            stack.enter_context(
                mock.patch(f"ecoplatoon.onboard.{caller}.solve", partial(spy, solve))
            )
        stack.enter_context(mock.patch.object(long_term, "solve_plan", partial(spy, solve_plan)))
        for scenario in scenarios:
            simulate(scenario)
    return {kind: list(itertools.chain(*found)) for kind, found in chains.items()}


def _kind(problem: Problem) -> str:
    if len(problem.steps) > 15:
        return "plan"
    keeps_behind = Quantity.POSITION in problem.limited[: problem.limit_count]
    return "follower" if keeps_behind or problem.weights[Quantity.SPACING].any() else "leader"


def sample(cases: list[Captured], count: int) -> list[Captured]:
    """Evenly through the runs, with the tenth that took the most iterations."""
    hardest = sorted(cases, key=lambda case: -case.iterations)[: count // 10]
    return cases[:: max(1, len(cases) // (count - len(hardest)))][: count - len(hardest)] + hardest
