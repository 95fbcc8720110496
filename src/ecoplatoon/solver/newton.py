"""The parts of a primal-dual Newton iteration: linearise, measure, factor, step and move."""

import math
from typing import NamedTuple

import numpy as np

from ecoplatoon.solver import barrier, riccati, stage
from ecoplatoon.solver.compiled import compiled
from ecoplatoon.solver.work import Work

DIVERGED = 1e13  # No costate of a feasible problem comes near this.


class Progress(NamedTuple):
    cost: float
    infeasibility: float
    stationarity: float
    gap: float
    largest_costate: float


@compiled
def linearise(work: Work, roll_out: bool) -> None:
    stage.linearise(
        work.knots, work.constants, work.resistance, work.ceiling, work.values.by_knot, roll_out
    )


@compiled
def tracking_cost(work: Work) -> float:
    total = 0.0
    for cell, value in enumerate(work.values.cells):
        total += work.weights[cell] * (value - work.targets[cell]) ** 2
    return total


@compiled
def measure(work: Work) -> Progress:
    """The Lagrangian's derivatives at the linearised iterate, and its distance from optimal."""
    values, slopes, curvatures = work.values.cells, work.slopes.cells, work.curvatures.cells
    weights, targets, prices = work.weights, work.targets, work.prices
    cost = 0.0
    for cell in range(len(values)):
        error = values[cell] - targets[cell]
        cost += weights[cell] * error**2 + prices[cell] * values[cell]
        slopes[cell] = 2.0 * weights[cell] * error + prices[cell]
        curvatures[cell] = 2.0 * weights[cell]
    residuals, gap, penalties = barrier.add_rows(work.rows, values, slopes, curvatures)
    defects, stationarity, largest = riccati.residuals(
        work.knots, work.constants.time_gap, work.slopes.by_knot
    )
    return Progress(cost + penalties, defects + residuals, stationarity, gap, largest)


@compiled
def factor(work: Work) -> bool:
    """Use the exact Hessian, or as much of its indefinite part as still gives a minimum."""
    for exactness in (1.0, 0.7, 0.3, 0.0):
        if riccati.factor(
            work.knots, work.constants, work.slopes.by_knot, work.curvatures.by_knot, exactness
        ):
            return True
    return False


@compiled
def step(work: Work, mu: float, correction: float) -> None:
    """How the iterate and its quantities move, for the barrier parameter `mu`."""
    pulls, slopes = work.pulls.cells, work.slopes.cells
    for cell in range(len(pulls)):
        pulls[cell] = slopes[cell]
    barrier.centre_rows(work.rows, mu, correction, pulls)
    riccati.sweep_backward(work.knots, work.constants.time_gap, work.pulls.by_knot)
    riccati.sweep_forward(work.knots)
    stage.push_forward(work.knots, work.constants.time_gap, work.changes.by_knot)
    barrier.step_rows(work.rows, work.changes.cells)


@compiled
def move(work: Work, length: float) -> None:
    for knot in work.knots:
        knot.position += length * knot.d_position
        knot.speed += length * knot.d_speed
        knot.force += length * knot.d_force
        knot.traction += length * knot.d_traction
        knot.brake += length * knot.d_brake
        knot.costate_s += length * knot.d_costate_s
        knot.costate_v += length * knot.d_costate_v
        knot.costate_w += length * knot.d_costate_w
    linearise(work, bool(np.False_))  # A literal would compile a second copy.


@compiled
def residual(work: Work, now: Progress) -> float:
    """The distance from a feasible, stationary point, whatever the horizon and the cost's scale."""
    return max(
        now.infeasibility / len(work.knots), now.stationarity / max(10.0, now.largest_costate)
    )


@compiled
def has_converged(work: Work, now: Progress, tolerance: float) -> bool:
    return residual(work, now) <= tolerance and now.gap <= tolerance * max(1.0, abs(now.cost))


@compiled
def has_diverged(now: Progress) -> bool:
    return not (math.isfinite(now.cost + now.infeasibility) and now.largest_costate < DIVERGED)
