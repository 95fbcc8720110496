"""A word on where the vehicle is along the road, and how much it counts."""

from typing import NamedTuple

ROAD_HALF_WIDTH = 5.0  # m
ROAD_OVERHANG = 50.0  # m by which a fix may lie beyond either end.
ASSUMED_DEVIATION = 3.0  # m, for a fix that states none.
DEVIATIONS = 4.0  # Standard deviations that are taken to bound a fix's error.
STAMP_ERROR = 0.05  # s by which the stamps of a noisy fix and of the odometry may disagree.
HARDEST_BRAKING = 10.0  # m/s², between a state and a fix.
# A noisy fix has at least this weight, unless its uncertainty is over so many times the position's.
LEAST_WEIGHT, WORTHWHILE = 0.05, 1.2


class Fix(NamedTuple):
    stamp: float
    position: float
    sideways: float = 0.0
    frame: str = ""
    uncertainty: float = 0.0
    """m by which it may be off. Without any, it is exact and replaces the position."""

    def uncertainty_against(self, stamp: float, speed: float) -> float:
        """When it is compared with the state that has this stamp and speed."""
        unknown_motion = HARDEST_BRAKING / 2 * (self.stamp - stamp) ** 2
        return self.uncertainty + STAMP_ERROR * abs(speed) + unknown_motion


def weight_of(fix_uncertainty: float, uncertainty: float) -> float:
    """It rises as the odometry drifts, and so no rate of fixes need be known."""
    return (
        max(1 - fix_uncertainty / uncertainty, LEAST_WEIGHT)
        if fix_uncertainty < WORTHWHILE * uncertainty
        else 0.0
    )
