"""eco's fuel and time against its peers, with fixed lights, actuated ones, a short radio range and
traffic. Drafting is left out."""

import argparse
import random
import statistics
import sys
from typing import NamedTuple

from common import in_parallel, paired_change, print_markdown
from ecoplatoon.evaluation.meters.catalogue import METERS
from ecoplatoon.readers.scenario_file import load_scenario, parse_assignment
from ecoplatoon.scenario.corridors import random_corridor, started_later
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.workflows.drivers import Figures, drive_with, figures_of, is_safe


class Case(NamedTuple):
    title: str
    peer: str
    changes: dict[str, object]
    meters: tuple[str, ...] = ("fastsim",)
    road: str = "random"

    def scenario(self, seed: int) -> Scenario:
        if self.road == "random":
            scenario = random_corridor(seed)
        else:
            start = round(random.Random(f"start {seed}").uniform(0, 3_600), 1)
            scenario = started_later(load_scenario(self.road), start)
        return scenario.changed({"seed": seed, "plant.drafting": False, **self.changes})


def in_traffic(title: str, flow: int) -> Case:
    changes = {"plant.kind": "sumo", "plant.background_flow": flow}
    return Case(f"`bologna`, {title}", "sumo-glosa", changes, road="bologna")


CASES = {
    "fixed": Case("`random`", "sumo-glosa", {}, tuple(METERS)),
    "actuated": Case(
        "Greens that end up to 15 s early", "acc", {f"signals.{i}.actuation": 15 for i in range(5)}
    ),
    "range": Case("Lights heard from 300 m", "sumo-glosa", {"network.range": 300}),
    "light": in_traffic("300 other cars an hour", 300),
    "busy": in_traffic("700 other cars an hour", 700),
}


def measure(job: tuple[Case, int, str]) -> Figures:
    case, seed, driver = job
    return figures_of(drive_with(case.scenario(seed), driver), case.meters)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"of {', '.join(CASES)}; by default all")
    parser.add_argument("--runs", type=int, default=80)
    parser.add_argument(
        "--first-seed", type=int, default=2_000, help="tuning used those below 1000"
    )
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    changes, is_valid = dict(parse_assignment(text, "--set") for text in arguments.set), True
    for name in arguments.cases or CASES:
        case = CASES[name]._replace(changes=CASES[name].changes | changes)
        peer, eco = (
            in_parallel(measure, [(case, seed, driver) for seed in seeds], f"{name}, {driver}")
            for driver in (case.peer, "eco")
        )
        titles = {"fuel": "Willans line"} | {meter: METERS[meter].title for meter in case.meters}
        titles |= {"trip_time": "Trip s", "stops": "Stops", "amber_crossings": "On amber"}
        if all("others_fuel" in figures for figures in (*peer, *eco)):
            titles |= {"others_fuel": "Others' g", "others_time_loss": "Others' lost s"}
        rows = []
        for key, title in titles.items():
            theirs, ours = ([figures[key] for figures in runs] for runs in (peer, eco))
            means = (f"{statistics.fmean(values):.4g}" for values in (theirs, ours))
            rows.append([title, *means, paired_change(ours, theirs) if all(theirs) else ""])
        print_markdown([case.title, f"`{case.peer}`", "`eco`", "Change"], rows)
        ratios = [b["trip_time"] / a["trip_time"] for a, b in zip(peer, eco, strict=True)]
        bad = [
            s for s, run in zip(seeds, eco, strict=True) if not (is_safe(run) and run["finished"])
        ]
        print(f"Over 20 % longer: {sum(r > 1.2 for r in ratios)}. Unsafe or unfinished: {bad}\n")
        is_valid &= not bad
    sys.exit(not is_valid)


if __name__ == "__main__":
    main()
