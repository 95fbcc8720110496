"""Our solver beside acados, Fatrop, CasADi's SQP with PIQP, and IPOPT, at equal accuracy."""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import argparse
import contextlib
import ctypes
import functools
import json
import sys
import tempfile
import timeit
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acados_peer import CONVERGED, GAUSS_NEWTON, REAL_TIME, Acados
from capture import Captured, capture
from common import machine, print_markdown
from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import VehicleState
from ecoplatoon.onboard.planning.published import PublishedPlanner
from ecoplatoon.readers.scenario_file import load_scenario
from ecoplatoon.scenario.corridors import started_later
from ecoplatoon.solver import solve, warm_up
from peer_model import Answer
from peers import casadi_peer
from race import Peer, enter_for_mpc, enter_for_plans, exact_speeds, ours, race

CONSECUTIVE = 1800
LEAST_SOLVED = 0.5  # A peer that solves fewer than this share is not "correct", however fast.
SAME_COST = 1e-3
CASADI_PEERS = {"Fatrop": "fatrop", "SQP, PIQP": "piqp"}
TROUBLE = {
    "plant.actuator_lag": 0.3,
    "signals.0.overrides": [{"start": 30, "end": 42, "state": "red"}],
    "network.outages": [{"link": "v2v", "start": 60, "end": 75}],
    "traffic": [{"position": 80, "speeds": [[0, 10], [8, 10], [10, 0], [14, 0], [22, 15]]}],
}


class Result(NamedTuple):
    answers: list[Answer]
    accurate: bool
    quality: str

    @property
    def seconds(self) -> Floats:
        """NaN where it did not converge."""
        return np.array([a.seconds if a.converged else np.nan for a in self.answers])


def race_mpc(cases: list[Captured], folder: Path, quick: bool) -> dict[str, Result]:
    problems, exact = [case.problem for case in cases], exact_speeds(cases)
    peers: dict[str, Peer] = {"acados": Acados(problems, CONVERGED, folder).with_tolerance}
    if not quick:
        peers["acados, real-time iteration"] = Acados(problems, REAL_TIME, folder).with_tolerance
        for name, key in CASADI_PEERS.items():
            peers[name] = functools.partial(casadi_peer, key, problems)
    entries = {name: enter_for_mpc(peer, cases, exact) for name, peer in peers.items()}
    solvers = {"Ours": ours(is_plan=False)} | {name: e.solver for name, e in entries.items()}
    results = {}
    for name, answers in race(solvers, cases).items():
        pairs = zip(answers, exact, strict=True)
        errors = [
            np.abs(answer.speeds - speeds).max() for answer, speeds in pairs if answer.converged
        ]
        error = f"{1e3 * np.percentile(errors or np.nan, 99):.2g} mm/s"
        results[name] = Result(answers, name == "Ours" or entries[name].accurate, error)
    return results


def race_plans(roads: list[list[Captured]], folder: Path, quick: bool) -> dict[str, Result]:
    """Each road is compiled into acados, so they race one after the other."""
    answers: dict[str, list[Answer]] = {}
    inaccurate = set()
    for cases in roads:
        problems = [case.problem for case in cases]
        peers: dict[str, Peer] = {"acados": Acados(problems, CONVERGED, folder).with_tolerance}
        if not quick:
            peers["acados, Gauss-Newton"] = Acados(problems, GAUSS_NEWTON, folder).with_tolerance
            for name, key in (CASADI_PEERS | {"IPOPT": "ipopt"}).items():
                peers[name] = functools.partial(casadi_peer, key, problems)
        entries = {name: enter_for_plans(peer, cases) for name, peer in peers.items()}
        inaccurate |= {name for name, entry in entries.items() if not entry.accurate}
        solvers = {"Ours": ours(is_plan=True)} | {name: e.solver for name, e in entries.items()}
        for name, found in race(solvers, cases).items():
            answers.setdefault(name, []).extend(found)
    costs = np.array([[a.cost if a.converged else np.nan for a in row] for row in answers.values()])
    best = np.nanmin(costs, axis=0)
    worse = np.sum(costs - best > SAME_COST * np.abs(best), axis=1)
    return {
        name: Result(found, name not in inaccurate, f"{count} worse")
        for (name, found), count in zip(answers.items(), worse, strict=True)
    }


def plans_on(name: str) -> list[Captured]:
    """The first plan of a run, for 50 times at which to start."""
    starts = [started_later(load_scenario(name), delay) for delay in range(0, 350, 7)]
    return capture(*(start.changed({"duration": 0.1}) for start in starts))["plan"]


def measure(quick: bool) -> dict[str, dict[str, Result]]:
    warm_up()
    driven = capture(load_scenario("hills").changed(TROUBLE))
    with tempfile.TemporaryDirectory() as scratch:
        print("Racing on plans...", file=sys.stderr)
        roads = [plans_on("hills"), plans_on("bologna")]
        results = {"plan": race_plans(roads, Path(scratch), quick)}
        for kind in ("leader", "follower"):
            print(f"Racing on the {kind}'s problems...", file=sys.stderr)
            results[kind] = race_mpc(driven[kind][:CONSECUTIVE], Path(scratch), quick)
    return results


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """The peers' libraries print from C, whatever they are told."""
    stdout = os.dup(1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    try:
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        sys.stdout.flush()
        os.dup2(stdout, 1)


def ratio(peer: Result, own: Result, percentile: float) -> float:
    """Of their times, on the problems that both solved."""
    times = np.array([peer.seconds, own.seconds])
    both = times[:, np.isfinite(times).all(axis=0)]
    return float(np.divide(*np.percentile(both, percentile, axis=1))) if both.size else np.nan


def lead(results: dict[str, Result]) -> float:
    """The fastest correct peer's median over ours."""
    return min(
        ratio(result, results["Ours"], 50)
        for name, result in results.items()
        if name != "Ours" and result.accurate and np.isfinite(result.seconds).mean() >= LEAST_SOLVED
    )


def print_race(kind: str, results: dict[str, Result]) -> None:
    own, rows = results["Ours"], []
    for name, result in results.items():
        times = (f"{1e3 * time:.3g}" for time in np.nanpercentile(result.seconds, [50, 99]))
        ratios = (f"{ratio(result, own, percentile):.1f}" for percentile in (50, 99))
        quality = result.quality + ("" if result.accurate else ", inaccurate")
        rows.append([name, *times, *ratios, np.isnan(result.seconds).sum(), quality])
    columns = ["Median ms", "99th ms", "Median over ours", "99th over ours", "Failures", "Answers"]
    print_markdown([f"{kind}, {len(own.answers)}", *columns], rows)


def print_growth() -> None:
    planner = PublishedPlanner(load_scenario("paper").known_to(1))
    draw = np.random.default_rng(0).uniform
    states, rows = [VehicleState(0.0, 1, draw(0, 500), draw(6, 15)) for _ in range(5)], []
    for horizon in (24, 64, 250, 500, 1000, 2000):
        problems = [planner.problem(state, np.inf, None, horizon) for state in states]
        solutions = [solve(problem, tolerance=1e-6) for problem in problems]
        calls = [functools.partial(solve, problem, tolerance=1e-6) for problem in problems]
        seconds = np.mean([min(timeit.repeat(call, number=1)) for call in calls])
        iterations = np.mean([solution.iterations for solution in solutions])
        failed = sum(not solution.solved for solution in solutions)
        rows.append(
            [
                horizon,
                f"{1e3 * seconds:.2f}",
                f"{iterations:.1f}",
                f"{1e6 * seconds / horizon / iterations:.2f}",
                failed,
            ]
        )
    print_markdown(["K", "ms", "Iterations", "µs per step and iteration", "Failures"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--json", action="store_true", help="print only our lead on eco's three problems"
    )
    parser.add_argument("--quick", action="store_true", help="race only the converged acados")
    arguments = parser.parse_args()
    with silenced():
        results = measure(arguments.quick)
    if arguments.json:
        print(json.dumps({kind: round(lead(found), 2) for kind, found in results.items()}))
        return
    print(f"{machine()}\n")
    for kind, found in results.items():
        print_race(kind, found)
    print_growth()


if __name__ == "__main__":
    main()
