"""Gazebo beside the built-in plant: the same drives in both, and how fast each makes them."""

import os
import time

from common import machine, print_markdown
from ecoplatoon.evaluation.summary import Summary, summarise
from ecoplatoon.scenario.corridors import cars
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.workflows.choices import choose_scenario
from ecoplatoon.workflows.simulate import simulate

PLANTS = ("sim", "gazebo")


def timed(scenario: Scenario, plant: str) -> tuple[Summary, float, float]:
    """With its speed over real time, by the processor time of all its processes and by the clock.

    Both include the controllers, and the start of the server.
    """
    processor, clock = sum(os.times()[:4]), time.monotonic()
    run = simulate(scenario.changed({"plant.kind": plant}))
    processor, clock = sum(os.times()[:4]) - processor, time.monotonic() - clock
    summary = summarise(run)
    assert summary.safe and summary.finished  # noqa: PT018
    return summary, summary.duration / processor, summary.duration / clock


def main() -> None:
    print(machine(), end="\n\n")
    simulate(choose_scenario("hills").changed({"duration": 1}))  # Loads the solver.
    hills, bologna = choose_scenario("hills"), choose_scenario("bologna")
    rows = []
    for scenario in (hills, bologna, bologna.changed({"vehicles": cars(10)})):
        (built_in, *its_pace), (gazebo, *pace) = (timed(scenario, plant) for plant in PLANTS)
        rows.append(
            [
                f"`{scenario.name}`",
                len(scenario.vehicles),
                f"{built_in.fuel:.1f} → {gazebo.fuel:.1f}",
                f"{100 * (gazebo.fuel / built_in.fuel - 1):+.2f} %",
                f"{built_in.trip_time:.1f} → {gazebo.trip_time:.1f}",
                f"{built_in.least_gap:.2f} → {gazebo.least_gap:.2f}",
                *(
                    f"{theirs:.0f} → {ours:.1f}"
                    for theirs, ours in zip(its_pace, pace, strict=True)
                ),
            ]
        )
    columns = ["Road", "Vehicles", "Fuel g", "Change", "Trip s", "Least gap m"]
    print_markdown([*columns, "Real-time factor, by processor", "By the clock"], rows)


if __name__ == "__main__":
    main()
