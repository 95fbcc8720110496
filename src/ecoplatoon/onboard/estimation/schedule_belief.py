"""Which of one light's schedules is believed, and whether the light keeps to it.

Weighing a schedule takes long, and most lights are too far away for anybody to ask. So what is
heard waits in a queue, and is weighed in order when somebody does.
"""

import math
from collections import deque

from ecoplatoon.core.messages import Schedule, SignalTiming
from ecoplatoon.core.route_map import Light, MappedLight
from ecoplatoon.onboard.estimation.windows import Timetable, Window

SAME_TIMING = 1.0  # s within which two schedules confirm each other.
WORTH_REPLANNING = 0.25  # s by which a schedule has moved since the last revision.
VAGUE = 2.0  # s between the earliest and the latest end of a red that is as good as unknown.
MARK_ROUNDING = 0.15  # s by which SPaT's tenths of a second may widen that.
ROUNDING = 1e-5
MOST_UNREAD = 128  # So that no step has many to weigh.
NEVER = Window(math.inf, math.inf, math.inf)
GREEN, AMBER, RED = Light.GREEN, Light.AMBER, Light.RED


def _is_vague(schedule: Schedule) -> bool:
    if schedule.cycle or not schedule.states:
        return False
    spread = schedule.latest_ends[0] - schedule.earliest_ends[0]
    return spread == math.inf or (schedule.states[0] is RED and spread > VAGUE + MARK_ROUNDING)


class ScheduleBelief:
    """A new schedule is believed only when heard twice. Call `catch_up` before reading."""

    def __init__(self, mapped: MappedLight, late_green: float) -> None:
        self._mapped, self._late_green = mapped, late_green
        self.timetable: Timetable | None = None
        self.window = NEVER
        """The timetable's present or next one."""
        self.due = -math.inf
        """When the coming green was announced for."""
        self.as_scheduled, self.is_vague, self.revision = True, False, 0
        self.stale_from = math.inf
        """Nothing here changes before a broadcast with this stamp."""
        # Each with its stamp, and with that of the broadcast before.
        self._unread: deque[tuple[float, float, SignalTiming]] = deque()
        self._proposed: Timetable | None = None
        self._revised: Timetable | None = None
        self._last_schedule: Schedule | None = None
        self._state: Light | None = None
        self._recheck = math.inf

    def queue(self, stamp: float, heard_before: float, timing: SignalTiming) -> None:
        self._unread.append((stamp, heard_before, timing))
        self.stale_from = -math.inf
        if len(self._unread) > MOST_UNREAD:
            self._read(*self._unread.popleft())

    def skip_to(self, stamp: float) -> None:
        """Leave unread what came before the phase that began then."""
        unread = self._unread
        if unread and unread[0][0] < stamp:
            while unread and unread[0][0] < stamp:
                unread.popleft()
            self._state = self._proposed = self._last_schedule = None
            self.due, self._recheck = -math.inf, math.inf

    def catch_up(self, heard: float) -> None:
        """Broadcasts since the last in the queue have only repeated it, until `heard`."""
        while self._unread:
            self._read(*self._unread.popleft())
        self._compare_until(heard)
        self.stale_from = self._recheck

    def _read(self, stamp: float, heard_before: float, timing: SignalTiming) -> None:
        self._compare_until(heard_before)
        schedule = timing.schedule
        if self._proposed or not (
            schedule is self._last_schedule or schedule == self._last_schedule
        ):
            self._consider(stamp, schedule)
        if timing.state is not self._state:
            self._state, self._recheck = timing.state, -math.inf
            if timing.state is GREEN:
                self.due = -math.inf
        if stamp >= self._recheck:
            self._compare(stamp)

    def _consider(self, stamp: float, schedule: Schedule) -> None:
        self._last_schedule = schedule
        proposed, self._proposed = self._proposed, None
        if proposed and proposed.schedule is schedule:
            new = proposed
        elif schedule.is_valid():
            new = Timetable(schedule, self._mapped)
        else:
            return
        if schedule.states[:1] != (AMBER,):
            self.is_vague = _is_vague(schedule)
        if self.timetable and self.timetable.agrees_with(new, stamp, ROUNDING):
            self.timetable = new
        elif self.timetable is None or (proposed and proposed.agrees_with(new, stamp, SAME_TIMING)):
            self.timetable, self._recheck = new, -math.inf
            if not (self._revised and self._revised.agrees_with(new, stamp, WORTH_REPLANNING)):
                self._revised, self.revision = new, self.revision + 1
        else:
            self._proposed = new

    def _compare_until(self, heard: float) -> None:
        while self._recheck < heard - SAME_TIMING:  # Edges that passed while nobody asked.
            self._compare(self._recheck + ROUNDING)
        if heard >= self._recheck:
            self._compare(heard)

    def _compare(self, stamp: float) -> None:
        """What the light shows, with what it should."""
        if self.timetable is None:
            self._recheck = math.inf
            return
        time = stamp + ROUNDING
        self.window = window = next(self.timetable.after(time), NEVER)
        # An announcement that slips by less than is allowed for changes nothing.
        is_as_due = self.due <= window.opens <= self.due + self._late_green
        if self._state is RED and window.opens > time and not is_as_due:
            self.due = window.opens
        expected = self.due + self._late_green
        must_be_green = max(window.opens, expected) <= time < window.closes
        may_be_green = window.opens <= time < max(window.closes, window.may_last)
        as_scheduled = may_be_green if self._state is GREEN else not must_be_green
        self.revision += as_scheduled != self.as_scheduled
        self.as_scheduled = as_scheduled
        self._recheck = (
            min((edge for edge in (*window, expected) if edge > time), default=math.inf) - ROUNDING
        )
