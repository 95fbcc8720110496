"""The roadside: it broadcasts each light's true state and its regular schedule."""

import itertools
from collections.abc import Sequence

from ecoplatoon.model.messages import Message, Schedule, Signals, SignalTiming, whole_microseconds
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.model.signal import Signal


def schedule_of(signal: Signal, start: float) -> Schedule:
    """The cycle that began at `start`."""
    states, durations = zip(*signal.program, strict=True)
    ends = tuple(whole_microseconds(start + end) for end in itertools.accumulate(durations))
    return Schedule(whole_microseconds(start), states, ends, ends, signal.cycle)


class Broadcaster:
    def __init__(self, scenario: Scenario) -> None:
        self._signals = scenario.signals
        self._last: dict[int, tuple[float, SignalTiming]] = {}

    def step(self, trigger: Message, heard: Sequence[Message]) -> Sequence[Message]:
        timings = (self._timing(index, trigger.stamp) for index in range(len(self._signals)))
        return (Signals(trigger.stamp, tuple(timings)),)

    def _timing(self, index: int, now: float) -> SignalTiming:
        signal = self._signals[index]
        start, state = signal.cycle_start(now), signal.shows(now)
        last = self._last.get(index)
        # Handing out the same object again lets receivers see at a glance that nothing changed.
        if last is None or last[0] != start or last[1].state is not state:
            timing = SignalTiming(signal.position, state, schedule_of(signal, start))
            last = self._last[index] = start, timing
        return last[1]
