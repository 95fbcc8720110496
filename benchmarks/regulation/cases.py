"""The cut-in, cut-out and braking cases over JRC-FSM's ranges, mapped onto one lane.

Speeds are in m/s, and distances in m between bumpers or sides.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from .references import GRAVITY, careful_driver, closing, meets_criterion, true_brakes

KMH = 1 / 3.6
LENGTH, WIDTH = 4.3, 1.9
HEADWAY = 2.0  # s at which the reference driver follows.
# How far the other vehicle has moved sideways, from the middle of a lane of 3.5 m, when
WANDERING = 0.375  # it is seen to do more than wander,
RISK_PERCEIVED = WANDERING + 0.72  # the reference driver takes a cut-in for a danger,
INTRUSION = 0.8 + 0.3  # and it is 0.3 m over the marking, which the regulation calls intrusion.


class CutIn(NamedTuple):
    speed: float
    other_speed: float
    distance: float
    """When the other begins to move sideways."""
    lateral_speed: float

    def gap_after(self, sideways: float) -> float:
        return self.distance - (self.speed - self.other_speed) * sideways / self.lateral_speed

    @property
    def fits_one_lane(self) -> bool:
        """Otherwise the other intrudes beside or behind the car, or never."""
        return self.lateral_speed > 0 and self.gap_after(INTRUSION) > 0

    @property
    def by_criterion(self) -> bool:
        return meets_criterion(self.gap_after(INTRUSION), self.speed - self.other_speed)

    @property
    def by_driver(self) -> bool:
        needed = closing(careful_driver, self.speed, self.other_speed)
        return self.gap_after(RISK_PERCEIVED) > needed

    @property
    def by_brakes(self) -> bool:
        return self.gap_after(INTRUSION) > closing(true_brakes, self.speed, self.other_speed)


class CutOut(NamedTuple):
    speed: float
    distance: float
    """From the car ahead to the standing one, when the former begins to move sideways."""
    lateral_speed: float
    revealed_after: float
    """How far it has moved sideways when the car on test first sees the standing one."""

    def hidden_after(self, sideways: float) -> float:
        """From the rear of the car ahead to that of the standing one."""
        return LENGTH + self.distance - self.speed * sideways / self.lateral_speed

    @property
    def fits_one_lane(self) -> bool:
        """Otherwise the car ahead hits the standing one itself."""
        return self.hidden_after(WIDTH) > LENGTH

    @property
    def by_criterion(self) -> bool:
        return False  # The regulation has one only for a cut-in.

    @property
    def by_driver(self) -> bool:
        gap = HEADWAY * self.speed + self.hidden_after(WANDERING)
        return gap > closing(careful_driver, self.speed, 0.0)

    @property
    def by_brakes(self) -> bool:
        gap = HEADWAY * self.speed + self.hidden_after(self.revealed_after)
        return gap > closing(true_brakes, self.speed, 0.0)


class LeadBrakes(NamedTuple):
    speed: float
    deceleration: float

    @property
    def fits_one_lane(self) -> bool:
        return True

    @property
    def by_criterion(self) -> bool:
        return False

    @property
    def by_driver(self) -> bool:
        needed = closing(careful_driver, self.speed, self.speed, self.deceleration)
        return HEADWAY * self.speed > needed

    @property
    def by_brakes(self) -> bool:
        needed = closing(true_brakes, self.speed, self.speed, self.deceleration)
        return HEADWAY * self.speed > needed


Case = CutIn | CutOut | LeadBrakes


def is_avoidable(case: Case) -> bool:
    return case.by_criterion or case.by_driver


def cut_ins(speeds: range, slower_by: int, distances: range) -> Iterator[CutIn]:
    for speed in speeds:
        others = range(10, speed, slower_by)
        for other, distance, tenths in itertools.product(others, distances, range(18)):
            yield CutIn(speed * KMH, other * KMH, distance, tenths / 10)


def cut_outs(revealed_after: float) -> Iterator[CutOut]:
    ranges = range(10, 131, 10), range(2, 152, 5), range(1, 30, 2)
    for speed, distance, tenths in itertools.product(*ranges):
        yield CutOut(speed * KMH, distance, tenths / 10, revealed_after)


def lead_brakings() -> Iterator[LeadBrakes]:
    for speed, percent in itertools.product(range(12, 130, 2), range(5, 100, 5)):
        yield LeadBrakes(speed * KMH, GRAVITY * percent / 100)


GROUPS: dict[str, list[Case]] = {
    "cut-in, to 60 km/h": list(cut_ins(range(10, 61, 10), 10, range(1, 60))),
    "cut-in, from 70 km/h": list(cut_ins(range(70, 131, 20), 30, range(1, 120, 2))),
    "cut-out, seen as by the driver": list(cut_outs(WANDERING)),
    "cut-out, seen once clear": list(cut_outs(WIDTH)),
    "lead brakes": list(lead_brakings()),
}
