"""Between SPaT's events and time marks, and this project's schedules."""

import datetime
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ecoplatoon.core.messages import (
    USUAL_CONFIDENCE,
    LikelyEnd,
    Schedule,
    SignalTiming,
    whole_microseconds,
)
from ecoplatoon.core.route_map import Light

HOUR = 3_600.0
BEYOND_AN_HOUR, UNKNOWN = 36_000, 36_001  # Time marks are tenths of a second in the hour.
MINUTES_IN_YEAR = 527_040
LAST_MILLISECOND = 60_999  # With a leap second.
MOST_EVENTS = 16
# A mark names no hour. One that seems further ahead than this is taken to lie in the past.
FURTHEST_MARK = HOUR / 2

EVENTS = {
    Light.RED: "stop-And-Remain",
    Light.GREEN: "protected-Movement-Allowed",
    Light.AMBER: "protected-clearance",
}
_LIGHTS = {event: light for light, event in EVENTS.items()} | {
    "permissive-Movement-Allowed": Light.GREEN,
    "permissive-clearance": Light.AMBER,
}


class MovementEvent(NamedTuple):
    """A phase, with the seconds from its frame's time to its end. None is unknown or past."""

    state: Light
    earliest: float | None = None
    latest: float | None = None
    likely: float | None = None
    confidence: float | None = None


def timestamp(spat: dict[str, Any], intersection: dict[str, Any]) -> tuple[int | None, int | None]:
    """The minute of the year and the millisecond in it, as far as the frame gives them."""
    minute = intersection.get("moy", spat.get("timeStamp", MINUTES_IN_YEAR))
    milliseconds = intersection.get("timeStamp", LAST_MILLISECOND + 1)
    return (
        minute if minute < MINUTES_IN_YEAR else None,
        milliseconds if milliseconds <= LAST_MILLISECOND else None,
    )


def second_of_hour(minute: int | None, milliseconds: int | None, utc: float | None) -> float | None:
    """A timestamp, with what it lacks taken from `utc`. None if that cannot be done."""
    if minute is not None and milliseconds is not None:
        return minute % 60 * 60 + milliseconds / 1000
    if utc is None:
        return None
    if milliseconds is not None:  # In whichever minute puts it nearest to now.
        return (utc + (milliseconds / 1000 - utc + 30) % 60 - 30) % HOUR
    if minute is not None and not -2 <= (utc - minute * 60 + HOUR / 2) % HOUR - HOUR / 2 <= 62:
        return None
    return utc % HOUR


def seconds_until(mark: int | None, now: float | None) -> float | None:
    """None if unknown or past, and infinite if beyond an hour. `now` is a second of the hour."""
    if mark == BEYOND_AN_HOUR:
        return math.inf
    if mark is None or mark > BEYOND_AN_HOUR or now is None:
        return None
    ahead = (mark / 10 - now) % HOUR
    return ahead if ahead < FURTHEST_MARK else None


def read_events(movement: dict[str, Any], now: float | None) -> list[MovementEvent]:
    """Anything but a green or an amber counts as red."""
    events = []
    for event in movement["state-time-speed"]:
        marks, keys = event.get("timing", {}), ("minEndTime", "maxEndTime", "likelyTime")
        earliest, latest, likely = (seconds_until(marks.get(key), now) for key in keys)
        state = _LIGHTS.get(event["eventState"], Light.RED)
        events.append(
            MovementEvent(state, earliest, latest, likely, _chance(marks.get("confidence")))
        )
    return events


def _chance(confidence: int | None) -> float | None:
    """J2735's 16 classes of TimeIntervalConfidence run from 21 % to 100 % on this curve."""
    return None if confidence is None else min(round(0.825 * math.log10(confidence + 1.8), 2), 1.0)


def likely_end(event: MovementEvent, stamp: float, position: float) -> LikelyEnd | None:
    if event.likely is None or event.likely == math.inf:
        return None
    confidence = USUAL_CONFIDENCE if event.confidence is None else event.confidence
    return LikelyEnd(position, whole_microseconds(stamp + event.likely), confidence)


def to_timing(events: Sequence[MovementEvent], stamp: float, position: float) -> SignalTiming:
    states, earliest_ends, latest_ends = list[Light](), [stamp], list[float]()
    for state, earliest, latest, *_ in events:
        states.append(state)
        earliest_end = whole_microseconds(stamp + min(earliest or 0.0, HOUR))
        earliest_ends.append(max(earliest_end, earliest_ends[-1]))
        latest_end = math.inf if latest is None else whole_microseconds(stamp + latest)
        latest_ends.append(max(latest_end, earliest_ends[-1]))
    schedule = Schedule(
        stamp, tuple(states), tuple(earliest_ends[1:]), tuple(latest_ends), cycle=0.0
    )
    return SignalTiming(position, states[0], schedule)


def write_movement(group: int, timing: SignalTiming, now: float, utc: float) -> dict[str, Any]:
    """The phases from `now` on. A light that departs from its schedule gives no times."""
    schedule = timing.schedule
    listed = list(zip(schedule.states, schedule.earliest_ends, schedule.latest_ends, strict=True))
    shifts = (0.0, schedule.cycle, 2 * schedule.cycle) if schedule.cycle else (0.0,)
    coming = [
        (s, e + shift, late + shift)
        for shift in shifts
        for s, e, late in listed
        if late + shift > now + 1e-6
    ]
    if not coming or coming[0][0] is not timing.state:
        coming = [(timing.state, now, math.inf)]

    def mark(time: float, rounding: float) -> int:
        if time - now >= FURTHEST_MARK:
            return BEYOND_AN_HOUR if time < math.inf else UNKNOWN
        return math.floor(10 * (utc + time - now) + rounding) % BEYOND_AN_HOUR

    events = [
        {
            "eventState": EVENTS[state],
            "timing": {"minEndTime": mark(earliest, 0.01), "maxEndTime": mark(latest, 0.99)},
        }
        for state, earliest, latest in coming[:MOST_EVENTS]
    ]
    return {"signalGroup": group, "state-time-speed": events}


def own_time(utc: float) -> dict[str, int]:
    """The fields with which an intersection tells the time."""
    moment = datetime.datetime.fromtimestamp(utc, datetime.timezone.utc)
    since_new_year = moment - datetime.datetime(moment.year, 1, 1, tzinfo=datetime.timezone.utc)
    minute, milliseconds = divmod(round(since_new_year.total_seconds() * 1000), 60_000)
    return {"moy": minute, "timeStamp": milliseconds}
