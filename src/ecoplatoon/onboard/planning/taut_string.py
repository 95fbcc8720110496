"""The steadiest way through a row of time windows.

A string pulled tight through the windows in the time-distance plane minimises every convex cost
of speed at once. It ranks choices of windows cheaply, and is the solver's first guess.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

INSTANT = 1e-6  # s. Times closer than this are the same.


class Slot(NamedTuple):
    """Be at `place` between two times. Places are measured in seconds of driving flat out."""

    place: float
    earliest: float
    latest: float


def pull_tight(slots: Sequence[Slot]) -> list[tuple[float, float]]:
    """The corners (place, time) from (0, 0). After the last, the string runs flat out."""
    corners = [(0.0, 0.0)]
    first = 0
    while (bend := _next_bend(corners[-1], slots, first)) is not None:
        index, time = bend
        corners.append((slots[index].place, time))
        first = index + 1
    return corners


def _next_bend(
    corner: tuple[float, float], slots: Sequence[Slot], first: int
) -> tuple[int, float] | None:
    place, time = corner
    # The funnel of paces (seconds taken per second flat out) that clear all slots so far.
    fastest, slowest = 1.0, math.inf
    held_back: tuple[int, float] | None = None
    hurried: tuple[int, float] | None = None
    for index in range(first, len(slots)):
        slot = slots[index]
        span = max(slot.place - place, INSTANT)
        least, most = (slot.earliest - time) / span, (slot.latest - time) / span
        if least > slowest:
            return hurried
        if most < fastest and held_back:
            return held_back
        if least > fastest:
            fastest, held_back = least, (index, slot.earliest)
        if most < slowest:
            slowest, hurried = most, (index, max(slot.latest, time + span))
    return held_back
