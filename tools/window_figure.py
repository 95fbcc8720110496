"""Draws docs/windows.png: the planner's real search at the start of `hills`."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from ecoplatoon.core.messages import Signals, VehicleState
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.planning.eco import EcoPlanner
from ecoplatoon.onboard.planning.reachability import WindowSearch
from ecoplatoon.onboard.planning.taut_string import pull_tight
from ecoplatoon.readers.scenario_file import load_scenario
from ecoplatoon.runtime.broadcaster import timing_of

COLOURS = {"red": "#d1495b", "amber": "#edae49", "green": "#3a9d5d"}
SHOWN = 260.0  # s


def main() -> None:
    scenario = load_scenario("hills")
    config, leader, end = scenario.known_to(1), scenario.vehicle(1), scenario.road.length
    state, book = VehicleState(0.0, 1, leader.position, leader.speed), SignalTracker(config)
    book.hear(Signals(0.0, tuple(timing_of(signal, 0.0) for signal in scenario.signals)), 0.0)
    planner = EcoPlanner(config)
    approach = planner.approach(state, book.lines, end, book)
    choices, free_run = WindowSearch(approach, book.lines).choices(), approach.free_run
    plan = planner.step(state, book)

    _, axes = plt.subplots(figsize=(8, 4), layout="constrained")
    for signal in scenario.signals:
        for light, start, until in signal.spans(0.0, SHOWN):
            axes.hlines(signal.position, start, until, COLOURS[light.value], linewidth=5)
    axes.plot(free_run.times, free_run.positions, "k:", label="Flat out, with no lights")
    for rank, choice in enumerate(choices):
        places, times = np.array(pull_tight(choice.slots)).T
        late = np.interp(free_run.times, places, times - places)
        label = "" if rank else "Taut strings through the choices of windows"
        axes.plot(free_run.times + late, free_run.positions, "0.6", linewidth=0.9, label=label)
    axes.plot(plan.times, plan.positions, "#1f5fa8", linewidth=2, label="The plan")
    axes.set(xlim=(0, SHOWN), ylim=(0, end), xlabel="Time (s)", ylabel="Position (m)")
    axes.legend(loc="lower right", frameon=False)
    plt.savefig(Path(__file__).parents[1] / "docs" / "windows.png", dpi=110)


if __name__ == "__main__":
    main()
