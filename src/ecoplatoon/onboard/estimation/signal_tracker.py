"""What one vehicle believes about the lights and the stop signs along its route."""

import bisect
import itertools
import math
from operator import is_not

from ecoplatoon.core.messages import LikelyEnds, Signals, SignalTiming, VehicleState
from ecoplatoon.core.sensors import NOISE_BOUND
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.envelope import Envelope
from ecoplatoon.onboard.estimation.stop_line import Series, StopLine, StopSign

SAME_LINE = 1e-3  # m between a broadcast's position and the map's.
LATENCY_DECAY = 0.01  # s per second with which a long wait for a message is forgotten.
USUAL_REACH = 300.0  # m, of a roadside radio.
AT_THE_SIGN = 2.5  # m short of its waiting place within which a halt counts. A car is longer.


class SignalTracker:
    """Every stop line on the map, in order along the road."""

    def __init__(self, config: OnboardConfig) -> None:
        self._timeout = config.safety.signal_timeout
        self._period = config.control.period
        self.lines = [
            StopLine(light, self._timeout, config.control.late_green)
            for light in config.route.lights
        ]
        self.lines += map(StopSign, config.route.road.stop_signs)
        self.lines.sort(key=lambda line: line.position)
        self._at_the_sign = Envelope.of(config).line_margin + AT_THE_SIGN
        self._speed_noise = NOISE_BOUND * config.vehicle.sensors.speed_noise
        self._has_signs = bool(config.route.road.stop_signs)
        self._signs_reached: set[StopSign] = set()
        self._max_uncertainty = config.safety.max_position_doubt
        self._positions = [line.position for line in self.lines]
        self._by_position = {line.position: line for line in self.lines}
        self._newest, self._first_asked = -math.inf, math.inf
        self._series = Series()
        self._lines_of_series: list[StopLine | None] = []
        self._timings: tuple[SignalTiming, ...] = ()  # Of the newest broadcast.
        self._changed: list[int] = []  # The places of those that differed from the one before.
        self.latency = 0.0
        """How long a change of state has lately taken to become known, at worst."""
        self._position = math.inf
        self.reach = USUAL_REACH
        """m from which a light that is not heard yet will be, to judge by the last such one."""
        self.position_doubt = 0.0
        """m by which each line may be nearer or further than the vehicle's position says."""

    def hear(self, message: Signals, now: float) -> None:
        stamp, timings = message.stamp, message.signals
        interval = stamp - self._newest
        if interval <= 0:  # Overtaken on the way, or from a second sender.
            self._tell_all(stamp, timings)
            return
        wait = now - self._newest - self._period
        if wait <= self._timeout:
            remembered = self.latency - LATENCY_DECAY * interval
            self.latency = wait if wait > remembered else remembered
        self._newest = stamp
        is_repeat = timings is self._timings and not self._changed
        if interval > self._timeout or not (is_repeat or self._tell_changes(stamp, timings)):
            self._start_series(stamp, timings)
        self._series.newest = stamp

    def _tell_changes(self, stamp: float, timings: tuple[SignalTiming, ...]) -> bool:
        """False if these are not the lights of the series."""
        before, lines = self._timings, self._lines_of_series
        if len(timings) != len(before):
            return False
        changed = []
        for index in itertools.compress(itertools.count(), map(is_not, timings, before)):
            new, old = timings[index], before[index]
            if new.position != old.position:
                return False
            # The first test is much the quicker, and finds most changes.
            if new.schedule.earliest_ends != old.schedule.earliest_ends or new != old:
                changed.append(index)
        for index in {*changed, *self._changed}:  # A schedule counts when it is heard again.
            if line := lines[index]:
                line.hear(stamp, timings[index])
        self._timings, self._changed = timings, changed
        return True

    def _start_series(self, stamp: float, timings: tuple[SignalTiming, ...]) -> None:
        self._timings, self._changed = timings, list(range(len(timings)))
        self._series, self._lines_of_series = Series(), self._tell_all(stamp, timings)
        for line in filter(None, self._lines_of_series):
            line.join(self._series)

    def _tell_all(self, stamp: float, timings: tuple[SignalTiming, ...]) -> list[StopLine | None]:
        """Returns the line that each was news to, if any."""
        told: list[StopLine | None] = []
        for timing in timings:
            line = self._by_position.get(timing.position) or self._near(timing.position)
            if line is None or stamp <= line.heard:
                told.append(None)
                continue
            if line.state is None and line.position > self._position:
                self.reach = line.position - self._position
            line.hear(stamp, timing)
            told.append(line)
        return told

    def hear_likely(self, message: LikelyEnds) -> None:
        for likely in message.signals:
            if line := self._near(likely.position):
                line.hear_likely(message.stamp, likely)

    def note_state(self, state: VehicleState) -> None:
        """So that a stop sign at which the vehicle has halted opens, until it comes to it again."""
        uncertainty, self._position = self.position_doubt, state.position
        if not self._has_signs:
            return
        start, end = state.position - uncertainty, state.position + uncertainty + self._at_the_sign
        for sign in [sign for sign in self._signs_reached if sign.position > end + AT_THE_SIGN]:
            sign.close()
            self._signs_reached.remove(sign)
        for line in self.between(start, end) if uncertainty <= self._max_uncertainty else ():
            if isinstance(line, StopSign):
                line.note_speed(state.stamp, state.speed, self._speed_noise)
                self._signs_reached.add(line)

    def is_silent(self, line: StopLine, now: float) -> bool:
        """Unheard for too long. One that was never heard gets that long from the first asking."""
        self._first_asked = min(self._first_asked, now)
        if line.state is None:
            return now - self._first_asked > self._timeout
        return not line.is_fresh(now)

    def _near(self, position: float) -> StopLine | None:
        nearby = self.between(position - SAME_LINE, position + SAME_LINE)
        return nearby[0] if nearby else None

    def next_line(self, position: float) -> StopLine | None:
        index = bisect.bisect_left(self._positions, position)
        return self.lines[index] if index < len(self.lines) else None

    def between(self, start: float, end: float) -> list[StopLine]:
        first = bisect.bisect_left(self._positions, start)
        return self.lines[first : bisect.bisect_right(self._positions, end, first)]
