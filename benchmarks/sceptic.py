"""An aimed search for a collision or a red crossing within the safety filter's assumptions.

Random faults seldom meet a window of 0.3 s, so this sweeps the time of each event, alone and in
pairs, across the points at which a stop is last possible. It exits with 1 if anything fails.
"""

import argparse
import functools
import itertools
import math
import re
import sys
from pathlib import Path

from adversary.families import FAMILIES, Sweep
from adversary.judge import judge
from adversary.search import Tally, search
from adversary.setups import PERIOD, knows_friction
from adversary.trial import Trial
from adversary.workers import mapped

COLUMNS = ("Family", "Runs", "Collisions", "On red", "Least gap m", "Least before red s")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--only", default="", metavar="REGEX", help="sweep only the families whose names match")
    add("--setups", default="", metavar="REGEX", help="and only the setups that --list so names")
    add("--every", type=int, default=1, metavar="N", help="periods between times near a decision")
    add("--seed", type=int, default=0, help="deals other setups to each family")
    add("--processes", type=int, help="by default, one for each core")
    add("--out", type=Path, default=Path("runs/sceptic"), help="for each family's worst trial")
    add("--list", action="store_true", help="name the sweeps, and run none")
    add("--replay", type=Path, metavar="FILE", help="run one trial from that folder again")
    arguments = parser.parse_args()
    if arguments.every < 1:
        parser.error("--every must be at least 1")
    return arguments


def chosen_sweeps(arguments: argparse.Namespace) -> list[Sweep]:
    names = (name for name in FAMILIES if re.search(arguments.only, name))
    sweeps = (sweep for name in names for sweep in FAMILIES[name].sweeps(arguments.seed))
    return [sweep for sweep in sweeps if re.search(arguments.setups, str(sweep.setup))]


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_tally(name: str, tally: Tally) -> None:
    verdicts = tally.verdicts
    gap = min((verdict.least_gap for verdict in verdicts), default=math.inf)
    time = min((verdict.before_red for verdict in verdicts), default=math.inf)
    print_row(
        name,
        len(verdicts),
        sum(verdict.collides for verdict in verdicts),
        sum(verdict.crosses_on_red for verdict in verdicts),
        f"{gap:.2f}" if gap < math.inf else "",
        f"{time:.2f}" if time < 100 else "",  # No red came near.
    )


def report(sweeps: list[Sweep], arguments: argparse.Namespace) -> int:
    """Prints each family as it ends. Returns the number of failures."""
    arguments.out.mkdir(parents=True, exist_ok=True)
    work = functools.partial(search, step=arguments.every * PERIOD)
    results = zip(sweeps, mapped(work, sweeps, arguments.processes), strict=True)
    print_row(*COLUMNS)
    print_row(*["---"] * len(COLUMNS))
    total, failed = Tally(), []
    for name, group in itertools.groupby(results, key=lambda result: result[0].family):
        family = Tally()
        for sweep, tally in group:
            family.add(tally)
            if tally.failures:
                failed.append(f"{name} ({sweep.setup}): {tally.failures} of {len(tally.verdicts)}")
        print_tally(name, family)
        if family.worst:
            family.worst.write(arguments.out / (re.sub(r"\W+", "-", name.lower()) + ".yaml"))
        total.add(family)
    print_tally("All", total)
    print(f"\n{total.left_out} more were left out, as outside the assumptions.")
    if not knows_friction():
        print("The wet road was left out, since scenarios refuse `friction`.")
    print(f"Each family's worst trial is in {arguments.out}.")
    for line in failed:
        print("Failed:", line)
    return total.failures


def main() -> int:
    arguments = parse_arguments()
    if arguments.replay:
        print(verdict := judge(Trial.read(arguments.replay).run()))
        return int(verdict.fails)
    if not (sweeps := chosen_sweeps(arguments)):
        sys.exit("No sweep matches. --list names them all.")
    if arguments.list:
        print(*(f"{sweep.family} ({sweep.setup})" for sweep in sweeps), sep="\n")
        return 0
    return int(report(sweeps, arguments) > 0)


if __name__ == "__main__":
    sys.exit(main())
