"""How often the 95 % intervals of `identify` hold the truth, on drives whose truth is drawn."""

import argparse
import math
import random

from common import in_parallel, print_markdown
from ecoplatoon import api
from ecoplatoon.core.messages import Command
from ecoplatoon.evaluation.identification import Figures, identify
from ecoplatoon.scenario.corridors import random_corridor

KINDS = {
    "Exact sensors": {},
    "Speed noise of 0.02 m/s": {"sensors.speed_noise": 0.02},
    "Speed noise and gusts": {"sensors.speed_noise": 0.02, "plant.speed_noise": 0.01},
}


def covered(job: tuple[str, int]) -> list[bool | None]:
    """For each figure. None where the drive is said not to show it."""
    kind, seed = job
    draw = random.Random(seed)
    lag, dead_time, mass_error = (
        draw.uniform(0.2, 0.45),
        draw.uniform(0, 0.15),
        draw.uniform(-0.1, 0.1),
    )
    changes = {
        "plant.actuator_lag": 0.3,
        "plant.lag_error": lag - 0.3,
        "plant.dead_time": dead_time,
        "plant.mass_error": mass_error,
        "safety.lag_tolerance": 0.15,
        "safety.command_delay": 0.15,
        "controller": draw.choice(["eco", "acc"]),
        "duration": draw.choice([40, 80, 160]),
    }
    scenario = random_corridor(seed, vehicles=2).changed(changes | KINDS[kind])
    number, steps = draw.choice(scenario.numbers), []
    with api.Simulation(scenario) as simulation:
        while not simulation.done:
            own = {type(m): m for m in simulation.step() if getattr(m, "vehicle", 0) == number}
            steps.append((own[api.VehicleState], own[Command]))
    vehicle = scenario.vehicle(number)
    mass = vehicle.mass * (1 + mass_error)
    truth = Figures(lag, dead_time, mass, vehicle.rolling_resistance, vehicle.drag_coefficient, 1.0)
    try:
        fit = identify(scenario, number, steps)
    except api.InputError:  # It stood for most of the time.
        return [None] * len(truth)
    return [
        None if margin == math.inf else abs(best - true) <= margin
        for best, margin, true in zip(fit.best, fit.margin, truth, strict=True)
    ]


def share(found: list[bool | None]) -> str:
    given = [each for each in found if each is not None]
    return f"{sum(given) / len(given):.0%} of {len(given)}" if given else "-"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--drives", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=1_000)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.drives)
    found = in_parallel(covered, [(kind, seed) for kind in KINDS for seed in seeds], "Drives")
    rows = [
        [kind, *map(share, zip(*found[index * len(seeds) :][: len(seeds)], strict=True))]
        for index, kind in enumerate(KINDS)
    ]
    print_markdown(["Drives", *(name.replace("_", " ") for name in Figures._fields)], rows)


if __name__ == "__main__":
    main()
