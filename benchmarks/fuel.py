"""eco's fuel against the optimum, with drafting left out."""

import argparse

import numpy as np

from common import in_parallel, print_markdown
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.readers.scenario_file import load_scenario, parse_assignment
from ecoplatoon.scenario.corridors import random_corridor, started_later
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.workflows.drivers import drive_with
from optimum import least_consumption


def measure(scenario: Scenario) -> dict[str, float]:
    summary = summarise(drive_with(scenario, "eco"))
    leader = summary.vehicles[0]
    optimum = least_consumption(scenario, leader.trip_time, leader.end_speed)
    return {
        "jerk": summary.max_jerk,
        "harshest": max(summary.max_acceleration, summary.max_deceleration),
        "excess": leader.consumption / optimum - 1 if np.isfinite(optimum) else np.nan,
    }


def against_optimum(sets: dict[str, list[Scenario]]) -> None:
    rows = []
    for name, scenarios in sets.items():
        results = in_parallel(measure, scenarios, name)
        excess = np.array([result["excess"] for result in results])
        solved = excess[np.isfinite(excess)]
        rows.append(
            [
                name,
                f"{len(solved)} of {len(excess)}",
                *(f"{value:.1%}" for value in (solved.mean(), np.median(solved), solved.max())),
                int((solved > 0.05).sum()),
                f"{max(result['harshest'] for result in results):.2f}",
                f"{max(result['jerk'] for result in results):.2f}",
            ]
        )
    columns = ["Corridors", "Optimum found", "Mean excess", "Median", "Worst", "Over 5 %"]
    print_markdown([*columns, "Largest m/s²", "Largest m/s³"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corridors", type=int, default=40)
    parser.add_argument(
        "--first-seed", type=int, default=1000, help="eco was tuned on seeds below 1000"
    )
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    changes = {"plant.drafting": False} | dict(parse_assignment(a, "--set") for a in arguments.set)
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.corridors)
    corridors = [random_corridor(seed).changed(changes) for seed in seeds]
    bologna = load_scenario("bologna").changed(changes)
    starts = [started_later(bologna, 13.0 * index) for index in range(len(corridors) // 2)]
    electric = [{"profile": "electric_car", "position": 45 - 20 * i, "speed": 10} for i in range(3)]
    batteries = [s.changed({"vehicles": electric}) for s in corridors[: len(corridors) // 4]]
    against_optimum({"random": corridors, "bologna": starts, "random, electric": batteries})


if __name__ == "__main__":
    main()
