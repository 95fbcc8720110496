"""How much of an intersection's frames is believed, live or from a capture."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ecoplatoon.core.route_map import Light
from ecoplatoon.scenario.spat_settings import SpatSettings, Status
from ecoplatoon.spat import timing
from ecoplatoon.spat.clocks import (
    NOTABLE_LATENESS,
    SAME_OFFSET,
    CountdownWatch,
    FreezeWatch,
    RemoteClock,
)
from ecoplatoon.spat.red_amber import RedAmber
from ecoplatoon.spat.status import NOT_ON_TIME, NOT_WORKING, statuses_in
from ecoplatoon.spat.timing import MovementEvent

# The states that name no steady colour, each with its key under spat.states and in words.
UNSTEADY = {
    "unavailable": ("unavailable", "is unavailable"),
    "dark": ("dark", "is dark"),
    "stop-Then-Proceed": ("stop_then_proceed", "flashes red"),
    "caution-Conflicting-Traffic": ("caution_conflicting_traffic", "flashes amber"),
}
LONGEST_AMBER = 10.0  # s
PROBATION = 2.5  # s of frames within which a countdown shows itself.
OVERDUE = 2.0  # s past its latest end, after which a green is taken for a controller that hangs.

Program = Sequence[tuple[Light, float]]


class Reading(NamedTuple):
    stamp: float
    groups: dict[int, list[MovementEvent]]
    troubles: list[str]
    """What was not believed, why, and which setting changes that."""


class IntersectionReader:
    """With `on_utc`, the frames are heard as they are sent, by a computer whose clock is right."""

    def __init__(self, number: int, settings: SpatSettings, on_utc: bool = False) -> None:
        self._number, self._settings = number, settings
        self._on_utc = on_utc and number not in settings.own_clock
        self._has_countdown = number in settings.countdown
        self._has_no_clock = number in settings.frozen_clock
        self._clock, self._freeze, self._countdown = RemoteClock(), FreezeWatch(), CountdownWatch()
        self._red_ambers = defaultdict[int, RedAmber](lambda: RedAmber(settings.red_amber))
        self._stamp = self._heard = self._heard_since = -math.inf

    def read(
        self,
        spat: dict[str, Any],
        state: dict[str, Any],
        groups: Mapping[int, Program],
        now: float,
        utc: float | None,
    ) -> Reading:
        """`groups` are those that are wanted, each with the phases that are expected of it."""
        if now - self._heard > PROBATION:
            self._heard_since = now
        self._heard = now
        second, doubts = self._tell_time(spat, state, now, utc)
        stamp, failures = self._stamp, self._status(state, NOT_WORKING, "it counts as red")
        doubts += self._status(state, NOT_ON_TIME, "its end times are ignored")
        if self._has_countdown:
            second = 0.0
        elif self._countdown.counts_down(state["states"], now):
            doubts.append(f"its end times count down, and are ignored; {self._add('countdown')}")
        elif second is None:
            doubts.append("its frames give no usable time, so its end times are ignored")
        troubles, found = failures + doubts + self._lateness(), dict[int, list[MovementEvent]]()
        for sent in state["states"]:
            if (group := sent["signalGroup"]) not in groups or group in found:
                continue
            movement = sent | {"state-time-speed": [*map(self._renamed, sent["state-time-speed"])]}
            if unsteady := UNSTEADY.get(movement["state-time-speed"][0]["eventState"]):
                key, words = unsteady
                troubles.append(
                    f"group {group} {words}, which counts as red (see spat.states.{key})"
                )
            events = timing.read_events(movement, second)
            if failures:
                events = [MovementEvent(Light.RED)]
            elif doubts or second is None:
                events = [MovementEvent(events[0].state)]
            else:
                events, trouble = self._plausible(events, movement, groups[group], second)
                troubles += [f"group {group} {trouble}"] if trouble else []
                names = [event["eventState"] for event in movement["state-time-speed"]]
                events = self._red_ambers[group].read(events, names, stamp)
            found[group] = events
        return Reading(stamp, found, [f"intersection {self._number}: {t}" for t in troubles])

    def _tell_time(
        self, spat: dict[str, Any], state: dict[str, Any], now: float, utc: float | None
    ) -> tuple[float | None, list[str]]:
        """Sets the stamp. That of a frozen clock stays old, and so the light counts as silent."""
        given = (None, None) if self._has_no_clock else timing.timestamp(spat, state)
        second = timing.second_of_hour(*given, utc)
        if self._freeze.is_frozen(*given, now):
            frozen = "its timestamp is frozen, so it counts as silent; if its phases go on, "
            return second, [frozen + self._add("frozen_clock")]
        if second is None or self._has_no_clock:
            self._stamp = now
        else:
            self._stamp = self._clock.local_time(second, now, utc if self._on_utc else None)
        return second, []

    def _lateness(self) -> list[str]:
        late = self._clock.steady_lateness
        if abs(late) <= NOTABLE_LATENESS:
            return []
        fault = (
            f"its frames arrive {late:.1f} s after their own time, and count as that old"
            if late > 0
            else f"its clock is {-late:.1f} s ahead of this computer's, which could hide a delay"
        )
        return [f"{fault}; if its clock is known to be off, {self._add('own_clock')}"]

    def _renamed(self, event: dict[str, Any]) -> dict[str, Any]:
        """As the amber or the green that spat.states takes it for."""
        unsteady = UNSTEADY.get(event["eventState"])
        light = getattr(self._settings.states, unsteady[0]) if unsteady else Light.RED
        return event if light is Light.RED else event | {"eventState": timing.EVENTS[light]}

    def _status(self, state: dict[str, Any], kinds: Sequence[Status], effect: str) -> list[str]:
        return [
            f"its status says {name}, so {effect} (see spat.status_layout and ignored_status)"
            for name in statuses_in(state["status"][0], self._settings.status_layout)
            if name in kinds and name not in self._settings.ignored_status
        ]

    def _plausible(
        self, events: list[MovementEvent], movement: dict[str, Any], program: Program, second: float
    ) -> tuple[list[MovementEvent], str]:
        present, marks = events[0], movement["state-time-speed"][0].get("timing", {})
        limits = {Light.GREEN: self._settings.longest_green, Light.AMBER: LONGEST_AMBER}
        start = 0.0
        for event in events:
            end = max(min(event.earliest or 0.0, timing.HOUR), start)
            expected = sum(duration for light, duration in program if light is event.state)
            if end - start > max(limits.get(event.state, math.inf), expected) + SAME_OFFSET:
                hint = ", or raise spat.longest_green" if event.state is Light.GREEN else ""
                return [MovementEvent(present.state)], (
                    f"promises an implausibly long {event.state.name.lower()}, so its end times "
                    f"are ignored; if they count down, {self._add('countdown')}{hint}"
                )
            start = end
        if self._has_countdown or present.state is not Light.GREEN:
            return events, ""
        latest = marks.get("maxEndTime", timing.UNKNOWN)
        past = (second - latest / 10) % timing.HOUR if latest < timing.BEYOND_AN_HOUR else 0.0
        if self._has_no_clock and OVERDUE < past < timing.FURTHEST_MARK:
            return [MovementEvent(Light.RED)], "is green past its latest end, so it counts as red"
        # Late in the hour, a countdown looks like a time in the next. The shorter reading is safe.
        as_countdown = marks.get("minEndTime", math.inf) / 10
        is_new = self._heard - self._heard_since < PROBATION
        if is_new and as_countdown < (present.earliest or 0.0) - SAME_OFFSET:
            return [present._replace(earliest=as_countdown)], ""
        return events, ""

    def _add(self, setting: str) -> str:
        return f"add {self._number} to spat.{setting}"
