"""The solver's entry point: starting points, the compiled call, and naming what went wrong."""

import copy
import functools
import math
from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.curve import Curve
from ecoplatoon.solver.knots import BRAKE, POINT_SIZE, POSITION, SPEED, TRACTION
from ecoplatoon.solver.problem import Dynamics, Problem, Quantity, Start


class Status(Enum):
    SOLVED = "solved"
    INFEASIBLE = "infeasible"
    OUT_OF_ITERATIONS = "out of iterations"


class Guess(NamedTuple):
    """A rough motion to start from, at the end of each step. It need not obey the dynamics."""

    positions: Floats
    speeds: Floats


class Solution(NamedTuple):
    """Unless solved, the cost is infinite and the trajectory is only the starting point."""

    status: Status
    iterations: int
    cost: float
    points: Floats
    multipliers: Floats

    @property
    def solved(self) -> bool:
        return self.status is Status.SOLVED

    @property
    def positions(self) -> Floats:
        """At the start, and at the end of each step."""
        return self.points[POSITION, :]

    @property
    def speeds(self) -> Floats:
        """At the start, and at the end of each step."""
        return self.points[SPEED, :]

    @property
    def first_force(self) -> float:
        """Traction less brake, during the first step."""
        return self.points.item(TRACTION, 0) - self.points.item(BRAKE, 0)

    @property
    def traction(self) -> Floats:
        """During each step."""
        return self.points[TRACTION, :-1]

    @property
    def brake(self) -> Floats:
        """During each step."""
        return self.points[BRAKE, :-1]


@functools.cache
def _compiled_minimise() -> Callable[..., tuple[bool, int, float]]:
    # Imported late, because numba is slow to load and many commands never solve anything.
    from ecoplatoon.solver.entry import unchecked_minimise

    return unchecked_minimise()


def solve(
    problem: Problem,
    start_from: Solution | Guess | None = None,
    *,
    tolerance: float = 1e-7,
    max_iterations: int = 100,
) -> Solution:
    """Find a local minimum, from a guess, a like problem's solution, or else constant speed.

    Raises ValueError if the problem itself holds NaN.
    """
    solution = _attempt(problem, start_from, tolerance, max_iterations)
    if solution.solved:
        return solution
    _reject_nan(problem, solution)
    return solution._replace(status=Status.INFEASIBLE) if _is_infeasible(problem) else solution


def warm_up() -> None:
    """Compile the solver, or load it from the cache, so that no control step has to."""
    dynamics = Dynamics(Curve.constant(0.1), Curve.constant(10.0), 1.0, 1.0)
    problem = Problem(dynamics, Start(0.0, 1.0, 0.0), np.ones(2), drag=0.0)
    problem.track(Quantity.SPEED, 1.0, 1.0)
    solve(problem)


def _attempt(
    problem: Problem, start_from: Solution | Guess | None, tolerance: float, max_iterations: int
) -> Solution:
    shape, dynamics = (problem.limit_count, len(problem.steps)), problem.dynamics
    if isinstance(start_from, Solution):
        if start_from.multipliers.shape != shape:
            raise ValueError("A warm start needs a problem with the same steps and limits.")
        warm, points, multipliers = True, start_from.points.copy(), start_from.multipliers.copy()
    else:
        warm, points, multipliers = False, _points_along(problem, start_from), np.zeros(shape)
    resistance, ceiling = dynamics.curves
    converged, iterations, cost = _compiled_minimise()(
        problem.start + dynamics.scalars + (problem.bias, problem.time_gap),
        resistance,
        ceiling,
        problem.steps,
        problem.drag,
        problem.weights,
        problem.targets,
        problem.prices,
        problem.limited,
        problem.signs,
        problem.bounds,
        problem.penalties,
        points,
        multipliers,
        warm,
        tolerance,
        max_iterations,
    )
    if converged:
        return Solution(Status.SOLVED, iterations, cost, points, multipliers)
    return Solution(Status.OUT_OF_ITERATIONS, iterations, math.inf, points, multipliers)


def _points_along(problem: Problem, guess: Guess | None) -> Floats:
    start, points = problem.start, np.zeros((POINT_SIZE, len(problem.steps) + 1))
    if guess is None:
        points[POSITION, 1:] = start.position + start.speed * np.cumsum(problem.steps)
        points[SPEED] = start.speed
    else:
        points[POSITION, 1:], points[SPEED, 1:] = guess
    return points


def _is_infeasible(problem: Problem) -> bool:
    """Whether the hard limits stay broken even when nothing else matters."""
    nearest = copy.copy(problem)
    nearest.weights, nearest.prices = np.zeros_like(problem.weights), np.zeros_like(problem.prices)
    hard = np.isinf(problem.penalties)
    nearest.bounds = np.where(hard, problem.bounds, np.copysign(math.inf, problem.signs)[:, None])
    nearest.penalties = np.ones_like(problem.penalties)
    is_force = np.isin(problem.limited, (Quantity.TRACTION, Quantity.BRAKE))
    nearest.penalties[is_force] = math.inf
    least_violation = _attempt(nearest, None, tolerance=1e-9, max_iterations=100)
    return least_violation.solved and least_violation.cost > 1e-7


def _reject_nan(problem: Problem, attempt: Solution) -> None:
    data = {
        "start": np.array([*problem.start, problem.bias]),
        "steps": problem.steps,
        "drag": problem.drag,
        "costs": np.array([problem.weights, problem.targets, problem.prices]),
        "limits": np.array([problem.bounds, problem.penalties])[:, : problem.limit_count],
        "guess": np.array([attempt.positions, attempt.speeds]),
    }
    for name, values in data.items():
        if np.isnan(values).any():
            raise ValueError(f"NaN in the problem's {name}.")
