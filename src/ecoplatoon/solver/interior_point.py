"""The interior-point iteration, which converges from afar.

Mehrotra's predictor-corrector runs for as long as it makes progress. If it stalls, the iteration
holds the barrier fixed between reductions and searches each step along an l1 merit function.
"""

import math

from ecoplatoon.solver import barrier, newton
from ecoplatoon.solver.compiled import compiled
from ecoplatoon.solver.newton import Progress
from ecoplatoon.solver.work import Work

TO_BOUNDARY = 0.995
PATIENCE = 5  # Iterations without progress before the line search takes over.


@compiled
def _step(work: Work, mu: float, correction: float) -> float:
    """Returns the length that meets a boundary."""
    newton.step(work, mu, correction)
    return barrier.length_to_boundary(work.rows)


@compiled
def _move(work: Work, length: float) -> Progress:
    barrier.move_rows(work.rows, length)
    newton.move(work, length)
    return newton.measure(work)


@compiled
def _predict_and_correct(work: Work, now: Progress, least_mu: float) -> Progress:
    reach = min(1.0, _step(work, 0.0, 0.0))
    centring = min(1.0, barrier.gap_after(work.rows, reach) / now.gap) ** 3
    mu = max(centring * now.gap / work.rows.size, least_mu)
    # A short predictor step says little about the second-order term.
    boundary = _step(work, mu, reach)
    return _move(work, min(1.0, TO_BOUNDARY * boundary))


@compiled
def _cost_slope(work: Work) -> float:
    values, changes = work.values.cells, work.changes.cells
    total = 0.0
    for cell in range(len(values)):
        error = values[cell] - work.targets[cell]
        total += (2.0 * work.weights[cell] * error + work.prices[cell]) * changes[cell]
    return total


@compiled
def _search_line(work: Work, now: Progress, mu: float) -> Progress:
    """Halve the step until cost + barrier + weight * infeasibility falls enough."""
    length = min(1.0, TO_BOUNDARY * _step(work, mu, 0.0))
    slope = _cost_slope(work) + barrier.barrier_slope(work.rows, mu)
    weight = 1.0 + max(0.0, 2.0 * slope / max(now.infeasibility, 1e-12))
    slope -= weight * now.infeasibility
    before = now.cost + barrier.barrier_value(work.rows, mu) + weight * now.infeasibility
    rounding = 1e-11 * (1.0 + abs(before))
    trial = _move(work, length)
    for _ in range(12):
        after = trial.cost + barrier.barrier_value(work.rows, mu)
        if after + weight * trial.infeasibility <= before + 1e-4 * length * slope + rounding:
            break
        length /= 2
        trial = _move(work, -length)
    return trial


@compiled
def iterate(work: Work, tolerance: float, max_iterations: int) -> tuple[bool, int, float]:
    now = newton.measure(work)
    best, stalled, mu = math.inf, 0, 0.0
    for iteration in range(max_iterations + 1):
        if newton.has_diverged(now):
            return False, iteration, now.cost
        if newton.has_converged(work, now, tolerance):
            return True, iteration, now.cost
        if iteration == max_iterations or not newton.factor(work):
            return False, iteration, now.cost

        residual, mean_complementarity = newton.residual(work, now), now.gap / work.rows.size
        least_mu = 0.1 * tolerance * max(1.0, abs(now.cost)) / work.rows.size
        if stalled < PATIENCE:
            error = residual + mean_complementarity
            stalled = 0 if error < 0.99 * best else stalled + 1
            best = min(best, error)
            now = _predict_and_correct(work, now, least_mu)
            mu = max(mean_complementarity, min(0.1 * residual, 0.1))
        else:
            if residual <= 10.0 * mu:
                mu = max(0.2 * mu, least_mu)
            now = _search_line(work, now, mu)
    return False, max_iterations, now.cost
