"""The roadside: it broadcasts each light's true state and what is known of its schedule."""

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
    ends = (
        whole_microseconds(end) for end in (earliest, latest if latest >= earliest else math.inf)
    )
    began = whole_microseconds(min(log.phase_start(now + shift + NUDGE) - shift, now))
    return Schedule(began, (record.state,), (next(ends),), (next(ends),), cycle=0.0)


def timing_of(signal: Signal, now: float) -> SignalTiming:
    if signal.log:
        schedule = _as_logged(signal.log, signal.log_shift, now)
        return SignalTiming(signal.position, signal.shows(now), schedule)
    turn, index, present = signal.phase_at(now)
    if signal.actuation:
        earliest, latest = (
            signal.phases_of(turn, give)[index].end for give in (signal.actuation, 0)
        )
        if present.light is not Light.GREEN:
            earliest = latest = present.end
        ends = (whole_microseconds(max(earliest, now)),), (whole_microseconds(latest),)
        schedule = Schedule(whole_microseconds(present.start), (present.light,), *ends, cycle=0.0)
    else:
        lights, starts, all_ends = zip(*signal.phases_of(turn), strict=True)
        times = tuple(map(whole_microseconds, all_ends))
        schedule = Schedule(whole_microseconds(starts[0]), lights, times, times, signal.cycle)
    return SignalTiming(signal.position, signal.shows(now), schedule)


def _valid_until(signal: Signal, timing: SignalTiming, now: float) -> float:
    if signal.log or signal.overrides:
        return now
    return timing.schedule.earliest_ends[0] if signal.actuation else signal.phase_at(now)[2].end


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
        self._valid_until = [-math.inf] * len(self._signals)

    def step(self, trigger: Message, heard: Sequence[Message]) -> Sequence[Message]:
        now = trigger.stamp
        for index, signal in enumerate(self._signals):
            # Handing out the same object again lets receivers see at a glance that nothing changed.
            if now + 2 * NUDGE >= self._valid_until[index]:
                timing = self._timings[index] = timing_of(signal, now)
                self._valid_until[index] = _valid_until(signal, timing, now)
        signals = Signals(now, tuple(self._timings.values()))
        if self._has_likely_ends:
            return signals, LikelyEnds(now, tuple(_likely_ends(self._signals, now)))
        return (signals,)

    def retune(self, control: ControlSettings) -> None:
        """The lights know nothing of how vehicles are tuned."""
