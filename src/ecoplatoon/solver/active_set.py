"""The quick way from a like problem's solution: guess which limits bind, and take full steps.

A binding row is held as an equality, and a free one is ignored. After each step, a free row that
was crossed binds, and a binding one whose multiplier turned negative is freed. Most control periods
change no row, and take one or two steps. Nothing makes the guesses settle, so they get few tries.
"""

from ecoplatoon.core.arrays import Floats
from ecoplatoon.solver import barrier, newton
from ecoplatoon.solver.compiled import Record, Records, compiled
from ecoplatoon.solver.work import Work

TRIES = 8
# Slack for each unit of a binding row's multiplier. With none, its curvature would be infinite.
GIVE = 1e-10


@compiled
def _set_row(row: Record, pressure: float) -> None:
    """A positive pressure is the multiplier of a binding row, a negative one a free row's room."""
    row.multiplier = max(pressure, 0.0)
    row.slack = GIVE * pressure if pressure > 0.0 else GIVE - pressure


@compiled
def start_rows(rows: Records, values: Floats, multipliers: Floats) -> None:
    for row in rows:
        multiplier = multipliers[row.origin]
        _set_row(row, multiplier if multiplier > 0.0 else -abs(values[row.cell] - row.bound))


@compiled
def _guess_again(rows: Records, changes: Floats) -> None:
    for row in rows:
        barrier.step_row(row, changes)
        _set_row(row, row.multiplier + row.d_multiplier - row.slack - row.d_slack)


@compiled
def iterate(work: Work, tolerance: float, max_iterations: int) -> tuple[bool, int, float]:
    now, iterations = newton.measure(work), 0
    while not newton.has_diverged(now):
        if newton.has_converged(work, now, tolerance):
            return True, iterations, now.cost
        if iterations == min(TRIES, max_iterations) or not newton.factor(work):
            break
        newton.step(work, 0.0, 0.0)
        _guess_again(work.rows, work.changes.cells)
        newton.move(work, 1.0)
        now, iterations = newton.measure(work), iterations + 1
    return False, iterations, now.cost
