"""The report's figures of a drive over its simulation."""

from collections.abc import Sequence

import numpy as np

from ecoplatoon.evaluation.repeats import Case, Repeat
from ecoplatoon.runtime.run import Run, Track
from ecoplatoon.viz.figures import Figure, figure, line, plain, stride_for


def drive_over_simulation(case: Case, number: int, simulations: Sequence[Run]) -> Figure:
    """One vehicle's speed in each of a case's runs, with the simulation of each dashed."""
    repeats = list(case.repeats.values())
    stride, traces = stride_for([*(repeat.run for repeat in repeats), *simulations]), []
    for index, (repeat, simulation) in enumerate(zip(repeats, simulations, strict=True)):
        driven, simulated = repeat.run.tracks[number - 1], simulation.tracks[number - 1]
        name = plain(repeat.name)
        traces.append(line(name, index, driven.time, driven.speed, stride))
        traces.append(line(f"{name}, simulated", index, simulated.time, simulated.speed, stride))
        traces[-1]["line"] |= {"dash": "dot", "width": 1}
    title = f"{case.label}: vehicle {number} over its simulation"
    return figure(title, "Each dotted line simulates one run's scenario.", "Speed (m/s)", traces)


def departure(case: Case, number: int, simulations: Sequence[Run]) -> str:
    """How far the drives were from their simulations, in a sentence."""
    pairs: list[tuple[Repeat, Run]] = list(zip(case.repeats.values(), simulations, strict=True))
    errors = np.concatenate(
        [_speed_errors(r.run.tracks[number - 1], s.tracks[number - 1]) for r, s in pairs]
    )
    return (
        f"{case.label}: vehicle {number}'s speed is {np.sqrt(np.mean(errors**2)):.2f} m/s RMS "
        f"from its simulation, and {np.abs(errors).max():.2f} m/s at most."
    )


def _speed_errors(driven: Track, simulated: Track) -> list[float]:
    shared = driven.time <= simulated.time[-1]
    expected = np.interp(driven.time[shared], simulated.time, simulated.speed)
    return list(driven.speed[shared] - expected)
