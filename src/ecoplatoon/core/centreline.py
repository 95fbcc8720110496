"""The road's shape on the ground, and how sharply it bends."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ecoplatoon.core.arrays import Floats

SAMPLE_SPACING = 1.0  # m
# Curvature is measured over the longest of these spans, in m to either side, that the line follows
# to within `WOBBLE` m. So GPS noise and the corners of a sparse line do not count as bends.
SPANS = (3.0, 4.5, 7.0, 10.0, 15.0, 22.0, 33.0, 50.0)
WOBBLE = 0.4
OUTLIER_SAMPLES = 9
SPREAD = 0.7  # Of a span.
LEAST_LEG = 2.0  # m. Closer points are mostly those of a receiver that stands.
TIGHTEST_RADIUS = 5.0  # m, a car's turning circle.


def distances_along(places: Sequence[tuple[float, float]]) -> Floats:
    """Metres from the first of these latitudes and longitudes, on the WGS 84 ellipsoid."""
    import pyproj  # Slow to load, and most roads need none.

    latitudes, longitudes = np.reshape(places, (-1, 2)).T
    legs = pyproj.Geod(ellps="WGS84").line_lengths(longitudes, latitudes) if len(places) > 1 else []
    return np.concatenate([[0.0], np.cumsum(legs)])[: len(places)]


class Centreline:
    """The road's line on the ground.

    In the frame `map`: x east and y north, in metres from the first point.

    Beyond its ends, it runs straight on.
    """

    def __init__(
        self, places: Sequence[tuple[float, float]], positions: Sequence[float] = ()
    ) -> None:
        import pyproj

        latitudes, longitudes = np.array(places).T
        origin = {"lat_0": latitudes[0], "lon_0": longitudes[0]}
        self._projection = pyproj.Proj(proj="aeqd", ellps="WGS84", **origin)
        along = np.array(positions) if len(positions) else distances_along(places)
        is_new = np.diff(along, prepend=-math.inf) > 0
        self.positions: Floats = along[is_new]
        self.points: Floats = np.column_stack(self._projection(longitudes, latitudes))[is_new]

    def to_map(self, latitude: float, longitude: float) -> tuple[float, float]:
        x, y = self._projection(longitude, latitude)
        return x, y

    def to_globe(self, x: float, y: float) -> tuple[float, float]:
        longitude, latitude = self._projection(x, y, inverse=True)
        return latitude, longitude

    def at(self, positions: Floats) -> Floats:
        """A row of x and y for each position."""
        return _interpolate(positions, self.positions, self.points)

    def projections(self, x: float, y: float) -> tuple[Floats, Floats]:
        """For each leg: the position on it that is nearest to this point, and how far off it is."""
        starts, legs = self.points[:-1], np.diff(self.points, axis=0)
        squares = np.maximum((legs**2).sum(axis=1), 1e-12)
        shares = np.clip(((np.array([x, y]) - starts) * legs).sum(axis=1) / squares, 0.0, 1.0)
        offsets = np.hypot(*(starts + shares[:, None] * legs - (x, y)).T)
        return self.positions[:-1] + shares * np.diff(self.positions), offsets

    @cached_property
    def curvature(self) -> tuple[Floats, Floats]:
        """Positions about a metre apart, and the size of the curvature at each, in 1/m."""
        kept = [0]
        for index, point in enumerate(rows := self.points.tolist()):
            if math.dist(point, rows[kept[-1]]) >= LEAST_LEG:
                kept.append(index)
        kept = kept if len(kept) > 1 else [0, -1]
        lengths = np.r_[0.0, np.cumsum(np.hypot(*np.diff(self.points[kept], axis=0).T))]
        samples = np.arange(0.0, lengths[-1] + SAMPLE_SPACING, SAMPLE_SPACING)
        sizes = _curvature(samples, lengths, self.points[kept])
        return np.interp(samples, lengths, self.positions[kept]), np.minimum(
            sizes, 1 / TIGHTEST_RADIUS
        )


def _curvature(samples: Floats, lengths: Floats, points: Floats) -> Floats:
    from scipy import ndimage

    def shifted(by: float) -> Any:
        return _interpolate(samples + by, lengths, points) @ (1, 1j)

    here, spans = shifted(0.0), np.array(SPANS)[:, None]
    chords = [(shifted(span) - here) * np.conj(here - shifted(-span)) for span in SPANS]
    turns, slack = np.angle(chords) / spans, 2 * WOBBLE / spans**2
    least, most = np.maximum.accumulate(turns - slack), np.minimum.accumulate(turns + slack)
    fits = np.logical_and.accumulate((least <= turns) & (turns <= most))
    longest = ndimage.median_filter(fits.sum(axis=0) - 1, size=OUTLIER_SAMPLES)
    # A measurement is a mean, which would understate a bend at its ends. So it holds for its span.
    spread = (
        ndimage.maximum_filter1d(
            np.abs(turns[i]) * (longest == i), 1 + 2 * int(SPREAD * span / SAMPLE_SPACING)
        )
        for i, span in enumerate(SPANS)
    )
    return np.asarray(np.max(list(spread), axis=0))


def _interpolate(wanted: Floats, positions: Floats, points: Floats) -> Floats:
    leg = np.clip(np.searchsorted(positions, wanted) - 1, 0, len(positions) - 2)
    share = (wanted - positions[leg]) / np.maximum(positions[leg + 1] - positions[leg], 1e-9)
    return np.asarray(points[leg] + share[:, None] * (points[leg + 1] - points[leg]))
