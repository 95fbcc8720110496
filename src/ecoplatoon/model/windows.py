"""The green windows that a schedule promises."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from ecoplatoon.model.messages import Schedule
from ecoplatoon.model.signal import Light


class Window(NamedTuple):
    """Green is certain from `opens` until `closes`. Red does not come before `red`."""

    opens: float
    closes: float
    red: float

    @property
    def amber(self) -> float:
        return self.red - self.closes if self.closes < self.red else 0.0


ALWAYS = Window(-math.inf, math.inf, math.inf)


class Timetable:
    """A schedule as a sequence of windows."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.cycle = schedule.cycle
        self.always_green = self.cycle > 0 and set(schedule.states) == {Light.GREEN}
        if self.cycle:
            # Three cycles, so that the middle one's windows are whole even if they wrap around.
            found = _windows(schedule, (-self.cycle, 0.0, self.cycle))
            first = schedule.start - 1e-6
            self._windows = [w for w in found if first <= w.opens < first + self.cycle]
        else:
            self._windows = _windows(schedule, (0.0,))

    def after(self, time: float) -> Iterator[Window]:
        """The windows whose red comes after `time`, in order. Endless for a repeating schedule."""
        if self.always_green:
            yield ALWAYS
        elif not self.cycle:
            yield from (window for window in self._windows if window.red > time)
        elif self._windows:
            for turn in itertools.count(math.floor((time - self.schedule.start) / self.cycle) - 1):
                shift = turn * self.cycle
                for opens, closes, red in self._windows:
                    if red + shift > time:
                        yield Window(opens + shift, closes + shift, red + shift)

    def agrees_with(self, other: "Timetable", time: float, tolerance: float) -> bool:
        """Whether both promise much the same for the next two windows."""
        mine, theirs = (list(itertools.islice(t.after(time), 2)) for t in (self, other))
        return len(mine) == len(theirs) and all(
            a == b or abs(max(a, time) - max(b, time)) <= tolerance
            for one, another in zip(mine, theirs, strict=True)
            for a, b in zip(one, another, strict=True)
        )


def _windows(schedule: Schedule, shifts: tuple[float, ...]) -> list[Window]:
    phases = [
        (state, earliest + shift, latest + shift)
        for shift in shifts
        for state, earliest, latest in zip(
            schedule.states, schedule.earliest_ends, schedule.latest_ends, strict=True
        )
    ]
    windows: list[Window] = []
    previous, latest_start = Light.RED, schedule.start + shifts[0]
    for state, group in itertools.groupby(phases, key=lambda phase: phase[0]):
        *_, (_, earliest_end, latest_end) = group
        if state is Light.GREEN:
            windows.append(Window(latest_start, earliest_end, earliest_end))
        elif state is Light.AMBER and previous is Light.GREEN:
            windows[-1] = windows[-1]._replace(red=earliest_end)
        previous, latest_start = state, latest_end
    return windows
