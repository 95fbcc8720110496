"""Drivers inside Bologna's own SUMO simulation: their fuel and time, and everyone else's."""

import argparse
from pathlib import Path

from bologna_routes import DATA, most_used
from common import in_parallel, machine, print_markdown
from ecoplatoon.errors import RunError
from ecoplatoon.readers.scenario_file import scenario_from_text, to_yaml
from ecoplatoon.readers.sumo.importer import import_simulation
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.workflows.choices import with_choices
from ecoplatoon.workflows.drivers import Figures, drive_with, figures_of, is_safe
from ecoplatoon.workflows.sweep_table import estimate

# The baseline with cars that are 1 cm longer. What that changes is the traffic's chaos.
PLACEBO = "placebo"
FIGURES = {
    "fuel": "Fuel g",
    "trip_time": "Trip s",
    "others_fuel": "Others' fuel g",
    "others_time_loss": "Others' lost s",
    "followers_fuel": "Followers' fuel g",
    "followers_time_loss": "Followers' lost s",
}


def measure(job: tuple[Scenario, str]) -> Figures:
    try:
        return figures_of(drive_with(*job))
    except RunError as error:  # Such as no room at the start. It shows as unfinished.
        print(f"{job[1]}: {error}")
        return {}


def job_for(scenario: Scenario, driver: str, baseline: str) -> tuple[Scenario, str]:
    if driver != PLACEBO:
        return scenario, driver
    longer = {f"vehicles.{i}.length": v.length + 0.01 for i, v in enumerate(scenario.vehicles)}
    return scenario.changed(longer), baseline


def row_for(driver: str, own: list[Figures], baseline: list[Figures]) -> list[str]:
    pairs = [(a, b) for a, b in zip(own, baseline, strict=True) if "others" in a and "others" in b]
    unsafe = sum(not is_safe(figures) for figures in own if figures)
    row = [driver, f"{sum('others' in figures for figures in own)}/{len(own)}", str(unsafe)]
    for name in FIGURES:
        values = [a[name] if own is baseline else a[name] - b[name] for a, b in pairs]
        row.append(format(estimate(values), ".0f" if own is baseline else "+.0f") if pairs else "-")
    return [*row, f"{sum(a['others'] == b['others'] for a, b in pairs)}/{len(pairs)}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("departures", type=float, nargs="+", help="s on SUMO's clock")
    parser.add_argument("--config", type=Path, default=Path(DATA, "sumo", "run.sumocfg"))
    parser.add_argument("--route", help="its edges; by default the one that Bologna uses most")
    parser.add_argument(
        "--drivers", default=f"sumo,{PLACEBO},sumo-glosa,acc,eco", help="baseline first"
    )
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--processes", type=int, help="by default one per core")
    arguments = parser.parse_args()
    route = arguments.route or most_used(arguments.config.parent, 1)[0][0]
    drivers, scenarios = arguments.drivers.split(","), []
    for depart in arguments.departures:  # Each with the flows that a map would give at that time.
        data, _ = import_simulation(arguments.config, [], route.split(), depart, Path())
        scenario = scenario_from_text(to_yaml(data), str(arguments.config))
        assignments = ["plant.drafting=false", *arguments.set]
        scenarios.append(with_choices(scenario, plant="sumo", assignments=assignments))
    jobs = [job_for(scenario, driver, drivers[0]) for driver in drivers for scenario in scenarios]
    outcomes = iter(in_parallel(measure, jobs, "Runs", arguments.processes))
    results = {driver: [next(outcomes) for _ in scenarios] for driver in drivers}
    print(f"{route}; {machine()}")
    print("Means of the first row, and paired differences to it, with 95 % intervals.\n")
    rows = [row_for(driver, own, results[drivers[0]]) for driver, own in results.items()]
    print_markdown(["Driver", "Finished", "Unsafe", *FIGURES.values(), "Same count"], rows)


if __name__ == "__main__":
    main()
