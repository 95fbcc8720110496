"""eco against SUMO's drivers, all in SUMO, on an empty, a light and a busy road; and what it costs
when lights are actuated."""

import argparse
import statistics

from common import in_parallel, print_markdown
from ecoplatoon.formats.scenario_file import load_scenario
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.simulation.corridors import random_corridor, started_later
from ecoplatoon.workflows.drivers import PEERS, Figures, drive_with, figures_of

FLOWS = {"empty": 0, "light": 300, "busy": 700}


def measure(job: tuple[Scenario, str]) -> Figures:
    return figures_of(drive_with(*job))


def means(scenarios: list[Scenario], driver: str) -> str:
    results = in_parallel(measure, [(scenario, driver) for scenario in scenarios], driver)
    fuel, time = (
        statistics.fmean(result[name] for result in results) for name in ("fuel", "trip_time")
    )
    bad = sum(bool(r["red_crossings"] or r["collisions"] or not r["finished"]) for r in results)
    return f"{fuel:.0f} g, {time:.0f} s" + (f" ({bad} unsafe or unfinished)" if bad else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=6)
    runs, drivers, rows = range(parser.parse_args().runs), [*PEERS, "eco"], []
    for name in ("bologna", "hills"):
        for road, flow in FLOWS.items():
            plant = {"kind": "sumo", "background_flow": flow, "drafting": False}
            scenarios = [
                started_later(load_scenario(name), 23.0 * s).changed({"plant": plant, "seed": s})
                for s in runs
            ]
            rows.append([f"{name}, {road}", *(means(scenarios, driver) for driver in drivers)])
    print_markdown(["Road", *drivers], rows)

    rows = []
    for actuation in (0, 5, 15):
        changes = {f"signals.{index}.actuation": actuation for index in range(5)}
        scenarios = [random_corridor(1000 + s).changed(changes) for s in range(2 * len(runs))]
        rows.append([f"{actuation} s", *(means(scenarios, driver) for driver in ("acc", "eco"))])
    print_markdown(["Green ends up to this early", "acc", "eco"], rows)


if __name__ == "__main__":
    main()
