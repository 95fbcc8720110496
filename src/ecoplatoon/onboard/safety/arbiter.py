"""The one place where bounds on a command are weighed against each other."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from ecoplatoon.core.messages import Source


class Rank(IntEnum):
    """A kind of bound. Where two cannot both be met, the higher wins."""

    CLEAR_LINE = 1  # At least: get over a line before red.
    STOP = 2  # At most: be able to stop, within its own contract if it has one.
    CONTRACT = 3  # At least: brake no harder than it has promised.
    EMERGENCY = 4  # At most: be able to stop with the full brake.


FLOORS = (Rank.CLEAR_LINE, Rank.CONTRACT)


class Bound(NamedTuple):
    rank: Rank
    force: float
    source: Source


def arbitrate(force: float, bounds: Iterable[Bound]) -> tuple[float, Source]:
    """The force within the bounds, and the source of the last one that moved it."""
    source = Source.NONE
    for bound in sorted(bounds):
        if force < bound.force if bound.rank in FLOORS else force > bound.force:
            force, source = bound.force, bound.source
    return force, source
