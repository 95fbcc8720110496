"""The safety record: faulty runs of every kind through `sweep`, and the bound that they give."""

import argparse
import sys
from pathlib import Path

from scipy.stats import beta

from common import print_markdown
from ecoplatoon.viz.terminal import progress_bar
from ecoplatoon.workflows.drivers import is_safe
from ecoplatoon.workflows.sweep import sweep
from ecoplatoon.workflows.sweep_cases import Case, queued
from scenarios import motorway, streets

KINDS = (streets, motorway)
CONFIDENCE = 0.95
COUNTED = {
    "finished": "Finished",
    "safety_actions": "Safety acted",
    "amber_crossings": "Crossed on amber",
    "junctions_blocked": "Stood in a junction",
    "stop_signs_missed": "Missed a stop sign",
}


def upper_bound(failures: int, runs: int) -> float:
    """Clopper and Pearson's, one-sided."""
    return float(beta.ppf(CONFIDENCE, failures + 1, runs - failures)) if failures < runs else 1.0


def case_of(seed: int) -> Case:
    scenario = (kind := KINDS[seed % len(KINDS)])(seed)
    return Case(scenario.controller, seed, {"kind": kind.__name__}, scenario, ())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=25_000)
    parser.add_argument("--first-seed", type=int, default=200_000)
    parser.add_argument(
        "--out", type=Path, default=Path("runs/record"), help="resumed if it exists"
    )
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    arguments.out.mkdir(parents=True, exist_ok=True)
    with queued(map(case_of, seeds)) as jobs, progress_bar("Runs") as on_progress:
        results = sweep(jobs, arguments.out, None, None, on_progress)

    failed = [result for result in results if result.error or not is_safe(result.figures)]
    for result in failed:
        print(f"{result.values['kind']}({result.seed}): {result.error or result.figures}")
    rows = []
    for name in (kind.__name__ for kind in KINDS):
        own = [r.figures for r in results if r.values["kind"] == name and not r.error]
        counts = [sum(bool(figures.get(key)) for figures in own) for key in COUNTED]
        gap = min(figures.get("least_gap", 1e9) for figures in own)
        unsafe = sum(result.values["kind"] == name for result in failed)
        rows.append([f"`{name}`", len(own), unsafe, f"{gap:.2f}", *counts])
    print_markdown(["Kind", "Runs", "Unsafe", "Least gap m", *COUNTED.values()], rows)
    bound = upper_bound(len(failed), len(seeds))
    print(f"With {CONFIDENCE:.0%} confidence, fewer than {bound:.3%} of such runs fail.")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
