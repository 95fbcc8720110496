"""The road in space, for everything that draws it."""

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.road import KNOT_SPACING, RUN_OUT
from ecoplatoon.scenario.schema import Scenario

SPAN = 2.0  # m to either side, over which the road's direction is taken.


class Ground:
    """In the frame `map`."""

    def __init__(self, scenario: Scenario) -> None:
        self._road, start = scenario.road, min(scenario.vehicles[-1].position, 0.0)
        self.knots = np.arange(start - RUN_OUT, self._road.length + RUN_OUT, KNOT_SPACING)
        self._heights = self._road.heights(self.knots)  # Too slow on a long road to ask each time.

    def points(self, positions: Floats, left: float = 0.0, up: float | Floats = 0.0) -> Floats:
        """A row of x, y and z for each place along, beside and above the road."""
        flat = self._road.ground_points(positions)
        if left:
            yaw, _ = self._angles(positions)
            flat = flat + left * np.column_stack([-np.sin(yaw), np.cos(yaw)])
        return np.column_stack([flat, np.interp(positions, self.knots, self._heights) + up])

    def attitudes(self, positions: Floats, pitched: bool = True) -> Floats:
        """Quaternions, as x, y, z and w, that turn the x axis along the road."""
        yaw, pitch = self._angles(positions)
        sin, cos, half = np.sin(yaw / 2), np.cos(yaw / 2), pitch * pitched / 2
        return np.column_stack(
            [-sin * np.sin(half), cos * np.sin(half), sin * np.cos(half), cos * np.cos(half)]
        )

    def _angles(self, positions: Floats) -> tuple[Floats, Floats]:
        """Yaw and pitch. Uphill is negative."""
        x, y, z = (self.points(positions + SPAN) - self.points(positions - SPAN)).T
        return np.arctan2(y, x), -np.arctan2(z, 2 * SPAN)
