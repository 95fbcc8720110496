"""The cut-in, cut-out and braking cases of UN Regulation No. 157, driven by each controller.

A case is avoidable if the regulation's criterion or its careful and competent driver avoids it.
It exits with 1 if any controller is at fault in such a case.
"""

import argparse
import re
import sys

from adversary.workers import mapped
from regulation.cases import GROUPS, Case, is_avoidable
from regulation.driving import CONTROLLERS, at_fault, colliding

SHOWN = 3  # Failed cases that are named for each group.
COLLISIONS = "Collisions: " + ", ".join(CONTROLLERS)
COLUMNS = ("Group", "Cases", "In one lane", "Avoidable", COLLISIONS, "By true brakes", COLLISIONS)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--only", default="", metavar="REGEX", help="drive only the groups whose names match")
    add("--every", type=int, default=7, metavar="N", help="take every Nth case; 1 takes all")
    add("--processes", type=int, help="by default, one for each core")
    arguments = parser.parse_args()
    if arguments.every < 1:
        parser.error("--every must be at least 1")
    if not any(re.search(arguments.only, name) for name in GROUPS):
        parser.error(f"--only matches none of: {'; '.join(GROUPS)}")
    return arguments


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def report(name: str, cases: list[Case], processes: int | None) -> list[str]:
    """Prints the group's row. Returns its avoidable collisions."""
    in_lane = [case for case in cases if case.fits_one_lane]
    avoidable = [case for case in in_lane if is_avoidable(case)]
    by_brakes = [case for case in in_lane if case.by_brakes]
    driven = list(dict.fromkeys(avoidable + by_brakes))
    outcomes = dict(zip(driven, mapped(colliding, driven, processes, chunk=50), strict=True))

    def counts(among: list[Case]) -> tuple[int, str]:
        each = (sum(controller in outcomes[case] for case in among) for controller in CONTROLLERS)
        return len(among), ", ".join(map(str, each))

    print_row(name, len(cases), len(in_lane), *counts(avoidable), *counts(by_brakes))
    faults = ((case, at_fault(case, outcomes[case])) for case in avoidable)
    return [f"{case}: {', '.join(controllers)}" for case, controllers in faults if controllers]


def main() -> int:
    arguments = parse_arguments()
    print_row(*COLUMNS)
    print_row(*["---"] * len(COLUMNS))
    failed = []
    for name, cases in GROUPS.items():
        if re.search(arguments.only, name):
            failed += report(name, cases[:: arguments.every], arguments.processes)[:SHOWN]
    for line in failed:
        print("Failed, for example:", line)
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
