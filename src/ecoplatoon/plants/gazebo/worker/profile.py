"""The road's surface in Gazebo's frame."""

import bisect
from typing import NamedTuple


class Profile(NamedTuple):
    """A smooth curve through knots, in the plane of x and z. Beyond them it runs straight on.

    A position is a length along the curve, so on a hill x is a little shorter.
    """

    positions: list[float]
    xs: list[float]
    zs: list[float]
    grades: list[float]

    def x_at(self, position: float) -> float:
        return _interpolate(position, self.positions, self.xs)

    def position_at(self, x: float) -> float:
        return _interpolate(x, self.xs, self.positions)

    def height(self, x: float) -> float:
        """Between two knots it is the cubic that has the height and the grade of both."""
        inside = min(max(x, self.xs[0]), self.xs[-1])
        left = _span(inside, self.xs)
        width, rise = self.xs[left + 1] - self.xs[left], self.zs[left + 1] - self.zs[left]
        share = (inside - self.xs[left]) / width
        before, after = self.grades[left] * width - rise, rise - self.grades[left + 1] * width
        bulge = (1 - share) * (before + share * (after - before))
        beyond = (x - inside) * self.grades[0 if x < inside else -1]
        return self.zs[left] + share * (rise + bulge) + beyond

    def grade(self, start: float, end: float) -> float:
        """The mean rise over run between two values of x."""
        end = end if abs(end - start) > 1e-3 else start + 1e-3
        return (self.height(end) - self.height(start)) / (end - start)


def _span(value: float, knots: list[float]) -> int:
    return min(max(bisect.bisect_right(knots, value) - 1, 0), len(knots) - 2)


def _interpolate(value: float, knots: list[float], values: list[float]) -> float:
    left = _span(value, knots)
    share = (value - knots[left]) / (knots[left + 1] - knots[left])
    return values[left] + share * (values[left + 1] - values[left])
