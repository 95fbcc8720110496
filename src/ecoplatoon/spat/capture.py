"""A capture of SPaT frames as a light's log. It imports without the `spat` extra."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ecoplatoon.errors import InputError
from ecoplatoon.scenario.light_log import MOST_RECORDS, LightRecord
from ecoplatoon.scenario.spat_settings import SpatSettings
from ecoplatoon.spat import timing
from ecoplatoon.spat.capture_file import FIRST_EPOCH, Packet, is_capture, read_frames
from ecoplatoon.spat.clocks import NOTABLE_LATENESS, SAME_OFFSET, lateness
from ecoplatoon.spat.envelopes import FrameKind
from ecoplatoon.spat.reading import IntersectionReader

__all__ = ["is_capture", "read_capture"]

USUAL_INTERVAL = 0.1  # s between an intersection's frames.
GAP = 2.0  # s without a frame that are worth a note, and by which packets may be out of order.
MOST_LISTED = 20
MOST_REPEATS = 15  # Of each timestamp, on average. One in whole seconds comes ten times.


class _Timeline:
    """Seconds from the first frame: by the packets' times, or else by the frames' own."""

    def __init__(self, settings: SpatSettings) -> None:
        self.is_assumed = False
        self._unreliable = settings.frozen_clock
        self._first: Packet | None = None
        self._latest = 0.0
        self._last: dict[int, tuple[float, float | None]] = {}

    def time_of(self, packet: Packet, spat: dict[str, Any], state: dict[str, Any]) -> float:
        self._first = self._first or packet
        if packet.time is not None and self._first.time is not None:
            time = packet.time - self._first.time
        elif packet.time is None and self._first.time is None:
            time = self._by_timestamp(state["id"]["id"], *timing.timestamp(spat, state))
        else:
            raise InputError(f"{packet.place}: give a time on every line, or on none.")
        if packet.time is not None and time < self._latest - GAP:
            raise InputError(
                f"{packet.place}: the time goes back by {self._latest - time:g} s. "
                "Sort the packets, or cut the capture there."
            )
        self._latest = max(self._latest, time)
        return round(time, 3)

    def _by_timestamp(self, number: int, minute: int | None, milliseconds: int | None) -> float:
        second = None if milliseconds is None else (minute or 0) % 60 * 60 + milliseconds / 1000
        time, before = self._last.get(number, (self._latest, None))
        if second is not None and before is not None and number not in self._unreliable:
            turn = 60.0 if minute is None else timing.HOUR
            time += (second - before + turn / 2) % turn - turn / 2
        elif number in self._last:
            time, self.is_assumed = time + USUAL_INTERVAL, True
        self._last[number] = time, second
        return time


def read_capture(
    path: Path, group: int | None, intersection: int | None, settings: SpatSettings
) -> tuple[list[LightRecord], list[str]]:
    """One signal group's records, in seconds from the first SPaT frame, and notes on the file."""
    notes, records, troubles = list[str](), list[LightRecord](), Counter[str]()
    found: defaultdict[int, set[int]] = defaultdict(set)
    timeline, reader, chosen = _Timeline(settings), None, (intersection, group)
    stamp, heard, gaps, fresh, stale = -math.inf, -math.inf, list[float](), 0, 0
    delays = list[float]()
    for packet, _, spat in read_frames(path, FrameKind.SPAT, notes):
        utc = packet.time if (packet.time or 0) > FIRST_EPOCH else None
        for state in spat["intersections"]:
            number, now = state["id"]["id"], timeline.time_of(packet, spat, state)
            found[number].update(movement["signalGroup"] for movement in state["states"])
            # Until the file shows that there is a choice, the first is taken for the only one.
            if reader is None and intersection in (None, number):
                reader = IntersectionReader(number, settings)
                chosen = number, min(found[number]) if group is None else group
            if reader is None or number != chosen[0] or chosen[1] is None:
                continue
            reading = reader.read(spat, state, {chosen[1]: ()}, now, utc)
            troubles.update(reading.troubles)
            if not (events := reading.groups.get(chosen[1])):
                continue
            if not stamp < reading.stamp <= now + SAME_OFFSET or now <= heard:
                stale += 1
                continue
            gaps += [now - heard] if records and now - heard > GAP else []
            stamp, heard, fresh = reading.stamp, now, fresh + 1
            second = timing.second_of_hour(*timing.timestamp(spat, state), utc)
            delays += [lateness(second, utc)] if utc and second is not None else []
            record = _record(now, stamp, events[0])
            if not records or _differs(records[-1], record):
                records.append(record)
    _check_choice(path, found, group, intersection)
    said = [f"In {count:,} frames, {trouble}." for trouble, count in troubles.items()]
    if not records or stale > MOST_REPEATS * fresh:
        raise InputError(
            f"{path}: the timestamp stands still in {stale:,} of {stale + fresh:,} frames. "
            f"If the phases go on, add {chosen[0]} to spat.frozen_clock."
        )
    notes.append(
        f"Intersection {chosen[0]}, group {chosen[1]}: {len(records):,} records up to {heard:g} s."
    )
    if timeline.is_assumed:
        notes.append(f"Frames without a time are taken to be {USUAL_INTERVAL:g} s apart.")
    delay = statistics.median(delays or [0.0])
    if delay > NOTABLE_LATENESS and chosen[0] not in (*settings.own_clock, *settings.frozen_clock):
        notes.append(
            f"The frames were captured {delay:.1f} s after their own time. The log leaves that "
            "delay out. Heard live, they would count as that old."
        )
    if gaps:
        notes.append(
            f"The light stays as it was through gaps in its frames: {len(gaps):,}, "
            f"of up to {max(gaps):g} s."
        )
    if len(records) > MOST_RECORDS:
        end = records[MOST_RECORDS - 1].time
        notes.append(f"Only the first {MOST_RECORDS:,} records are kept, up to {end:g} s.")
    return records[:MOST_RECORDS], notes + said


def _record(time: float, stamp: float, event: timing.MovementEvent) -> LightRecord:
    earliest = None if event.earliest is None else min(event.earliest, timing.HOUR)
    soonest, latest, likely = [
        None if end is None or end == math.inf else round(stamp + max(end, earliest or 0.0), 3)
        for end in (earliest, event.latest, event.likely)
    ]
    return LightRecord(
        time, event.state, soonest, latest, likely, None if likely is None else event.confidence
    )


def _differs(old: LightRecord, new: LightRecord) -> bool:
    return (old.state, old.confidence) != (new.state, new.confidence) or any(
        a is not b if a is None or b is None else abs(a - b) > SAME_OFFSET
        for a, b in zip(old[2:5], new[2:5], strict=True)
    )


def _check_choice(
    path: Path, found: dict[int, set[int]], group: int | None, intersection: int | None
) -> None:
    groups = found.get(min(found) if intersection is None else intersection)
    if intersection is None and len(found) > 1:
        problem = "has several intersections; give `intersection`"
    elif groups is None:
        problem = f"has no intersection {intersection}"
    elif group is None and len(groups) > 1:
        problem = "has several signal groups; give one as `phase`"
    elif group is not None and group not in groups:
        problem = f"has no signal group {group} there"
    else:
        return
    held = (f"intersection {n} with groups {_listed(sorted(found[n]))}" for n in sorted(found))
    raise InputError(f"{path} {problem}. It has {_listed(held, '; ')}.")


def _listed(items: Iterable[object], separator: str = ", ") -> str:
    names = [str(item) for item in items]
    more = [f"and {len(names) - MOST_LISTED} more"] if len(names) > MOST_LISTED else []
    return separator.join(names[:MOST_LISTED] + more)
