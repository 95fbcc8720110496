"""What a meter says that a vehicle consumed."""

import itertools
from typing import NamedTuple

import numpy as np

from ecoplatoon.runtime.run import Run

LONGEST_GAP = 2.0  # s between readings, so that a meter at 1 Hz will do.
LONGEST_OVERHANG = 0.5  # s at either end of the trip, which are filled at the nearest rate.


class Measured(NamedTuple):
    amount: float | None
    """In the powertrain's unit."""
    source: str
    """The meter, or why there is no amount."""


def measured(run: Run, number: int, until: float) -> Measured:
    """From the start until that time."""
    readings = {r.time: r for r in run.readings if r.vehicle == number}
    if len(readings) < 2:
        return Measured(None, "it has no meter, or none that was heard")
    times = np.array(sorted(readings))
    used = np.array([readings[time].used for time in times])
    if times[0] > LONGEST_OVERHANG or times[-1] < until - LONGEST_OVERHANG:
        return Measured(None, f"its meter covers only {times[0]:.1f} to {times[-1]:.1f} s")
    for before, after in itertools.pairwise(times):
        if after - before > LONGEST_GAP and after > 0 and before < until:
            return Measured(None, f"its meter was silent from {before:.1f} to {after:.1f} s")

    def at(time: float) -> float:
        index = int(np.clip(np.searchsorted(times, time), 1, len(times) - 1))
        rate = (used[index] - used[index - 1]) / (times[index] - times[index - 1])
        return float(used[index] + rate * (time - times[index]))

    return Measured(at(until) - at(0.0), readings[times[0]].source)
