"""The compiled solver as one call, cached on disk."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numba import types
from numpy.typing import NDArray

from ecoplatoon.core.arrays import Floats
from ecoplatoon.solver import active_set, barrier, interior_point
from ecoplatoon.solver.compiled import compiled, compiled_entry
from ecoplatoon.solver.knots import FORCE, POSITION, SPEED
from ecoplatoon.solver.newton import linearise, tracking_cost
from ecoplatoon.solver.problem import QUANTITIES, Start
from ecoplatoon.solver.stage import Constants
from ecoplatoon.solver.work import Work, as_table, by_cell, new_knots, read_points, write_solution

# The least first barrier parameter. A warm start stays close to its solution's boundaries.
COLD_MU = 1.0
WARM_MU = 1e-3
WARM_SHARE = 0.1  # Of the barrier that the same cost would get in a cold start.
# Of the start's penalties. A rough guess sheds most of them, but an emergency stop does not.
PENALTY_SHARE = 0.03


@compiled
def _first_mu(work: Work, warm: bool) -> float:
    """A barrier that is small beside the cost allows only short steps."""
    cost = tracking_cost(work) + PENALTY_SHARE * barrier.penalties_at(work.rows, work.values.cells)
    mu = cost / work.rows.size
    return max(WARM_MU, WARM_SHARE * mu) if warm else max(COLD_MU, mu)


@compiled
def _converge(
    work: Work,
    state: tuple[float, float, float],
    points: Floats,
    duals: Floats,
    warm: bool,
    tolerance: float,
    max_iterations: int,
) -> tuple[bool, int, float]:
    """By the active set if that settles, and else by the interior point, from the same start."""
    # The old motion is kept if it begins at the new start. Otherwise only its inputs are.
    roll_out = warm and (points[POSITION, 0], points[SPEED, 0], points[FORCE, 0]) != state
    converged, tries, iterations, cost = False, 0, 0, 0.0
    if warm:
        read_points(work.knots, state, points)
        linearise(work, roll_out)
        active_set.start_rows(work.rows, work.values.cells, duals)
        converged, tries, cost = active_set.iterate(work, tolerance, max_iterations)
    if not converged:
        read_points(work.knots, state, points)
        linearise(work, roll_out)
        barrier.start_rows(work.rows, work.values.cells, duals, _first_mu(work, warm))
        converged, iterations, cost = interior_point.iterate(
            work, tolerance, max_iterations - tries
        )
    if converged:
        write_solution(work, points, duals)
    return converged, tries + iterations, cost


@functools.cache  # Its machine code lives only as long as it does.
def cached_minimise() -> Callable[..., tuple[bool, int, float]]:
    solver = Path(__file__).parent
    sources = [*sorted(solver.glob("*.py")), solver.parent / "core" / "curve.py"]
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()

    def minimise(
        scalars: tuple[float, ...],
        resistance: Floats,
        ceiling: Floats,
        steps: Floats,
        drag: Floats,
        weights: Floats,
        targets: Floats,
        prices: Floats,
        limited: NDArray[np.int64],
        signs: Floats,
        bounds: Floats,
        penalties: Floats,
        points: Floats,
        multipliers: Floats,
        warm: bool,
        tolerance: float,
        max_iterations: int,
    ) -> tuple[bool, int, float]:
        """Returns (converged, iterations, cost). A solution overwrites the points and multipliers.

        `scalars` is the start and then the constants. Arrays pass faster singly than in tuples.
        """
        _ = digest  # numba's cache watches one file only, but its key includes the closure.
        state, constants = (scalars[0], scalars[1], scalars[2]), Constants(*scalars[3:])
        count, duals = points.shape[1], multipliers.reshape(multipliers.size)
        tables = np.zeros((8, QUANTITIES * count))
        work = Work(
            new_knots(steps, drag, constants.lag),
            barrier.gather_rows(limited, signs, bounds, penalties, len(multipliers)),
            constants,
            resistance,
            ceiling,
            by_cell(weights, tables[0]),
            by_cell(targets, tables[1]),
            by_cell(prices, tables[2]),
            as_table(tables[3]),
            as_table(tables[4]),
            as_table(tables[5]),
            as_table(tables[6]),
            as_table(tables[7]),
        )
        return _converge(work, state, points, duals, warm, tolerance, max_iterations)

    return compiled_entry(minimise)


def unchecked_minimise() -> Callable[..., tuple[bool, int, float]]:
    """`minimise` for contiguous arrays of the right types, which it takes on trust.

    To look at the arguments' types takes a third of a call, once other work has had the caches.
    """
    row, table = types.float64[::1], types.float64[:, ::1]
    scalars = types.UniTuple(types.float64, len(Start._fields) + len(Constants._fields))
    costs, limits = (table, table, table), (types.int64[::1], row, table, table)
    options = types.boolean, types.float64, types.int64
    signature = scalars, row, row, row, row, *costs, *limits, table, table, *options
    return cached_minimise().compile(signature)  # type: ignore[attr-defined, no-any-return]
