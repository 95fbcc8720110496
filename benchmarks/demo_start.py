"""The start time for `make demo`: of many on `bologna`, the one with the median saving."""

import argparse
import random

from common import in_parallel, print_markdown
from ecoplatoon.api import load_scenario, summarise
from ecoplatoon.evaluation.saving import BASELINE, Saving, saving_of
from ecoplatoon.scenario.corridors import started_later
from ecoplatoon.workflows.drivers import drive_with

HOUR = 3_600  # The starts are drawn, since even steps would fall in time with some light's cycle.


def measure(start: int) -> tuple[Saving, int, int]:
    scenario = started_later(load_scenario("bologna"), start)
    eco, baseline = (summarise(drive_with(scenario, driver)) for driver in ("eco", BASELINE))
    return saving_of(eco, baseline), eco.stops, baseline.stops


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--starts", type=int, default=41)
    starts = random.Random("demo").sample(range(HOUR), parser.parse_args().starts)
    results = dict(zip(starts, in_parallel(measure, starts, "Start times"), strict=True))
    for start, (saving, *_) in results.items():
        if saving.withheld:
            raise SystemExit(f"From {start} s, {saving.withheld}. A median would hide that.")
    ranked = sorted(starts, key=lambda start: -results[start][0].fuel.change)
    shares = {"Least": 0, "Lower quartile": 0.25, "Median": 0.5, "Upper quartile": 0.75, "Most": 1}
    picks = {name: ranked[int(share * (len(ranked) - 1))] for name, share in shares.items()}
    rows = []
    for name, start in picks.items():
        saving, *stops = results[start]
        changes = (f"{100 * d.change:+.1f} %" for d in (saving.fuel, saving.trip_time))
        rows.append([name, start, *changes, *stops])
    print_markdown(["Saving", "Start s", "Fuel", "Time", "`eco`'s stops", "`acc`'s stops"], rows)
    print(f"In the Makefile: DEMO_START := {picks['Median']}")


if __name__ == "__main__":
    main()
