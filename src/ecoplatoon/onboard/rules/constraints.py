"""What the rules ask of a controller. Each constraint names its source."""

import math
from typing import NamedTuple

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.curve import Curve
from ecoplatoon.core.messages import Source
from ecoplatoon.onboard.horizon import Path


class StopConstraint(NamedTuple):
    """Stay able to stop before a line, until it opens."""

    line: float
    position: float
    """Where to wait, short of the line by its margin and by the position's uncertainty."""
    until: float
    source: Source
    unless_by: float = -math.inf
    """It does not bind a vehicle that reaches the line by this time, in a green before it."""


class FollowConstraint(NamedTuple):
    """Stay able to stop behind the vehicle ahead."""

    rear: Path
    stopping_points: Floats
    """The furthest at which the vehicle may be able to stop, at each of the horizon's times."""
    least_time_gap: float
    """s beyond the standstill gap that this takes at a steady speed, if more than the usual."""
    source: Source = Source.VEHICLE_AHEAD


class SpeedConstraint(NamedTuple):
    """Keep under a speed that depends on the position."""

    ceiling: Curve
    """For limits, bends and the range sensor's reach together. It ramps down in comfort."""


class BrakeConstraint(NamedTuple):
    """Ask for no more than this acceleration. The pipeline holds every controller to it."""

    acceleration: float
    source: Source


class Constraints(NamedTuple):
    """All that hold in one period."""

    stops: tuple[StopConstraint, ...]
    """In order along the road."""
    follow: FollowConstraint | None
    speed: SpeedConstraint
    brake: BrakeConstraint | None
