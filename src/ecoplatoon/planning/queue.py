"""A queue at a light, as the range sensor shows it."""

from collections.abc import Sequence
from typing import NamedTuple

from ecoplatoon.model.messages import VehicleState
from ecoplatoon.model.signal_book import StopLine

STANDING = 1.0  # m/s
LONGEST_QUEUE = 200.0  # m. A vehicle that stands further from a light is not waiting for it.
WAVE_SPEED = 6.0  # m/s at which the start-up runs back through a queue: a car every 1.25 s.
PULLING_AWAY = 2.0  # s from its first movement until the last car can be followed.


class Queue(NamedTuple):
    line: float
    tail: float

    @property
    def delay(self) -> float:
        """Seconds from green until the tail is on its way."""
        return (self.line - self.tail) / WAVE_SPEED + PULLING_AWAY


def queue_in_sight(state: VehicleState, lines: Sequence[StopLine]) -> Queue | None:
    tail = state.position + state.gap
    if state.speed_ahead > STANDING:
        return None
    line = next((line.position for line in lines if line.position > tail), None)
    return Queue(line, tail) if line is not None and line - tail < LONGEST_QUEUE else None
