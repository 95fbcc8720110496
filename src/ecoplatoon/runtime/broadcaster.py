"""The roadside: it broadcasts each light's true state and what is known of its schedule."""

import heapq
import math
from collections.abc import Iterator, Sequence

from ecoplatoon.core.messages import (
    USUAL_CONFIDENCE,
    LikelyEnd,
    LikelyEnds,
    Message,
    Schedule,
    Signals,
    SignalTiming,
    whole_microseconds,
)
from ecoplatoon.core.route_map import Light
from ecoplatoon.onboard.settings import ControlSettings
from ecoplatoon.scenario.light_log import LightLog
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.scenario.signal import NUDGE, Signal


def _as_logged(log: LightLog, shift: float, now: float) -> Schedule:
    """Only the present record, so that nothing of the log's future gets out."""
    record = log.at(now + shift + NUDGE)
    earliest = now if record.earliest_end is None else max(record.earliest_end - shift, now)
    latest = math.inf if record.latest_end is None else record.latest_end - shift
    latest = latest if latest >= earliest else math.inf
    ends = (whole_microseconds(earliest),), (whole_microseconds(latest),)
    began = whole_microseconds(min(log.phase_start(now + shift + NUDGE) - shift, now))
    return Schedule(began, (record.state,), *ends, cycle=0.0)


def timing_of(signal: Signal, now: float) -> SignalTiming:
    return _timing_and_end(signal, now)[0]


def _timing_and_end(signal: Signal, now: float) -> tuple[SignalTiming, float]:
    """Until that end nothing changes, except that an earliest end keeps up with the time."""
    if signal.log:
        schedule = _as_logged(signal.log, signal.log_shift, now)
        return SignalTiming(signal.position, signal.shows(now), schedule), now
    turn, index, present = signal.phase_at(now)
    if signal.actuation:
        earliest = latest = present.end
        if present.light is Light.GREEN:
            earliest = signal.phases_of(turn, signal.actuation)[index].end
            latest = signal.phases_of(turn, 0)[index].end
        ends = (whole_microseconds(max(earliest, now)),), (whole_microseconds(latest),)
        schedule = Schedule(whole_microseconds(present.start), (present.light,), *ends, cycle=0.0)
    else:
        lights, starts, all_ends = zip(*signal.phases_of(turn), strict=True)
        times = tuple(map(whole_microseconds, all_ends))
        schedule = Schedule(whole_microseconds(starts[0]), lights, times, times, signal.cycle)
    if not signal.overrides:
        return SignalTiming(signal.position, present.light, schedule), present.end
    edges = [edge for span in signal.overrides for edge in (span.start, span.end) if edge > now]
    return SignalTiming(signal.position, signal.shows(now), schedule), min([present.end, *edges])


def _likely_ends(signals: Sequence[Signal], now: float) -> Iterator[LikelyEnd]:
    for signal in signals:
        record = signal.log and signal.log.at(now + signal.log_shift + NUDGE)
        if record and record.likely_end is not None:
            confidence = USUAL_CONFIDENCE if record.confidence is None else record.confidence
            end = whole_microseconds(record.likely_end - signal.log_shift)
            yield LikelyEnd(signal.position, end, confidence)


class Broadcaster:
    def __init__(self, scenario: Scenario) -> None:
        self._signals, self._has_likely_ends = scenario.signals, scenario.has_likely_ends
        self._timings: dict[int, SignalTiming] = {}
        self._sent: tuple[SignalTiming, ...] = ()
        # A heap of when each light may next change.
        self._changes = [(-math.inf, index) for index in range(len(self._signals))]
        self._overtime: set[int] = set()  # The greens that have outlasted their earliest end.

    def step(self, trigger: Message, heard: Sequence[Message]) -> Sequence[Message]:
        # Handing out the same objects again lets receivers see at a glance that nothing changed.
        now, changes, due = trigger.stamp, self._changes, []
        while changes and changes[0][0] <= now + 2 * NUDGE:
            due.append(heapq.heappop(changes)[1])
        for index in due:
            self._renew(index, now)
        if self._overtime:
            self._extend_greens(now)
        if due or self._overtime:
            self._sent = tuple(self._timings.values())
        signals = Signals(now, self._sent)
        if self._has_likely_ends:
            return signals, LikelyEnds(now, tuple(_likely_ends(self._signals, now)))
        return (signals,)

    def _renew(self, index: int, now: float) -> None:
        signal = self._signals[index]
        timing, until = _timing_and_end(signal, now)
        if timing != self._timings.get(index):
            self._timings[index] = timing
        self._overtime.discard(index)
        if signal.actuation and timing.schedule.states[0] is Light.GREEN:
            if (earliest := timing.schedule.earliest_ends[0]) <= now:
                self._overtime.add(index)
            else:
                until = min(until, earliest)
        heapq.heappush(self._changes, (until, index))

    def _extend_greens(self, now: float) -> None:
        timings, earliest = self._timings, (whole_microseconds(now),)
        for index in self._overtime:
            timing = timings[index]
            was = timing.schedule
            schedule = Schedule(was.start, was.states, earliest, was.latest_ends, 0.0)
            timings[index] = SignalTiming(timing.position, timing.state, schedule)

    def retune(self, control: ControlSettings) -> None:
        """The lights know nothing of how vehicles are tuned."""
