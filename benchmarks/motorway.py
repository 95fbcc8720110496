"""What looking ahead over hills and drafting each save three lorries, at equal trip time."""

from common import in_parallel, print_markdown
from ecoplatoon.api import load_scenario, simulate
from ecoplatoon.evaluation.equal_time import least_in_time
from ecoplatoon.workflows.drivers import figures_of
from ecoplatoon.workflows.equal_time import baseline_curve

LEVEL = {"road.elevation": []}
ALONE = {"plant.drafting": False}
CASES = {
    "Looking ahead: hills, no drafting": ({}, ALONE),
    "Drafting: a level road": (LEVEL, {}),
    "Both": ({}, {}),
}


def measure(name: str) -> list[str]:
    road, changes = CASES[name]
    scenario = load_scenario("motorway").changed(road)
    eco = figures_of(simulate(scenario.changed(changes)))
    time, fuel = eco["trip_time"], eco["fuel"]
    peer = least_in_time(baseline_curve(scenario.changed(ALONE), time, figures_of), "fuel", time)
    against = [f"{peer:.0f}", f"{100 * (fuel / peer - 1):+.1f} %"] if peer else ["no match", "-"]
    return [name, f"{time:.0f}", f"{fuel:.0f}", *against]


def main() -> None:
    rows = in_parallel(measure, list(CASES), "motorway")
    print_markdown(["`eco`", "Trip s", "Fuel g", "`acc` without drafting, g", "Change"], rows)


if __name__ == "__main__":
    main()
