"""What the live view has heard, and how much of it still holds."""

import math
import time
from typing import TypeVar

import numpy as np

from ecoplatoon.core.messages import Command, Message, Mode, Plan, Signals, Truth
from ecoplatoon.core.route_map import Light
from ecoplatoon.onboard.estimation.signal_tracker import SAME_LINE
from ecoplatoon.scenario.schema import Scenario

Kind = TypeVar("Kind", bound=Message)

STALE = 2.0  # s after which a message no longer tells how things are.
REWIND = 1.0  # s by which a stamp must fall to count as a new start, not as a late message.
WALL_CLOCK = 1e8  # s. No run lasts so long.


class News:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.stop_lines = np.sort([signal.position for signal in scenario.signals])
        # Each light's stamp and state, by position. One broadcast need not hold them all.
        self._lights = {signal.position: (-math.inf, Light.RED) for signal in scenario.signals}
        self._newest: dict[tuple[type, int], Message] = {}
        self.heard_at = time.monotonic()
        self.now = 0.0  # The newest stamp.
        self.time = 0.0  # On the timeline, which never goes back: the viewer follows its end.
        self._offset: float | None = None

    def see(self, message: Message) -> None:
        number = getattr(message, "vehicle", 0)
        known = isinstance(message, Signals | Truth) or number in self.scenario.numbers
        if not (known and message.is_valid()):
            return
        key = type(message), number
        if (last := self._newest.get(key)) and message.stamp < last.stamp:
            if message.stamp > last.stamp - REWIND:
                return
            self._forget_after(message.stamp + REWIND)
        self._newest[key] = message
        self.heard_at = time.monotonic()
        if isinstance(message, Signals):
            for timing in message.signals:
                line = timing.position
                if line not in self._lights:
                    line = self.next_line(line - SAME_LINE)
                if abs(line - timing.position) <= SAME_LINE:
                    self._lights[line] = message.stamp, timing.state

    def _forget_after(self, stamp: float) -> None:
        self._newest = {key: old for key, old in self._newest.items() if old.stamp <= stamp}
        self._lights = dict.fromkeys(self._lights, (-math.inf, Light.RED))

    def advance(self) -> None:
        # A plan may be much older than the rest, and is not sent again to put the clock right.
        if stamps := [m.stamp for m in self._newest.values() if not isinstance(m, Plan)]:
            self.now = max(stamps)
            if self._offset is None:
                self._offset = -self.now if self.now > WALL_CLOCK else 0.0
            if not 0 <= self.now + self._offset - self.time < WALL_CLOCK:
                self._offset = self.time - self.now
            self.time = self.now + self._offset

    def last(self, kind: type[Kind], number: int = 0) -> Kind | None:
        message = self._newest.get((kind, number))
        return message if isinstance(message, kind) else None

    def fresh(self, kind: type[Kind], number: int = 0) -> Kind | None:
        message = self.last(kind, number)
        return message if message and self.is_fresh(message) else None

    def is_fresh(self, message: Message) -> bool:
        return self.now - message.stamp <= STALE

    def light(self, position: float) -> Light | None:
        stamp, state = self._lights[position]
        return state if self.now - stamp <= STALE else None

    def next_line(self, position: float) -> float:
        index = np.searchsorted(self.stop_lines, position)
        return float(self.stop_lines[index]) if index < len(self.stop_lines) else math.inf

    def plan_in_use(self, number: int) -> Plan | None:
        plan, command = self.last(Plan, number), self.fresh(Command, number)
        if command and command.mode is Mode.FOLLOW:
            return None
        return plan if plan and plan.stamp - STALE <= self.now < plan.end else None
