"""What one vehicle believes about the lights and the stop signs along its route."""

import bisect
import math

from ecoplatoon.core.messages import LikelyEnds, Signals, VehicleState
from ecoplatoon.core.sensors import NOISE_BOUND
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.envelope import Envelope
from ecoplatoon.onboard.estimation.stop_line import StopLine, StopSign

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
        self.latency = 0.0
        """How long a change of state has lately taken to become known, at worst."""
        self._position = math.inf
        self.reach = USUAL_REACH
        """m from which a light that is not heard yet will be, to judge by the last such one."""
        self.position_doubt = 0.0
        """m by which each line may be nearer or further than the vehicle's position says."""

    def hear(self, message: Signals, now: float) -> None:
        if message.stamp > self._newest:
            wait = now - self._newest - self._period
            if wait <= self._timeout:
                forgotten = LATENCY_DECAY * (message.stamp - self._newest)
                self.latency = max(wait, self.latency - forgotten)
            self._newest = message.stamp
        for timing in message.signals:
            line = self._by_position.get(timing.position) or self._near(timing.position)
            if line is not None:
                if line.state is None and line.position > self._position:
                    self.reach = line.position - self._position
                line.hear(message.stamp, timing)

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
