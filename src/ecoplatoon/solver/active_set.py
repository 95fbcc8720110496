"""The quick way from a like problem's solution: guess which limits bind, and take full steps.

A binding row is held as an equality, and a free one is ignored. After each step, a free row that
was crossed binds, and a binding one whose multiplier turned negative is freed. Most control periods
change no row, and take one or two steps. Nothing makes the guesses settle, so they get few tries.
"""

from ecoplatoon.core.arrays import Floats
from ecoplatoon.solver import newton
from ecoplatoon.solver.barrier import BOUND, D_MULTIPLIER, D_SLACK, MULTIPLIER, SLACK, Rows
from ecoplatoon.solver.compiled import compiled, compiled_apart
from ecoplatoon.solver.work import Work

TRIES = 8
FEW_WRONG = 4  # Guesses. More than these, and more than in the try before, seldom settle.
# Slack for each unit of a binding row's multiplier. With none, its curvature would be infinite.
GIVE = 1e-10


@compiled
def _set_row(table: Floats, row: int, pressure: float) -> None:
    """A positive pressure is the multiplier of a binding row, a negative one a free row's room."""
    table[MULTIPLIER, row] = max(pressure, 0.0)
    table[SLACK, row] = GIVE * pressure if pressure > 0.0 else GIVE - pressure


@compiled_apart
def start_rows(rows: Rows, values: Floats, multipliers: Floats) -> None:
    for run in rows.runs:
        for k in range(run.length):
            row, multiplier = run.row + k, multipliers[run.origin + k]
            room = abs(values[run.cell + k] - rows.table[BOUND, row])
            _set_row(rows.table, row, multiplier if multiplier > 0.0 else -room)


@compiled_apart
def _guess_again(rows: Rows) -> int:
    """Returns how many guesses were wrong."""
    table, wrong = rows.table, 0
    for row in range(rows.size):
        multiplier = table[MULTIPLIER, row]
        pressure = multiplier + table[D_MULTIPLIER, row] - table[SLACK, row] - table[D_SLACK, row]
        wrong += (pressure > 0.0) != (multiplier > 0.0)
        _set_row(table, row, pressure)
    return wrong


@compiled
def iterate(work: Work, tolerance: float, max_iterations: int) -> tuple[bool, int, float]:
    now, iterations, wrong = newton.measure(work), 0, work.rows.size
    while not newton.has_diverged(now):
        if newton.has_converged(work, now, tolerance):
            return True, iterations, now.cost
        if iterations == min(TRIES, max_iterations) or not newton.factor(work):
            break
        newton.step(work, 0.0, 0.0)
        wrong_before, wrong = wrong, _guess_again(work.rows)
        if wrong > max(wrong_before, FEW_WRONG):
            return False, iterations + 1, now.cost
        newton.move(work, 1.0)
        now, iterations = newton.measure(work), iterations + 1
    return False, iterations, now.cost
