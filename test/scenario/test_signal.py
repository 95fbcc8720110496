import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecoplatoon.core.messages import Schedule, Signals, SignalTiming
from ecoplatoon.core.route_map import Light
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.estimation.windows import Timetable
from ecoplatoon.runtime.broadcaster import timing_of
from ecoplatoon.scenario.signal import Signal
from support import corridor, light

programs = st.lists(
    st.tuples(st.sampled_from(Light), st.integers(0, 40)), min_size=1, max_size=7
).filter(lambda phases: sum(duration for _, duration in phases) > 0)


def test_clock_reads_time_plus_offset_and_runs_red_green_amber():
    signal = Signal(**light(offset=12))
    shown = [signal.shows(time).value for time in (0, 17.9, 18, 43.9, 44, 47.9, 48, 78)]
    assert shown == ["red", "red", "green", "green", "amber", "amber", "red", "green"]


def test_an_override_changes_the_state_but_not_the_broadcast_schedule():
    signal = Signal(**light(overrides=[{"start": 40, "end": 44, "state": "red"}]))
    assert [signal.shows(time).value for time in (39.9, 40, 44)] == ["green", "red", "green"]
    assert timing_of(signal, 41).state is Light.RED
    assert timing_of(signal, 41).schedule == timing_of(Signal(**light()), 41).schedule


@given(programs, st.integers(-200, 200), st.integers(0, 400), st.integers(0, 300))
def test_windows_are_exactly_the_times_at_which_the_light_is_green(phases, offset, heard, later):
    signal = Signal(position=10, phases=phases, offset=offset)
    timetable, time = Timetable(timing_of(signal, heard).schedule, signal), heard + later + 0.5
    inside = any(w.opens <= time < w.closes for w in itertools.islice(timetable.after(time), 3))
    assert inside == (signal.shows(time) is Light.GREEN)


@given(st.floats(0, 500), st.booleans())
def test_an_actuated_phase_ends_between_its_earliest_and_latest_end(time, ends_on_green):
    phases = [("red", 30), ("green", 26), ("amber", 4)]
    signal = Signal(
        position=10, phases=phases[2:] + phases[:2] if ends_on_green else phases, actuation=15
    )
    schedule, true_end = timing_of(signal, time).schedule, signal.phase_at(time)[2].end
    assert schedule.states == (signal.shows(time),)
    assert schedule.earliest_ends[0] - 1e-5 <= true_end <= schedule.latest_ends[0] + 1e-5
    ambers = [
        span.end - span.start for span in signal.spans(0, 600)[1:-1] if span.light is Light.AMBER
    ]
    assert ambers == pytest.approx([4] * len(ambers))


def heard_until(signal, end, replace=None):
    scenario = corridor(signal)
    tracker = SignalTracker(scenario.known_to(1))
    for step in range(round(10 * end) + 1):
        timing = (replace or {}).get(step) or timing_of(scenario.signals[0], step / 10)
        tracker.hear(Signals(step / 10, (timing,)), step / 10)
    return tracker.lines[0]


def test_a_line_that_was_never_heard_or_has_gone_stale_is_not_fresh():
    assert not SignalTracker(corridor(light()).known_to(1)).lines[0].is_fresh(0)
    line = heard_until(light(), 35)
    assert line.is_fresh(36)
    assert not line.is_fresh(37)


def test_red_may_come_one_amber_after_green_was_last_heard():
    assert heard_until(light(), 35).passable_until(35.5, needed_amber=2) == pytest.approx(39)
    assert heard_until(light(amber=0), 35).passable_until(35.5, needed_amber=2) == pytest.approx(56)


def test_a_green_that_outstays_its_schedule_is_not_trusted_but_an_early_one_is():
    outstays = light(overrides=[{"start": 50, "end": 70, "state": "green"}])
    assert heard_until(outstays, 65).passable_until(65, 2) == -math.inf
    early = light(overrides=[{"start": 20, "end": 30, "state": "green"}])
    assert heard_until(early, 22).passable_until(22, 2) == pytest.approx(26)


@pytest.mark.parametrize("end", [35.05, math.nan])
def test_a_schedule_that_is_heard_once_is_not_believed(end):
    wild = SignalTiming(
        250, Light.GREEN, Schedule(30, (Light.GREEN, Light.RED), (end, 90), (end, 90), 60)
    )
    assert next(heard_until(light(), 35, {350: wild}).windows(35)).closes == 56


def test_a_schedule_that_is_heard_twice_is_believed():
    shorter = timing_of(Signal(**light(green=10)), 35)
    assert next(heard_until(light(), 35, {349: shorter, 350: shorter}).windows(35)).closes == 40
