"""The green windows that a schedule promises."""

import itertools
import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from ecoplatoon.core.messages import Schedule
from ecoplatoon.core.route_map import Light, MappedLight


class Window(NamedTuple):
    """Green is certain from `opens` until `closes`. Red does not come before `red`."""

    opens: float
    closes: float
    red: float
    may_last: float = -math.inf
    """Until when green may go on, if its end is not fixed."""

    @property
    def amber(self) -> float:
        return self.red - self.closes if self.closes < self.red else 0.0

    def lasting(self, until: float) -> "Window":
        """As it is if its green goes on, as far as it may."""
        closes = max(self.closes, min(until, self.may_last))
        return self._replace(closes=closes, red=closes + self.amber)


NEAR_CYCLES, GUESSED_CYCLES = 2, 8
ALWAYS = Window(-math.inf, math.inf, math.inf)


class Timetable:
    """A schedule as a sequence of windows. One that does not repeat is continued from the map."""

    def __init__(self, schedule: Schedule, mapped: MappedLight) -> None:
        self.schedule, self._mapped = schedule, mapped
        self.cycle = schedule.cycle
        self.always_green = self.cycle > 0 and set(schedule.states) == {Light.GREEN}
        if self.cycle:
            # Three cycles, so that the middle one's windows are whole even if they wrap around.
            phases = [p for turn in (-1, 0, 1) for p in _phases(schedule, turn * self.cycle)]
            found = _windows(phases, schedule.start - self.cycle)
            first = schedule.start - 1e-6
            self._windows = [w for w in found if first <= w.opens < first + self.cycle]
        else:
            # A schedule may change with every broadcast, and most are asked only for these.
            self._windows = self._guessed(NEAR_CYCLES + 1)[:NEAR_CYCLES]

    def _guessed(self, cycles: int) -> list[Window]:
        return _windows(_continued(_phases(self.schedule, 0.0), self._mapped, cycles), -math.inf)

    @cached_property
    def _later(self) -> list[Window]:
        return self._guessed(GUESSED_CYCLES)[NEAR_CYCLES:]

    def after(self, time: float) -> Iterator[Window]:
        """The windows whose red comes after `time`, in order. Endless for a repeating schedule."""
        if self.always_green:
            yield ALWAYS
        elif not self.cycle:
            yield from [window for window in self._windows if window.red > time]
            yield from [window for window in self._later if window.red > time]
        elif self._windows:
            for turn in itertools.count(math.floor((time - self.schedule.start) / self.cycle) - 1):
                shift = turn * self.cycle
                for opens, closes, red, _ in self._windows:
                    if red + shift > time:
                        yield Window(opens + shift, closes + shift, red + shift)

    def agrees_with(self, other: "Timetable", time: float, tolerance: float) -> bool:
        """Whether both promise much the same for the next two windows."""
        if other is self:
            return True
        mine, theirs = [list(itertools.islice(t.after(time), 2)) for t in (self, other)]
        return len(mine) == len(theirs) and all(
            a == b or abs(max(a, time) - max(b, time)) <= tolerance
            for one, another in zip(mine, theirs, strict=True)
            for a, b in zip(one, another, strict=True)
        )


class _ScheduledPhase(NamedTuple):
    state: Light
    earliest_end: float
    latest_end: float


def _phases(schedule: Schedule, shift: float) -> list[_ScheduledPhase]:
    listed = zip(schedule.states, schedule.earliest_ends, schedule.latest_ends, strict=True)
    return [
        _ScheduledPhase(state, earliest + shift, latest + shift)
        for state, earliest, latest in listed
    ]


def _continued(
    phases: list[_ScheduledPhase], mapped: MappedLight, cycles: int
) -> list[_ScheduledPhase]:
    """The listed phases, then the map's. A guessed green is only ever planned for."""
    lights, durations = zip(*mapped.program, strict=True)
    if not phases or phases[-1].state not in lights:
        return phases
    if phases[0].state is Light.AMBER and Light.AMBER in lights:
        green_end = phases[0].earliest_end - durations[lights.index(Light.AMBER)]
        phases.insert(0, _ScheduledPhase(Light.GREEN, green_end, green_end))
    following = lights.index(phases[-1].state) + 1
    later = itertools.islice(itertools.cycle(mapped.program), following, None)
    for light, duration in itertools.islice(later, cycles * len(lights)):
        _, earliest, latest = phases[-1]
        if light is Light.AMBER:
            phases.append(_ScheduledPhase(light, earliest + duration, latest + duration))
            continue
        end = (latest if latest < math.inf else earliest) + duration
        if light is Light.RED and earliest == latest:  # It makes up for a green that ended early.
            end += mapped.actuation / 2
        phases.append(
            _ScheduledPhase(light, end - (mapped.actuation if light is Light.GREEN else 0.0), end)
        )
    return phases


def _windows(phases: list[_ScheduledPhase], start: float) -> list[Window]:
    windows: list[Window] = []
    previous = Light.RED
    for state, group in itertools.groupby(phases, key=lambda phase: phase.state):
        *_, (_, earliest_end, latest_end) = group
        if state is Light.GREEN:
            may_last = latest_end if latest_end > earliest_end else -math.inf
            windows.append(Window(start, earliest_end, earliest_end, may_last))
        elif state is Light.AMBER and previous is Light.GREEN:
            windows[-1] = windows[-1]._replace(red=earliest_end)
        # With no latest end, waiting for green can only begin from the earliest.
        previous, start = state, latest_end if latest_end < math.inf else earliest_end
    return windows
