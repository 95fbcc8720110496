"""The limits, as rows of an interior-point method.

A row says: sign * (quantity - bound) + slack = inverse_penalty * multiplier, with slack and
multiplier positive and their product equal to the barrier parameter `mu`, which is driven to zero.
A hard limit has an inverse penalty of 0. A soft one gives way in proportion to its multiplier,
which is exactly a quadratic penalty, at no extra variable.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ecoplatoon.core.arrays import Floats
from ecoplatoon.solver.compiled import Record, Records, compiled, compiled_allocating
from ecoplatoon.solver.problem import FIRST_INPUT, QUANTITIES

ROW = np.dtype(
    [("cell", np.uint32), ("origin", np.uint32)]
    + [(name, np.float64) for name in ("sign", "bound", "inverse_penalty")]
    + [(name, np.float64) for name in ("slack", "multiplier", "residual", "inverse")]
    + [(name, np.float64) for name in ("centring", "d_slack", "d_multiplier")]
)
"""`cell` indexes the flattened (knot, quantity) tables, `origin` the (limit, step) ones."""


@compiled
def cell_of(quantity: int, step: int) -> int:
    knot = step + 1 if quantity < FIRST_INPUT else step
    return knot * QUANTITIES + quantity


@compiled_allocating
def gather_rows(
    limited: NDArray[np.int64], signs: Floats, bounds: Floats, penalties: Floats, limit_count: int
) -> Records:
    """One row for each bound that is not infinite."""
    steps = bounds.shape[1]
    rows = np.empty(limit_count * steps, ROW)
    count = 0
    for limit in range(limit_count):
        for step in range(steps):
            if signs[limit] * bounds[limit, step] != math.inf:
                row = rows[count]
                row.cell, row.origin = cell_of(limited[limit], step), limit * steps + step
                row.sign, row.bound = signs[limit], bounds[limit, step]
                row.inverse_penalty = 0.5 / penalties[limit, step]
                count += 1
    return rows[:count]


@compiled
def penalties_at(rows: Records, values: Floats) -> float:
    """What the soft limits would charge for these values."""
    total = 0.0
    for row in rows:
        if row.inverse_penalty > 0.0:
            excess = max(row.sign * (values[row.cell] - row.bound), 0.0)
            total += excess**2 / (2.0 * row.inverse_penalty)
    return total


@compiled
def start_rows(rows: Records, values: Floats, multipliers: Floats, mu: float) -> None:
    """Start near the given multipliers, with slack * multiplier no less than `mu`."""
    least = math.sqrt(mu)
    for row in rows:
        multiplier = multipliers[row.origin]
        room = row.inverse_penalty * multiplier - row.sign * (values[row.cell] - row.bound)
        row.slack = max(abs(room), mu / max(multiplier, least))
        row.multiplier = max(multiplier, mu / row.slack)


@compiled
def add_rows(
    rows: Records, values: Floats, slopes: Floats, curvatures: Floats
) -> tuple[float, float, float]:
    """Add the rows to the Lagrangian. Returns summed residuals, duality gap and penalties."""
    residuals = gap = penalties = 0.0
    for row in rows:
        excess = row.inverse_penalty * row.multiplier
        row.residual = row.sign * (values[row.cell] - row.bound) + row.slack - excess
        row.inverse = 1.0 / (row.slack + excess)
        slopes[row.cell] += row.sign * row.multiplier
        curvatures[row.cell] += row.multiplier * row.inverse
        residuals += abs(row.residual)
        gap += row.slack * row.multiplier
        penalties += excess * row.multiplier / 2
    return residuals, gap, penalties


@compiled
def centre_rows(rows: Records, mu: float, correction: float, pulls: Floats) -> None:
    """Add the pull towards slack * multiplier = `mu` to the right-hand side.

    `correction` weights Mehrotra's second-order term, taken from the step now in the rows.
    """
    for row in rows:
        row.centring = mu - row.slack * row.multiplier
        if correction > 0.0:
            row.centring -= correction * row.d_slack * row.d_multiplier
        pulls[row.cell] += row.sign * (row.multiplier * row.residual + row.centring) * row.inverse


@compiled
def step_row(row: Record, changes: Floats) -> None:
    excess = row.sign * changes[row.cell] + row.residual
    row.d_multiplier = (row.multiplier * excess + row.centring) * row.inverse
    row.d_slack = row.inverse_penalty * row.d_multiplier - excess


@compiled
def step_rows(rows: Records, changes: Floats) -> float:
    """Complete the Newton step. Returns the length at which it meets a boundary, at most 2."""
    length = 2.0
    for row in rows:
        step_row(row, changes)
        if row.slack + length * row.d_slack < 0.0:
            length = -row.slack / row.d_slack
        if row.multiplier + length * row.d_multiplier < 0.0:
            length = -row.multiplier / row.d_multiplier
    return length


@compiled
def gap_after(rows: Records, length: float) -> float:
    gap = 0.0
    for row in rows:
        gap += (row.slack + length * row.d_slack) * (row.multiplier + length * row.d_multiplier)
    return gap


@compiled
def move_rows(rows: Records, length: float) -> None:
    for row in rows:
        row.slack += length * row.d_slack
        row.multiplier += length * row.d_multiplier


@compiled
def barrier_value(rows: Records, mu: float) -> float:
    total = 0.0
    for row in rows:
        total -= mu * math.log(row.slack)
    return total


@compiled
def barrier_slope(rows: Records, mu: float) -> float:
    """The slope of the barrier and the penalties along the Newton step."""
    total = 0.0
    for row in rows:
        total += row.inverse_penalty * row.multiplier * row.d_multiplier
        total -= mu * row.d_slack / row.slack
    return total
