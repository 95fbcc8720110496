"""A twice-differentiable function of position: a uniform cubic B-spline."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ecoplatoon.core.arrays import Floats


def spline_at(
    coefficients: Floats | Sequence[float], start: float, spacing: float, position: float
) -> tuple[float, float, float]:
    """Value, slope and curvature. The solver compiles this very function."""
    last = len(coefficients) - 1
    cell = (position - start) / spacing
    if not cell > -1.0:  # Written so that NaN lands here too, and never becomes an index.
        return coefficients[0], 0.0, 0.0
    if cell >= last + 1.0:
        return coefficients[last], 0.0, 0.0
    index = int(cell + 1.0) - 1
    along = cell - index
    before: float = coefficients[max(index - 1, 0)]
    left: float = coefficients[max(index, 0)]
    right: float = coefficients[min(index + 1, last)]
    after: float = coefficients[min(index + 2, last)]
    linear = (right - before) / 2
    quadratic = (before - 2 * left + right) / 2
    cubic = (after - before + 3 * (left - right)) / 6
    return (
        left + quadratic / 3 + along * (linear + along * (quadratic + along * cubic)),
        (linear + along * (2 * quadratic + 3 * along * cubic)) / spacing,
        (2 * quadratic + 6 * along * cubic) / (spacing * spacing),
    )


@cache
def _bell(reach: int) -> Floats:
    window: Floats = np.hanning(2 * reach + 3)[1:-1]
    return window / float(window.sum())


@dataclass(frozen=True, eq=False)
class Curve:
    """A weighted mean of the four nearest coefficients, and constant beyond both ends."""

    coefficients: Floats
    start: float = 0.0
    spacing: float = 1.0

    @classmethod
    def constant(cls, value: float) -> "Curve":
        return cls(np.array([float(value)]))

    @cached_property
    def knots(self) -> Floats:
        """The position of each coefficient."""
        return self.start + self.spacing * np.arange(len(self.coefficients), dtype=float)

    @cached_property
    def _plain_coefficients(self) -> list[float]:
        return np.asarray(self.coefficients, dtype=float).tolist()  # type: ignore[no-any-return]

    @cached_property
    def _level(self) -> float | None:
        """The value of a curve that is the same everywhere, as most speed ceilings are."""
        return None if np.ptp(self.coefficients) else self._plain_coefficients[0]

    def __call__(self, position: float) -> float:
        if (level := self._level) is not None:
            return level
        return spline_at(self._plain_coefficients, self.start, self.spacing, position)[0]

    def least_between(self, start: float, end: float) -> float:
        """A lower bound: the least of the coefficients that shape this stretch."""
        return min(self._shaping(start, end))

    def greatest_between(self, start: float, end: float) -> float:
        return max(self._shaping(start, end))

    def _shaping(self, start: float, end: float) -> list[float]:
        coefficients = self._plain_coefficients
        first = min(int((start - self.start) / self.spacing), len(coefficients)) - 1
        last = int((end - self.start) / self.spacing) + 2
        return coefficients[max(first, 0) : max(last, 0) + 1]

    def averaged(self, reach: int) -> "Curve":
        """Smoothed over `reach` coefficients to either side."""
        values = self.coefficients
        padded = np.concatenate((values[:1].repeat(reach), values, values[-1:].repeat(reach)))
        return self.with_coefficients(np.convolve(padded, _bell(reach), mode="valid"))

    def with_coefficients(self, coefficients: Floats) -> "Curve":
        return Curve(coefficients, self.start, self.spacing)
