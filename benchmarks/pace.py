"""What `simulate` costs for each vehicle and step: beside an earlier commit, and by stage."""

import argparse
import importlib
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CHECKOUT = Path(__file__).parents[1]
LAST_RELEASE = "fad1926"
ROUNDS = 5


def cost(vehicles: int) -> float:
    """µs, with whichever ecoplatoon is first on the path."""
    from ecoplatoon.api import simulate

    package = Path(importlib.import_module("ecoplatoon").__path__[0])
    home = next(package.glob("*/corridors.py")).parent.name  # It differs between releases.
    random_corridor = importlib.import_module(f"ecoplatoon.{home}.corridors").random_corridor
    simulate(random_corridor(0).changed({"duration": 1}))  # Loads the solver.
    scenarios = [random_corridor(seed, vehicles=vehicles) for seed in range(1, 1 + 10 // vehicles)]
    began = time.process_time()
    steps = sum(len(simulate(scenario).samples) for scenario in scenarios)
    return 1e6 * (time.process_time() - began) / steps


def cost_in(tree: Path, vehicles: int) -> float:
    command = [sys.executable, __file__, "--cost", str(vehicles)]
    environment = os.environ | {"PYTHONPATH": str(tree / "src")}
    return float(subprocess.check_output(command, env=environment))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default=LAST_RELEASE)
    parser.add_argument("--cost", type=int, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.cost:
        print(cost(arguments.cost))
        return
    # Not at the top: these need today's ecoplatoon.
    from common import print_markdown
    from stages import stage_costs

    with tempfile.TemporaryDirectory() as earlier:
        files = subprocess.check_output(["git", "archive", arguments.commit], cwd=CHECKOUT)
        subprocess.run(["tar", "-x", "-C", earlier], input=files, check=True)
        rows = []
        for vehicles in (3, 10):
            turns = [
                [cost_in(tree, vehicles) for tree in (Path(earlier), CHECKOUT)]
                for _ in range(ROUNDS)
            ]
            for name, summary in (("least", min), ("median", statistics.median)):
                then, now = map(summary, zip(*turns, strict=True))
                rows.append(
                    [f"{vehicles}, {name}", f"{then:.0f}", f"{now:.0f}", f"{then / now:.2f}"]
                )
    print_markdown(["Vehicles", f"{arguments.commit}, µs", "Now, µs", "Times as fast"], rows)
    print_markdown(["Stage", "µs"], [[name, f"{us:.0f}"] for name, us in stage_costs().items()])


if __name__ == "__main__":
    main()
