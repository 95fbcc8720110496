"""What a scenario's lights show, and where that is not what they announce."""

import itertools
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ecoplatoon.core.messages import whole_microseconds
from ecoplatoon.core.route_map import Light
from ecoplatoon.runtime.run import LightChange
from ecoplatoon.scenario.signal import Signal

WINDOW = 60.0  # s that are worked out at a time, since a run's length is not known beforehand.
LOG_TOLERANCE = 0.5  # s. A logged change is only as exact as the broadcasts were frequent.


class ScriptedLights:
    """The changes of lights that keep to their programs, logs and overrides, as a run goes on."""

    def __init__(self, signals: Sequence[Signal]) -> None:
        self._signals, self._known_until = signals, 0.0
        self._shown: dict[float, Light] = {}
        self._coming: deque[LightChange] = deque()

    def advance(self, time: float) -> list[LightChange]:
        """Those since the last call, in order. The first call also gives each light at time 0."""
        while self._known_until <= time:
            self._coming += sorted(self._within(self._known_until, self._known_until + WINDOW))
            self._known_until += WINDOW
        due = []
        while self._coming and self._coming[0].time <= time:
            due.append(self._coming.popleft())
        return due

    def _within(self, start: float, end: float) -> Iterator[LightChange]:
        for signal in self._signals:
            for span in signal.spans(start, end):
                if self._shown.get(signal.position) is not span.light:
                    self._shown[signal.position] = span.light
                    yield LightChange(whole_microseconds(span.start), signal.position, span.light)


class Deviation(NamedTuple):
    """A span of time in which a light showed another colour than it had announced."""

    start: float
    end: float
    shown: Light
    announced: Light


def deviations(signal: Signal, until: float) -> list[Deviation]:
    """Those that had begun by `until`."""
    found = (*_overridden(signal, until), *_mistimed(signal))
    return sorted(
        d._replace(start=max(d.start, 0.0)) for d in found if d.start <= until and d.end > 0
    )


def _overridden(signal: Signal, until: float) -> list[Deviation]:
    if not signal.overrides:
        return []
    regular = signal.model_copy(update={"overrides": ()})
    # An override may be written to last for ever.
    last = min(max(override.end for override in signal.overrides), until + signal.cycle)
    edges = {span.start for light in (signal, regular) for span in light.spans(0.0, last)}
    found: list[Deviation] = []
    for start, end in itertools.pairwise(sorted({*map(whole_microseconds, edges), last})):
        shown, announced = (light.shows((start + end) / 2) for light in (signal, regular))
        if shown is announced:
            continue
        if found and (found[-1].end, found[-1].shown) == (start, shown):
            found[-1] = found[-1]._replace(end=end)
        else:
            found.append(Deviation(start, end, shown, announced))
    return found


def _mistimed(signal: Signal) -> Iterator[Deviation]:
    """A logged phase that ended outside the times that its last broadcast gave."""
    shift = signal.log_shift
    for last, new in itertools.pairwise(signal.log.records if signal.log else ()):
        if new.state is last.state:
            continue
        if last.earliest_end is not None and new.time < last.earliest_end - LOG_TOLERANCE:
            yield Deviation(new.time - shift, last.earliest_end - shift, new.state, last.state)
        elif last.latest_end is not None and new.time > last.latest_end + LOG_TOLERANCE:
            overdue = max(last.latest_end, last.time)
            yield Deviation(overdue - shift, new.time - shift, last.state, new.state)
