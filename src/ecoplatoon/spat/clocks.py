"""What successive frames show of an intersection's way of telling the time."""

import math
from typing import Any, NamedTuple

from ecoplatoon.core.messages import whole_microseconds
from ecoplatoon.spat.timing import HOUR

SAME_OFFSET = 0.25  # s of jitter between an intersection's clock and ours.
CLOCK_STEP_AFTER = 2.0  # s for which a new offset must hold before it is believed.
ON_TIME = 0.05  # s, half the step of a time mark.
NOTABLE_LATENESS = 0.5  # s, either way.
FROZEN_AFTER = 1.2  # s. Some controllers count in whole seconds.
LONGEST_COUNTDOWN = 6_000  # Tenths of a second.
COUNTDOWN_AFTER = 1.5  # s by which an end must have fallen. Rounding moves it by up to 1 s.
COUNTDOWN_REMEMBERED = 600.0  # s, since a countdown stands still while a green is extended.


def lateness(second_of_hour: float, utc: float) -> float:
    """s by which a frame's own time lies before `utc`."""
    return (utc - second_of_hour + HOUR / 2) % HOUR - HOUR / 2


class RemoteClock:
    """Puts an intersection's times on our clock, so that a late or repeated frame counts as old.

    A steady delay looks just like a clock that is slow. Only UTC can tell them apart.
    """

    def __init__(self) -> None:
        self._offset: float | None = None
        self._candidate = (0.0, 0.0)
        self.steady_lateness = 0.0
        """s by which its frames usually arrive after their own time, as far as UTC has shown."""

    def local_time(self, second_of_hour: float, now: float, utc: float | None) -> float:
        """Given `utc`, a frame is at least as old as that says."""
        stamp = self._by_usual_offset(second_of_hour, now)
        if utc is not None:
            by_utc = now - lateness(second_of_hour, utc)
            if abs(stamp - by_utc - self.steady_lateness) > SAME_OFFSET:
                self.steady_lateness = stamp - by_utc
            stamp = by_utc if by_utc < stamp - ON_TIME else stamp
        return whole_microseconds(stamp)

    def _by_usual_offset(self, second_of_hour: float, now: float) -> float:
        def differs_by(offset: float) -> float:
            return lateness(second_of_hour, now - offset)

        if self._offset is not None and abs(differs_by(self._offset)) <= SAME_OFFSET:
            self._candidate = (self._offset, now)
        elif self._offset is not None and abs(differs_by(self._candidate[0])) > SAME_OFFSET:
            self._candidate = (now - second_of_hour, now)
        elif self._offset is None or now - self._candidate[1] >= CLOCK_STEP_AFTER:
            self._offset = now - second_of_hour
        return now - differs_by(self._offset)


class FreezeWatch:
    """Notices a timestamp that stands still, as a whole or only in its minute."""

    def __init__(self) -> None:
        self._minute: int | None = None
        self._milliseconds: int | None = None
        self._since, self._minute_stands = 0.0, False

    def is_frozen(self, minute: int | None, milliseconds: int | None, now: float) -> bool:
        if milliseconds is None:
            return False
        if minute is None or minute != self._minute:
            self._minute_stands = False
        elif milliseconds < (self._milliseconds or 0) - 30_000:
            self._minute_stands = True
        if milliseconds != self._milliseconds:
            self._since = now
        self._minute, self._milliseconds = minute, milliseconds
        return self._minute_stands or now - self._since > FROZEN_AFTER


class _Fall(NamedTuple):
    began: float
    first_mark: int
    mark: int
    steps: int = 0


class CountdownWatch:
    """Notices an earliest end that falls as fast as time passes. A latest end may rightly do so."""

    def __init__(self) -> None:
        self._falls: dict[int, _Fall] = {}
        self._seen_at = -math.inf

    def counts_down(self, movements: list[dict[str, Any]], now: float) -> bool:
        before, self._falls = self._falls, {}
        for movement in movements:
            marks = movement["state-time-speed"][0].get("timing", {})
            if (mark := marks.get("minEndTime", math.inf)) <= LONGEST_COUNTDOWN:
                group = movement["signalGroup"]
                self._falls[group] = self._follow(before.get(group), mark, now)
        return now - self._seen_at < COUNTDOWN_REMEMBERED

    def _follow(self, fall: _Fall | None, mark: int, now: float) -> _Fall:
        if fall is None or mark > fall.mark:
            return _Fall(now, mark, mark)
        fallen, steps = (fall.first_mark - mark) / 10, fall.steps + (mark < fall.mark)
        if abs(fallen - (now - fall.began)) > 1 + SAME_OFFSET:
            return _Fall(now, mark, mark)
        if fallen >= COUNTDOWN_AFTER and steps > 1:
            self._seen_at = now
        return fall._replace(mark=mark, steps=steps)
