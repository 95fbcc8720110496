"""A line that is told of every broadcast, and asked after each, judges the tracker's short cuts."""

import itertools
import random

import pytest

from ecoplatoon.core.messages import Signals, Tick
from ecoplatoon.onboard.estimation import schedule_belief
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.estimation.stop_line import StopLine
from ecoplatoon.runtime.broadcaster import Broadcaster, timing_of
from sources import needs_sources
from support import corridor

CYCLE = {"red": 12, "green": 10, "amber": 3}
OVERRIDES = [{"start": 14.05, "end": 16, "state": "red"}, {"start": 55, "end": 90, "state": "red"}]
RECORDS = [[25 * n + t, s] for n in range(6) for t, s in ((0, "red"), (12, "green"), (22, "amber"))]
SCENARIO = corridor(
    {"position": 100, **CYCLE, "offset": 3.33},
    {"position": 120, **CYCLE, "actuation": 6},
    {"position": 140, **CYCLE, "overrides": OVERRIDES},
    {"position": 160, **CYCLE, "actuation": 8, "overrides": OVERRIDES},
    {"position": 180, **CYCLE, "log": {"records": RECORDS}},
).changed({"control.late_green": 1})


def broadcasts():
    roadside = Broadcaster(SCENARIO)
    return [roadside.step(Tick(step / 10), ())[0] for step in range(1_300)]


def troubled(messages):
    """Lost, overtaken, silent for long, cut to some of the lights, and from two senders."""
    draw = random.Random(1).random
    for message in sorted(messages, key=lambda message: message.stamp + 0.15 * draw()):
        stamp, timings = message.stamp, message.signals
        if draw() < 0.2 or 30 < stamp < 34:
            continue
        if 60 < stamp < 70:
            yield Signals(stamp, timings[:3] if stamp < 65 else timings[2:])
        elif 80 < stamp < 90:
            yield from (Signals(stamp, timings[:2]), Signals(stamp, timings[2:]))
        else:
            yield message


def belief(line, now):
    shown = line.state, line.heard, line.last_green, line.green_since, line.has_flickered
    told = line.known, line.is_vague, line.is_overdue, line.is_awaited, line.end_bounds
    return shown, told, line.has_no_sure_opening, line.passable_until(now, 2.0)


def test_the_roadside_sends_what_each_light_has_at_that_time():
    for message in broadcasts():
        assert message.signals == tuple(timing_of(s, message.stamp) for s in SCENARIO.signals)


@pytest.mark.parametrize("radio", [list, troubled])
@pytest.mark.parametrize("asked_every", [1, 37, 410])
def test_a_line_is_true_however_seldom_it_is_asked(radio, asked_every):
    config, now = SCENARIO.known_to(1), 0.0
    tracker = SignalTracker(config)
    judges = {
        light.position: StopLine(light, config.safety.signal_timeout, config.control.late_green)
        for light in config.route.lights
    }
    lines = list(tracker.lines)  # A controller may keep them.
    for count, message in enumerate(radio(broadcasts())):
        tracker.hear(message, now := max(now, message.stamp))
        for timing in message.signals:
            judges[timing.position].hear(message.stamp, timing)
        for line, judge in zip(lines, judges.values(), strict=True):
            expected = belief(judge, now), tuple(itertools.islice(judge.expected_windows(now), 2))
            if count % asked_every == 0:
                assert (belief(line, now), line.next_windows(now, 2)) == expected
                assert line.revision == judge.revision or asked_every > 1


def test_kept_windows_pass_while_nothing_is_heard():
    tracker = SignalTracker(SCENARIO.known_to(1))
    for message in broadcasts()[:150]:
        tracker.hear(message, message.stamp)
    for line, now, count in itertools.product(tracker.lines, (15, 16, 24, 26, 60, 15), (2, 2, 6)):
        expected = tuple(itertools.islice(line.expected_windows(now), count))
        assert line.next_windows(now, count) == expected


@needs_sources
def test_no_schedule_is_weighed_until_somebody_asks(monkeypatch):
    made, timetable = [], schedule_belief.Timetable
    monkeypatch.setattr(schedule_belief, "Timetable", lambda *a: made.append(a) or timetable(*a))
    tracker = SignalTracker(SCENARIO.known_to(1))
    for message in broadcasts():
        tracker.hear(Signals(message.stamp, message.signals[:4]), message.stamp)
    assert not made
    assert tracker.lines[1].known
    assert 0 < len(made) <= schedule_belief.MOST_UNREAD
