"""Other traffic as the planner expects it: a slower vehicle ahead, and queues at the lights."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import VehicleState
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.envelope import Envelope
from ecoplatoon.onboard.estimation.stop_line import StopLine
from ecoplatoon.onboard.planning.forecast import Green, likely_greens

QUEUEING_SPEED = 1.0  # m/s. A faster vehicle is on its way, and not in a queue.
LONGEST_QUEUE = 200.0  # m. A vehicle that stands further from a light is not waiting for it.
QUEUE_SPACING = 7.5  # m that each car takes up in a queue.
# A vehicle whose speed changes by less than this many m/s in this many s has chosen that speed.
STEADY_SPEED, STEADY_TIME = 0.3, 10.0
TRUSTED = 60.0  # s for which the vehicle ahead is counted on not to turn off.
GOES_ON_AMBER = 2.0  # s into amber within which another driver crosses.
MOST_GREENS = 6


class Queue(NamedTuple):
    line: float
    tail: float


class Pacer(NamedTuple):
    """A vehicle ahead that keeps below the limit. The head stays behind `position + speed * t`."""

    position: float
    speed: float
    until: float

    def time_to(self, position: float) -> float:
        """0 for a place that it is not counted on to reach."""
        time = (position - self.position) / self.speed
        return time if time < self.until else 0.0

    def positions(self, times: Floats) -> Floats:
        positions = self.position + self.speed * times
        positions[times > self.until] = math.inf
        return positions


class TrafficWatch:
    """Watches the vehicle ahead from period to period."""

    def __init__(self) -> None:
        self._speed, self._since = 0.0, math.inf

    def steady_speed(self, state: VehicleState) -> float | None:
        """Call this for every state."""
        if state.gap == math.inf or abs(state.speed_ahead - self._speed) > STEADY_SPEED:
            self._speed, self._since = state.speed_ahead, state.stamp
        return state.speed_ahead if state.stamp - self._since >= STEADY_TIME else None


def queue_in_sight(state: VehicleState, lines: Sequence[StopLine]) -> Queue | None:
    tail = state.position + state.gap
    if state.speed_ahead > QUEUEING_SPEED or tail == math.inf:
        return None
    line = next((line.position for line in lines if line.position > tail), None)
    return Queue(line, tail) if line is not None and line - tail < LONGEST_QUEUE else None


class TrafficForecast:
    """At one moment, for the lines ahead. Times count from now."""

    def __init__(
        self,
        head: OnboardConfig,
        envelope: Envelope,
        state: VehicleState,
        lines: Sequence[StopLine],
        steady_speed: float | None,
    ) -> None:
        self._state, self._settings, self._road = state, head.control.planner, head.route.road
        self._in_sight = queue_in_sight(state, lines)
        self._clear = min(state.gap, head.vehicle.sensors.range)
        self._stop: tuple[float, float] | None = None
        self.pacer: Pacer | None = None
        if state.gap < math.inf and state.speed_ahead > QUEUEING_SPEED:
            rear = state.position + state.gap
            speed = limit = self._road.limit_at(rear)
            # A plan does not crawl, so behind anything slower the controller follows by itself.
            if steady_speed and steady_speed > head.control.min_speed + QUEUEING_SPEED:
                speed = min(steady_speed, limit)
            self._stop = self._first_stop(rear, speed, lines)
            if speed < limit - STEADY_SPEED:
                time_gap = envelope.time_gap + head.control.follower.unconnected_time_gap
                time_gap = max(time_gap, envelope.stranger_time_gap)
                gap = min(state.gap, envelope.standstill_gap + time_gap * speed)
                self.pacer = Pacer(rear - gap, speed, self._stop[1] if self._stop else TRUSTED)

    def _first_stop(
        self, rear: float, speed: float, lines: Sequence[StopLine]
    ) -> tuple[float, float] | None:
        """The line at which the vehicle ahead will have to wait, and when it gets there."""
        for line in [line for line in lines if line.position > rear + QUEUE_SPACING / 2]:
            if (arrival := (line.position - rear) / speed) > TRUSTED:
                break
            greens = likely_greens(line, self._state.stamp, 0.5)
            green = next((g for g in greens if arrival < g.ends[-1] + GOES_ON_AMBER), None)
            if green is None or arrival < green.opens:
                return line.position, arrival
        return None

    def queue_length(self, line: StopLine, green: Green, arrival: float, turn: int = 0) -> float:
        """The m of queue that the head finds in this green, if it can be there by `arrival`.

        One that it sees now leaves in the first of the coming greens, whose `turn` is 0.
        """
        if turn == 0 and self._in_sight and self._in_sight.line == line.position:
            return line.position - self._in_sight.tail
        state, cars = self._state, 0.0
        red_begins = green.opens - line.history.usual_red
        if green.opens == -math.inf or line.position < state.position + self._clear:
            return 0.0
        if (
            self._stop
            and self._stop[0] == line.position
            and red_begins < self._stop[1] < green.opens
        ):
            cars, arrival = 1.0, self._stop[1]
        else:  # Nobody is on the stretch that the sensor sees to be empty.
            arrival -= self._clear / self._road.limit_at(state.position)
        cars += line.flow / 3600 * max(min(arrival, green.opens) - red_begins, 0.0)
        return min(cars * QUEUE_SPACING, (line.position - state.position) - self._clear)

    def discharge_time(self, length: float) -> float:
        """Seconds from green until the tail of such a queue is on its way."""
        start_up = self._settings.queue_start_up * min(length / (QUEUE_SPACING / 2), 1.0)
        return length / self._settings.queue_wave_speed + start_up
