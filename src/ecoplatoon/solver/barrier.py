"""The limits, as rows of an interior-point method.

A row says: sign * (quantity - bound) + slack = inverse_penalty * multiplier, with slack and
multiplier positive and their product equal to the barrier parameter `mu`, which is driven to zero.
A hard limit has an inverse penalty of 0. A soft one gives way in proportion to its multiplier,
which is exactly a quadratic penalty, at no extra variable.

Rows are most of a problem's numbers. They lie side by side, in the order of their cells, so that
the processor takes several at once.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecoplatoon.core.arrays import Floats
from ecoplatoon.solver.compiled import Records, compiled, compiled_allocating, compiled_apart
from ecoplatoon.solver.problem import FIRST_INPUT

FIELDS = 9
BOUND, INVERSE_PENALTY, SLACK, MULTIPLIER, RESIDUAL, INVERSE, CENTRING, D_SLACK, D_MULTIPLIER = (
    range(FIELDS)
)

RUN = np.dtype(
    [(name, np.uint32) for name in ("length", "row", "cell", "origin")] + [("sign", np.float64)]
)
"""The rows of one limit at consecutive steps, and where the first is: among the rows, in the
flattened (quantity, knot) tables, and in the (limit, step) ones."""


class Rows(NamedTuple):
    table: Floats
    """By field and row. Only the first `size` rows are in use."""
    runs: Records
    size: int


@compiled
def cell_of(quantity: int, step: int, steps: int) -> int:
    knot = step + 1 if quantity < FIRST_INPUT else step
    return quantity * (steps + 1) + knot


@compiled_allocating
def gather_rows(
    limited: NDArray[np.int64], signs: Floats, bounds: Floats, penalties: Floats, limit_count: int
) -> Rows:
    """One row for each bound that is not infinite."""
    steps = bounds.shape[1]
    table, runs = np.empty((FIELDS, limit_count * steps)), np.empty(limit_count * steps, RUN)
    size = run_count = 0
    for limit in range(limit_count):
        length = 0
        for step in range(steps):
            if signs[limit] * bounds[limit, step] == math.inf:
                length = 0
                continue
            if length == 0:
                run = runs[run_count]
                run.row, run.cell = size, cell_of(limited[limit], step, steps)
                run.origin, run.sign = limit * steps + step, signs[limit]
                run_count += 1
            table[BOUND, size] = bounds[limit, step]
            table[INVERSE_PENALTY, size] = 0.5 / penalties[limit, step]
            size, length = size + 1, length + 1
            runs[run_count - 1].length = length
    return Rows(table, runs[:run_count], size)


@compiled_apart
def penalties_at(rows: Rows, values: Floats) -> float:
    """What the soft limits would charge for these values."""
    table, total = rows.table, 0.0
    for run in rows.runs:
        for k in range(run.length):
            row = run.row + k
            if table[INVERSE_PENALTY, row] > 0.0:
                excess = max(run.sign * (values[run.cell + k] - table[BOUND, row]), 0.0)
                total += excess**2 / (2.0 * table[INVERSE_PENALTY, row])
    return total


@compiled_apart
def start_rows(rows: Rows, values: Floats, multipliers: Floats, mu: float) -> None:
    """Start near the given multipliers, with slack * multiplier no less than `mu`."""
    table, least = rows.table, math.sqrt(mu)
    for run in rows.runs:
        for k in range(run.length):
            row, multiplier = run.row + k, multipliers[run.origin + k]
            excess = run.sign * (values[run.cell + k] - table[BOUND, row])
            room = table[INVERSE_PENALTY, row] * multiplier - excess
            slack = max(abs(room), mu / max(multiplier, least))
            table[SLACK, row], table[MULTIPLIER, row] = slack, max(multiplier, mu / slack)


@compiled_apart
def add_rows(
    rows: Rows, values: Floats, slopes: Floats, curvatures: Floats
) -> tuple[float, float, float]:
    """Add the rows to the Lagrangian. Returns summed residuals, duality gap and penalties."""
    table = rows.table
    residuals = gap = penalties = 0.0
    for run in rows.runs:
        length, first_row, first_cell, sign = run.length, run.row, run.cell, run.sign
        for k in range(length):
            row, cell = first_row + k, first_cell + k
            slack, multiplier = table[SLACK, row], table[MULTIPLIER, row]
            excess = table[INVERSE_PENALTY, row] * multiplier
            residual = sign * (values[cell] - table[BOUND, row]) + slack - excess
            inverse = 1.0 / (slack + excess)
            table[RESIDUAL, row], table[INVERSE, row] = residual, inverse
            slopes[cell] += sign * multiplier
            curvatures[cell] += multiplier * inverse
            residuals += abs(residual)
            gap += slack * multiplier
            penalties += excess * multiplier / 2
    return residuals, gap, penalties


@compiled_apart
def centre_rows(rows: Rows, mu: float, correction: float, pulls: Floats) -> None:
    """Add the pull towards slack * multiplier = `mu` to the right-hand side.

    `correction` weights Mehrotra's second-order term, taken from the step now in the rows.
    """
    table = rows.table
    for run in rows.runs:
        length, first_row, first_cell, sign = run.length, run.row, run.cell, run.sign
        for k in range(length):
            row = first_row + k
            multiplier = table[MULTIPLIER, row]
            centring = mu - table[SLACK, row] * multiplier
            if correction > 0.0:
                centring -= correction * table[D_SLACK, row] * table[D_MULTIPLIER, row]
            pull = (multiplier * table[RESIDUAL, row] + centring) * table[INVERSE, row]
            table[CENTRING, row] = centring
            pulls[first_cell + k] += sign * pull


@compiled_apart
def step_rows(rows: Rows, changes: Floats) -> None:
    """Complete the Newton step."""
    table = rows.table
    for run in rows.runs:
        length, first_row, first_cell, sign = run.length, run.row, run.cell, run.sign
        for k in range(length):
            row = first_row + k
            excess = sign * changes[first_cell + k] + table[RESIDUAL, row]
            change = (table[MULTIPLIER, row] * excess + table[CENTRING, row]) * table[INVERSE, row]
            table[D_SLACK, row] = table[INVERSE_PENALTY, row] * change - excess
            table[D_MULTIPLIER, row] = change


@compiled
def _bits(number: float) -> int:
    """Positive numbers are in the order of their bits, and those compare several at once."""
    return int(np.float64(number).view(np.int64))


@compiled
def _number(bits: int) -> float:
    return float(np.int64(bits).view(np.float64))


@compiled_apart
def length_to_boundary(rows: Rows) -> float:
    """Along the Newton step, and at most 2."""
    table, steepest = rows.table, _bits(1 / 2)
    for row in range(rows.size):
        of_slack = _bits(-table[D_SLACK, row] / table[SLACK, row])
        of_multiplier = _bits(-table[D_MULTIPLIER, row] / table[MULTIPLIER, row])
        steepest = max(steepest, of_slack, of_multiplier)
    return 1.0 / _number(steepest)


@compiled_apart
def gap_after(rows: Rows, length: float) -> float:
    table, gap = rows.table, 0.0
    for row in range(rows.size):
        slack = table[SLACK, row] + length * table[D_SLACK, row]
        gap += slack * (table[MULTIPLIER, row] + length * table[D_MULTIPLIER, row])
    return gap


@compiled_apart
def move_rows(rows: Rows, length: float) -> None:
    table = rows.table
    for row in range(rows.size):
        table[SLACK, row] += length * table[D_SLACK, row]
        table[MULTIPLIER, row] += length * table[D_MULTIPLIER, row]


@compiled_apart
def barrier_value(rows: Rows, mu: float) -> float:
    total = 0.0
    for row in range(rows.size):
        total -= mu * math.log(rows.table[SLACK, row])
    return total


@compiled_apart
def barrier_slope(rows: Rows, mu: float) -> float:
    """The slope of the barrier and the penalties along the Newton step."""
    table, total = rows.table, 0.0
    for row in range(rows.size):
        total += table[INVERSE_PENALTY, row] * table[MULTIPLIER, row] * table[D_MULTIPLIER, row]
        total -= mu * table[D_SLACK, row] / table[SLACK, row]
    return total
