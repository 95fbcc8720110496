"""Solvers take turns on the same problems, each at the loosest tolerance that is accurate."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from capture import Captured
from ecoplatoon.core.arrays import Floats
from ecoplatoon.onboard.control.mpc import COLD_ITERATIONS, MPC_TOLERANCE, WARM_ITERATIONS
from ecoplatoon.onboard.planning.long_term import solve_plan
from ecoplatoon.solver import Solution, solve
from peer_model import Answer, Solver

TOLERANCES = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7)
EXACT = 1e-9
# m/s by which a speed anywhere on the horizon may be off, in all but this share of the answers.
MPC_ACCURACY = 0.001
PLAN_ACCURACY = 0.01
INACCURATE_SHARE = 0.01
TURN = 20  # Problems. Short enough to share a change of load, long enough to warm the caches.

Peer = Callable[[float], Solver]
"""Makes a solver with this tolerance."""


class Entry(NamedTuple):
    solver: Solver
    tolerance: float
    accurate: bool


def ours(is_plan: bool) -> Solver:
    """As the planner and the controllers call it, Python included."""
    last: Solution | None = None

    def follow(case: Captured) -> Solution:
        start = last if case.follows_on else case.guess
        found = solve(case.problem, start, tolerance=MPC_TOLERANCE, max_iterations=WARM_ITERATIONS)
        if found.solved:
            return found
        return solve(case.problem, tolerance=MPC_TOLERANCE, max_iterations=COLD_ITERATIONS)

    def timed(case: Captured) -> Answer:
        nonlocal last
        began = time.thread_time()
        last = solve_plan(case.problem, case.guess) if is_plan else follow(case)
        return Answer(time.thread_time() - began, last.solved, last.cost, last.speeds)

    return timed


def exact_speeds(cases: list[Captured]) -> list[Floats]:
    """Ours, but a peer that is accurate confirms them."""
    return [solve(case.problem, case.guess, tolerance=EXACT).speeds for case in cases]


def enter_for_mpc(peer: Peer, cases: list[Captured], exact: list[Floats]) -> Entry:
    return _enter(peer, cases, exact, MPC_ACCURACY)


def enter_for_plans(peer: Peer, cases: list[Captured]) -> Entry:
    """Plans have local minima, so a peer is held to its own best answers, on every tenth."""
    strictest = peer(TOLERANCES[-1])
    solved = [(case, found) for case in cases[::10] if (found := strictest(case)).converged]
    return _enter(peer, [c for c, _ in solved], [a.speeds for _, a in solved], PLAN_ACCURACY)


def _enter(peer: Peer, cases: list[Captured], exact: list[Floats], accuracy: float) -> Entry:
    for tolerance in TOLERANCES:
        solver, misses = peer(tolerance), 0
        for case, speeds in zip(cases, exact, strict=True):
            answer = solver(case)
            misses += answer.converged and np.abs(answer.speeds - speeds).max() > accuracy
            if misses > INACCURATE_SHARE * len(cases):
                break
        else:
            return Entry(solver, tolerance, True)
    usual = TOLERANCES[len(TOLERANCES) // 2]
    return Entry(peer(usual), usual, False)


def race(solvers: dict[str, Solver], cases: list[Captured]) -> dict[str, list[Answer]]:
    answers: dict[str, list[Answer]] = {name: [] for name in solvers}
    for first in range(0, len(cases), TURN):
        for name, solver in solvers.items():
            answers[name] += map(solver, cases[first : first + TURN])
    return answers
