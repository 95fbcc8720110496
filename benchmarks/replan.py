"""What a whole replan with five lights costs, beside an earlier commit's in the same run."""

import argparse
import gc
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np

CHECKOUT = Path(__file__).parents[1]
LAST_RELEASE = "fad1926"
SEEDS = range(10)
ROUNDS = 3  # Each replan counts with its median over these.


def replans() -> list[float]:
    """ms of processor time, with whichever ecoplatoon is first on the path."""
    from ecoplatoon.api import simulate

    try:
        from ecoplatoon.scenario.corridors import random_corridor
    except ImportError:
        from ecoplatoon.simulation.corridors import random_corridor

    simulate(random_corridor(0).changed({"duration": 1}))  # Loads the solver.
    gc.disable()  # One full collection takes as long as twenty replans, wherever it falls.
    with mock.patch("time.perf_counter", time.thread_time):
        return [1e3 * p.solve_time for seed in SEEDS for p in simulate(random_corridor(seed)).plans]


def replans_in(tree: Path) -> list[float]:
    environment = os.environ | {"PYTHONPATH": str(tree / "src")}
    output = subprocess.check_output([sys.executable, __file__, "--replans"], env=environment)
    return json.loads(output)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default=LAST_RELEASE)
    parser.add_argument("--replans", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.replans:
        print(replans())
        return
    from common import print_markdown  # Not at the top: it needs today's ecoplatoon.

    with tempfile.TemporaryDirectory() as earlier:
        files = subprocess.check_output(["git", "archive", arguments.commit], cwd=CHECKOUT)
        subprocess.run(["tar", "-x", "-C", earlier], input=files, check=True)
        turns = [[replans_in(tree) for tree in (Path(earlier), CHECKOUT)] for _ in range(ROUNDS)]
    sides, rows = [np.median(side, axis=0) for side in zip(*turns, strict=True)], []
    for percentile in (50, 99):
        then, now = (np.percentile(side, percentile) for side in sides)
        rows.append([percentile, f"{then:.2f}", f"{now:.2f}", f"{then / now:.2f}"])
    print_markdown(["Percentile", f"{arguments.commit}, ms", "Now, ms", "Times as fast"], rows)


if __name__ == "__main__":
    main()
