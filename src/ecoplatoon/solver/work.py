"""The solver's working memory, and how a problem is loaded into it."""

from typing import NamedTuple

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.solver import barrier, stage
from ecoplatoon.solver.barrier import MULTIPLIER, SLACK, Rows
from ecoplatoon.solver.compiled import Records, compiled, compiled_allocating
from ecoplatoon.solver.knots import (
    BRAKE,
    COSTATE_S,
    COSTATE_V,
    COSTATE_W,
    FORCE,
    KNOT,
    POSITION,
    SPEED,
    TRACTION,
)
from ecoplatoon.solver.problem import QUANTITIES
from ecoplatoon.solver.stage import Constants


class KnotTable(NamedTuple):
    """A number for each knot and quantity, seen as a matrix and as cells, quantity by quantity."""

    by_knot: Floats
    cells: Floats


class Work(NamedTuple):
    knots: Records
    rows: Rows
    constants: Constants
    resistance: Floats
    ceiling: Floats
    # The cost, by cell.
    weights: Floats
    targets: Floats
    prices: Floats
    # Of each quantity: its value, the Lagrangian's first and second derivative, the right-hand
    # side of the Newton system, and its change along the Newton step.
    values: KnotTable
    slopes: KnotTable
    curvatures: KnotTable
    pulls: KnotTable
    changes: KnotTable


@compiled_allocating
def as_table(cells: Floats) -> KnotTable:
    return KnotTable(cells.reshape(QUANTITIES, len(cells) // QUANTITIES).T, cells)


@compiled_allocating
def by_cell(by_quantity: Floats, cells: Floats) -> Floats:
    steps = by_quantity.shape[1]
    for quantity in range(QUANTITIES):
        first = np.uint32(barrier.cell_of(quantity, 0, steps))
        for step in range(steps):
            cells[first + step] = by_quantity[quantity, step]
    return cells


@compiled_allocating
def new_knots(steps: Floats, drag: Floats, lag: float) -> Records:
    knots = np.zeros(len(steps) + 1, KNOT)
    for k in range(len(steps)):
        knots[k].drag = knots[k + 1].arriving_drag = drag[k]
        stage.set_step(knots[k], steps[k], lag)
    return knots


@compiled
def read_points(knots: Records, state: tuple[float, float, float], points: Floats) -> None:
    for k, knot in enumerate(knots):
        knot.position, knot.speed = points[POSITION, k], points[SPEED, k]
        knot.force, knot.costate_w = points[FORCE, k], points[COSTATE_W, k]
        knot.traction, knot.brake = points[TRACTION, k], points[BRAKE, k]
        knot.costate_s, knot.costate_v = points[COSTATE_S, k], points[COSTATE_V, k]
    knots[0].position, knots[0].speed, knots[0].force = state


@compiled
def write_solution(work: Work, points: Floats, multipliers: Floats) -> None:
    """A limit that does not bind gets a multiplier of exactly 0."""
    for k, knot in enumerate(work.knots):
        points[POSITION, k], points[SPEED, k] = knot.position, knot.speed
        points[FORCE, k], points[COSTATE_W, k] = knot.force, knot.costate_w
        points[TRACTION, k], points[BRAKE, k] = knot.traction, knot.brake
        points[COSTATE_S, k], points[COSTATE_V, k] = knot.costate_s, knot.costate_v
    for index in range(len(multipliers)):
        multipliers[index] = 0.0
    table = work.rows.table
    for run in work.rows.runs:
        for k in range(run.length):
            if table[MULTIPLIER, run.row + k] > table[SLACK, run.row + k]:
                multipliers[run.origin + k] = table[MULTIPLIER, run.row + k]
