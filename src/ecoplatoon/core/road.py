"""The road: its length, its hills, its bends and its speed limits."""

import bisect
import math
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field, model_validator
from typing_extensions import Self

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.centreline import Centreline
from ecoplatoon.core.curve import Curve
from ecoplatoon.core.settings import BadValueError, Metres, Number, Settings, Speed, require_rising
from ecoplatoon.core.vehicle import slope_and_rolling

KNOT_SPACING = 5.0
STEEPEST_GRADE = 0.3
TOP_SPEED = 60.0
MOST_HEIGHTS = 200_000
# The leader drives on until the last vehicle has finished, so the curves go on as well.
RUN_OUT = 500.0
# m/s² with which the speed ceiling falls towards a lower limit and rises after it.
CEILING_RAMP = 1.2


class SpeedZone(NamedTuple):
    limit: float
    start: float = -math.inf
    end: float = math.inf


class Road(Settings):
    """One lane, from position 0 to `length`."""

    length: Metres = Field(ge=1, le=500_000)
    """m. A vehicle has finished when its front bumper passes this. By default, the length
    of the centreline or of the elevation's file."""
    speed_limit: Speed = Field(ge=1, le=TOP_SPEED)
    """m/s, up to the first entry of `speed_limits`."""
    speed_limits: tuple[tuple[Metres, Speed], ...] = Field((), max_length=10_000)
    """Rows of position and the limit from there on."""
    elevation: tuple[tuple[Metres, Metres], ...] = Field((), max_length=MOST_HEIGHTS)
    """Rows of position and height, or the path of a CSV or GPX file. The road is straight between
    rows, and level where they stop short."""
    smoothing: Metres = Field(20, ge=1, le=2_000)
    """m over which the grade is averaged, to round the corners of `elevation`."""
    centreline: tuple[tuple[Number, Number], ...] = Field((), max_length=MOST_HEIGHTS)
    """Rows of latitude and longitude, or the path of a GPX or CSV file. Position 0 is its first
    point. Without it, the road is straight."""
    centreline_positions: tuple[Metres, ...] = Field((), max_length=MOST_HEIGHTS)
    """The position of each of those points, where it is not the distance along them."""
    stop_signs: tuple[Metres, ...] = Field((), max_length=2_000)
    """Stop lines at which every vehicle halts: each a position, or a latitude and a longitude."""

    @model_validator(mode="after")
    def _check_tables(self) -> Self:
        require_rising(self.elevation, "elevation", "distance")
        require_rising(self.speed_limits, "speed_limits", "position")
        for row, (position, limit) in enumerate(self.speed_limits):
            if not (1 <= limit <= TOP_SPEED and 0 <= position <= self.length):
                raise BadValueError(
                    f"needs a position on the road and a limit of 1 to {TOP_SPEED:g} m/s",
                    "speed_limits",
                    row,
                )
        self._check_centreline()
        for row, position in enumerate(self.stop_signs):
            if not 0 <= position <= self.length or position in self.stop_signs[:row]:
                raise BadValueError("needs a position of its own on the road", "stop_signs", row)
        steepest = int(np.argmax(np.abs(self.grade.coefficients)))
        if abs(grade := self.grade.coefficients[steepest]) > STEEPEST_GRADE:
            raise BadValueError(
                f"the grade reaches {grade:.0%} at {max(self.grade.knots[steepest], 0):.0f} m, "
                f"and at most {STEEPEST_GRADE:.0%} is a road; check the heights and their unit, "
                "or raise road.smoothing",
                "elevation",
            )
        return self

    def _check_centreline(self) -> None:
        for row, (latitude, longitude) in enumerate(self.centreline):
            if abs(latitude) > 90 or abs(longitude) > 360:
                raise BadValueError("is not a latitude and a longitude", "centreline", row)
        positions = self.centreline_positions
        if positions and (
            len(positions) != len(self.centreline) or min(np.diff(positions), default=0) < 0
        ):
            raise BadValueError("needs one for each point, in rising order", "centreline_positions")
        if self.shape and not (
            len(self.shape.positions) > 1 and np.ptp(self.shape.points, axis=0).any()
        ):
            raise BadValueError("needs at least two different points", "centreline")

    def __eq__(self, other: object) -> bool:
        # pydantic would compare the cached curves as well.
        return isinstance(other, Road) and self.model_dump() == other.model_dump()

    def __hash__(self) -> int:
        return hash((self.length, self.speed_limit, self.speed_limits, self.elevation))

    @cached_property
    def grade(self) -> Curve:
        """Rise over run."""
        knots = np.arange(-RUN_OUT, self.length + RUN_OUT, KNOT_SPACING)
        half = max(self.smoothing, KNOT_SPACING) / 2
        grades = np.zeros_like(knots)
        if len(self.elevation) > 1:
            distances, heights = np.array(self.elevation).T
            # Where the table covers an end of the road, its last grade carries on beyond it.
            first = distances[0] if distances[0] <= 0 else -np.inf
            last = distances[-1] if distances[-1] >= self.length else np.inf
            behind = np.clip(knots - half, first, max(first, last - half))
            ahead = np.clip(knots + half, min(last, first + half), last)
            rise = np.interp(ahead, distances, heights) - np.interp(behind, distances, heights)
            grades = rise / (ahead - behind)
        return Curve(grades, float(knots[0]), KNOT_SPACING)

    @cached_property
    def shape(self) -> Centreline | None:
        return Centreline(self.centreline, self.centreline_positions) if self.centreline else None

    def ground_points(self, positions: Floats) -> Floats:
        """A row of x and y in the frame `map` for each position. A straight road runs along x."""
        return self.shape.at(positions) if self.shape else np.outer(positions, (1.0, 0.0))

    @cached_property
    def curvatures(self) -> Floats:
        """The greatest around each of the grade's knots, in 1/m."""
        knots = self.grade.knots
        found = np.zeros(len(knots))
        if self.shape:
            positions, sizes = self.shape.curvature
            nearest = np.rint((positions - knots[0]) / KNOT_SPACING).astype(int)
            np.maximum.at(found, np.clip(nearest, 0, len(knots) - 1), sizes)
        return found

    def heights(self, positions: Floats) -> Floats:
        """The smoothed road's height."""
        grades, knots = self.grade.coefficients, self.grade.knots
        climbed = (np.cumsum(grades) - grades / 2) * KNOT_SPACING
        at_start = np.interp(0.0, *np.array(self.elevation).T) if self.elevation else 0.0
        climbed += at_start - np.interp(0.0, knots, climbed)
        beyond = positions - np.clip(positions, knots[0], knots[-1])
        onwards = beyond * np.where(beyond < 0, grades[0], grades[-1])
        return np.asarray(np.interp(positions, knots, climbed) + onwards)

    @cached_property
    def steepest_descent(self) -> float:
        """As a positive grade, or 0."""
        return max(0.0, -float(self.grade.coefficients.min()))

    @cached_property
    def steepest_climb(self) -> float:
        return max(0.0, float(self.grade.coefficients.max()))

    def resistance(self, rolling_resistance: float) -> Curve:
        """Gravity and rolling resistance, in m/s², on a vehicle that moves forwards."""
        slope, rolling = slope_and_rolling(self.grade.coefficients, rolling_resistance)
        return self.grade.with_coefficients(slope + rolling)

    @cached_property
    def _limit_table(self) -> tuple[list[float], list[float]]:
        starts = [position for position, _ in self.speed_limits]
        return starts, [self.speed_limit, *(limit for _, limit in self.speed_limits)]

    @property
    def top_speed(self) -> float:
        return max(self._limit_table[1])

    def limit_at(self, position: float) -> float:
        starts, limits = self._limit_table
        return limits[bisect.bisect_right(starts, position)]

    def least_limit(self, start: float, end: float) -> float:
        starts, limits = self._limit_table
        return min(
            limits[bisect.bisect_right(starts, start) : bisect.bisect_right(starts, end) + 1]
        )

    def speed_ceiling(
        self,
        margin: float,
        trailing: float = 0.0,
        further: Iterable[SpeedZone] = (),
        lateral: float = math.inf,
    ) -> Curve:
        """A smooth curve `margin` under the limits and any `further` ones, to drive in comfort.

        It rises only `trailing` metres after a limit does, so that a platoon stays together.
        In a bend, it keeps the sideways acceleration under `lateral`.
        """
        starts, limits = self._limit_table
        knots = self.grade.knots
        squares = np.full(len(knots), np.inf)
        reach = 2 * KNOT_SPACING  # A coefficient shapes the curve this far to either side.
        posted = map(SpeedZone, limits, [-np.inf, *starts], [*starts, np.inf])
        for limit, start, end in (*posted, *further):
            span = np.searchsorted(knots, [start - reach, end + reach + trailing])
            squares[slice(*span)] = np.minimum(squares[slice(*span)], (limit - margin) ** 2)
        if self.shape and lateral < math.inf:
            before = 1 + math.ceil(trailing / KNOT_SPACING)
            nearby = sliding_window_view(np.pad(self.curvatures, (before, 2)), before + 3)
            cornering = np.sqrt(lateral / np.maximum(nearby.max(axis=1), 1e-9))
            squares = np.minimum(squares, np.maximum(cornering - margin, 1.0) ** 2)
        ramp = 2 * CEILING_RAMP * knots
        squares = np.minimum.accumulate(squares - ramp) + ramp
        squares = np.minimum.accumulate((squares + ramp)[::-1])[::-1] - ramp
        return self.grade.with_coefficients(np.sqrt(squares))
