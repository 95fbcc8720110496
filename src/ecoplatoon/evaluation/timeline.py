"""What happened in a run, when, to whom and why: events.csv.

It is derived from the `Run` alone, so that a folder and a bag give the same.
"""

import math
from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

from ecoplatoon.core.messages import Source, whole_microseconds
from ecoplatoon.evaluation.cut_ins import GapJump, gap_jumps, joining_row
from ecoplatoon.evaluation.events import (
    FLICKER,
    MOVING,
    STOPPED,
    Episode,
    Spell,
    crossings,
    episodes,
    spells,
)
from ecoplatoon.evaluation.lights import deviations
from ecoplatoon.runtime.run import Run, Track


class Kind(str, Enum):
    """The kinds of event. Those at the same time are listed in this order, causes first."""

    RADIO_OUTAGE = "radio_outage"
    LIGHT_OFF_SCHEDULE = "light_off_schedule"
    LANE_CHANGE = "lane_change"
    CUT_OUT = "cut_out"
    CUT_IN = "cut_in"
    REPLAN = "replan"
    FALLBACK = "fallback"
    MODE = "mode"
    LIMIT = "limit"
    SAFETY_ACTION = "safety_action"
    STOP = "stop"
    DEPARTURE = "departure"
    CROSSING = "crossing"
    COLLISION = "collision"


class Event(NamedTuple):
    """A row of events.csv."""

    time: float
    end: float | None
    """None for what takes no time."""
    vehicle: int | None
    """None for what concerns them all."""
    position: float | None
    """The stop line's for a light or a crossing, and otherwise the vehicle's."""
    event: Kind
    cause: str
    detail: str

    def covers(self, time: float) -> bool:
        return self.end is not None and self.time <= time < self.end


def tenths(value: float) -> str:
    """Rounded twice, so that the digits which a folder drops and a bag keeps cannot tip it."""
    return f"{round(round(float(value), 6), 1) + 0.0:.1f}"


def row_at(track: Track, time: float) -> int:
    """The sample whose period holds this time."""
    return max(int(np.searchsorted(track.time, time + 1e-7, side="right")) - 1, 0)


def timeline(run: Run) -> list[Event]:
    """In order of time."""
    if not len(run.tracks[0].time):
        return []
    events, signals, jumps = list(_of_surroundings(run)), run.signals, gap_jumps(run)
    for track in run.tracks:
        events += (_cut(track, jump) for jump in jumps[track.number])
        for part in (_lane_changes, _replans, _commands, _stops):
            events += part(run, track)
        for crossing in crossings(signals, track):
            speed = np.interp(crossing.time, track.time, track.speed)
            time, colour = round(round(crossing.time, 6), 3), crossing.light.value
            event = _at(track, time, Kind.CROSSING, colour, f"at {tenths(speed)} m/s")
            events.append(event._replace(position=crossing.position))
        for row in np.flatnonzero(track.gap <= 0)[:1]:
            detail = f"at {tenths(track.speed[row])} m/s"
            events.append(_at(track, track.time[row], Kind.COLLISION, "vehicle_ahead", detail))
    order = {kind: place for place, kind in enumerate(Kind)}
    return sorted(events, key=lambda e: (e.time, order[e.event], e.vehicle or 0, e.cause))


def _at(
    track: Track, time: float, kind: Kind, cause: str, detail: str, end: float | None = None
) -> Event:
    position = float(tenths(track.position[row_at(track, time)]))
    end = None if end is None else whole_microseconds(float(end))
    return Event(whole_microseconds(float(time)), end, track.number, position, kind, cause, detail)


def _of_surroundings(run: Run) -> Iterator[Event]:
    last = float(run.tracks[0].time[-1])
    for outage in run.scenario.network.outages:
        if outage.start <= last and outage.start < outage.end:
            start, end = whole_microseconds(outage.start), whole_microseconds(outage.end)
            yield Event(start, end, None, None, Kind.RADIO_OUTAGE, outage.link, "")
    for signal in run.scenario.signals:
        for start, end, shown, announced in deviations(signal, last):
            span = whole_microseconds(start), whole_microseconds(end)
            detail = f"{shown.value} where {announced.value} was due"
            yield Event(*span, None, signal.position, Kind.LIGHT_OFF_SCHEDULE, shown.value, detail)


def _cut(track: Track, jump: GapJump) -> Event:
    before, after = (
        f"{tenths(gap)} m" if gap < math.inf else "a free road" for gap in (jump.before, jump.after)
    )
    kind = Kind.CUT_IN if jump.is_cut_in else Kind.CUT_OUT
    return _at(track, track.time[jump.row], kind, "", f"the gap went from {before} to {after}")


def _lane_changes(run: Run, track: Track) -> Iterator[Event]:
    if (row := joining_row(run, track)) is not None:
        yield _at(track, track.time[row], Kind.LANE_CHANGE, "joins", "")
    leaves = run.scenario.vehicle(track.number).leaves
    if leaves is not None and leaves <= track.time[-1]:
        yield _at(track, track.time[track.time >= leaves][0], Kind.LANE_CHANGE, "leaves", "")


def _repeats(spell: Spell) -> list[str]:
    return [f"{spell.parts} times"] if spell.parts > 1 else []


def _replans(run: Run, track: Track) -> Iterator[Event]:
    own = (p for p in run.plans if p.vehicle == track.number and 0 <= p.stamp <= track.time[-1])
    plans = sorted(own, key=lambda plan: plan.stamp)
    for solved in (True, False):
        # A planner of the user's may give any text.
        made = (
            Episode(" ".join(p.reason.split()), p.stamp, p.stamp)
            for p in plans
            if bool(p.solved) is solved
        )
        for spell in spells(made):
            detail = ", ".join([*([] if solved else ["failed"]), *_repeats(spell)])
            end = spell.end if spell.parts > 1 else None
            yield _at(track, spell.start, Kind.REPLAN, spell.label, detail, end)


def _commands(run: Run, track: Track) -> Iterator[Event]:
    overruled = np.where(track.hazard == "none", "none", track.limited_by)
    columns = {
        Kind.MODE: track.mode,
        Kind.FALLBACK: track.fallback,
        Kind.LIMIT: track.limited_by,
        Kind.SAFETY_ACTION: overruled,
    }
    for kind, labels in columns.items():
        for spell in spells(episodes(track, labels, run.scenario.control.period)):
            details = _repeats(spell)
            if kind in (Kind.LIMIT, Kind.SAFETY_ACTION):
                rows = slice(row_at(track, spell.start), row_at(track, spell.end) + 1)
                least = track.acceleration[rows][labels[rows] == spell.label].min()
                details.append(f"acceleration down to {tenths(least)} m/s^2")
            yield _at(track, spell.start, kind, spell.label, ", ".join(details), spell.end)


def _stops(run: Run, track: Track) -> Iterator[Event]:
    """With the same thresholds as the summary's count."""
    rows = np.flatnonzero((track.speed < STOPPED) | (track.speed > MOVING))
    moving = track.speed[rows] > MOVING
    for index in np.flatnonzero(moving[1:] != moving[:-1]) + 1:
        if moving[index]:
            yield _at(track, track.time[rows[index - 1]], Kind.DEPARTURE, "", "")
        else:
            time = track.time[rows[index]]
            recent = track.limited_by[row_at(track, time - FLICKER) : rows[index] + 1]
            limits = recent[recent != Source.NONE.value]
            yield _at(track, time, Kind.STOP, str(limits[-1]) if len(limits) else "", "")
