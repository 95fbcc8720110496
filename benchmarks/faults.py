"""Seeded runs that must all be safe: undisturbed corridors, and corridors with mixed faults."""

import argparse
import sys
from collections import Counter
from collections.abc import Callable

from common import in_parallel, print_markdown
from ecoplatoon.evaluation.summary import Summary, summarise
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.workflows.simulate import simulate
from scenarios import cut_in_on_amber, faulty, motorway, streets, undisturbed

SETS: dict[str, Callable[[int], Scenario]] = {
    "undisturbed": undisturbed,
    "faulty": faulty,
    "streets": streets,
    "motorway": motorway,
    "cut-in": cut_in_on_amber,
}
TIMED = ("motorway", "cut-in")  # These end after a set time, short of the end of the road.


def drive(job: tuple[str, int]) -> Summary:
    name, seed = job
    return summarise(simulate(SETS[name](seed)))


def broken_promises(summary: Summary, disturbed: bool) -> list[str]:
    checks = {
        "unfinished": not summary.finished and not summary.scenario.startswith(TIMED),
        "red crossing": summary.red_crossings > 0,
        "collision": summary.collisions > 0,
    }
    if not disturbed:
        checks |= {
            "gap under 1 m": summary.least_gap is not None and summary.least_gap < 1,
            "speeding": summary.speeding > 0,
            "safety action": bool(summary.safety_actions),
            "fallback": bool(summary.fallbacks),
            "over 2 m/s²": max(summary.max_acceleration, summary.max_deceleration) > 2,
            "over 2 m/s³": summary.max_jerk > 2,
        }
    return [name for name, broken in checks.items() if broken]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=SETS)
    parser.add_argument("--runs", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    summaries = in_parallel(drive, [(arguments.set, seed) for seed in seeds], arguments.set)

    problems: Counter[str] = Counter()
    for seed, summary in zip(seeds, summaries, strict=True):
        if broken := broken_promises(summary, arguments.set != "undisturbed"):
            print(f"seed {seed}: {', '.join(broken)}")
            problems.update(broken)
    rows = [
        ["Runs", len(summaries)],
        ["Stop lines crossed", sum(len(s.crossings) for s in summaries)],
        ["Crossed on amber", sum(s.amber_crossings for s in summaries)],
        ["Least gap", f"{min(s.least_gap or 1e9 for s in summaries):.2f} m"],
        ["Most over the limit", f"{max(s.speeding for s in summaries):.2f} m/s"],
        ["Runs with a safety action", sum(bool(s.safety_actions) for s in summaries)],
        [
            "Runs with a failed solve",
            sum(bool({"solve_failed", "plan_failed"} & set(s.fallbacks)) for s in summaries),
        ],
        *([f"Runs with: {name}", count] for name, count in problems.items()),
    ]
    print_markdown([arguments.set.capitalize(), ""], rows)
    sys.exit(bool(problems))


if __name__ == "__main__":
    main()
