"""The things that happened at particular moments of a run."""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecoplatoon.core.route_map import Light
from ecoplatoon.runtime.run import Track
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.scenario.signal import Signal

STOPPED, MOVING = 0.1, 1.0  # m/s. A new stop counts only once the vehicle has moved again.
AT_A_SIGN = 4.0  # m short of `control.stop_distance`.
FLICKER = 2.0  # s. What comes back sooner than this is told as one event.


class Crossing(NamedTuple):
    vehicle: int
    position: float
    time: float
    light: Light


class Episode(NamedTuple):
    """Successive samples with the same label."""

    label: str
    start: float
    end: float


class Spell(NamedTuple):
    """Episodes with the same label that follow closely on each other."""

    label: str
    start: float
    end: float
    parts: int


def crossings(signals: Sequence[Signal], track: Track) -> list[Crossing]:
    """Each time that the front bumper passed a stop line, with what the light truly showed."""
    times = ((signal, track.time_at(signal.position)) for signal in signals)
    return [
        Crossing(track.number, signal.position, time, signal.shows(time))
        for signal, time in times
        if time is not None
    ]


def count_stops(speeds: NDArray[np.float64]) -> int:
    moving = speeds[(speeds < STOPPED) | (speeds > MOVING)] > MOVING
    return int(np.sum(moving[:-1] & ~moving[1:]))


def blockings(scenario: Scenario, track: Track) -> list[Episode]:
    """Each time that it stood with any part in a junction, other than where it started."""
    front, rear = track.position, track.position - scenario.vehicle(track.number).length
    inside = np.zeros(len(front), dtype=bool)
    for signal in (signal for signal in scenario.signals if signal.junction_length):
        inside |= (front > signal.position) & (rear < signal.position + signal.junction_length)
    standing = (track.speed < STOPPED) & (front > front[0] + MOVING)
    return episodes(track, np.where(inside & standing, "blocks", "none"), scenario.control.period)


def missed_stop_signs(scenario: Scenario, track: Track) -> int:
    """Those that it passed without having stood in the last metres before."""
    stood, reach = track.position[track.speed < STOPPED], scenario.control.stop_distance + AT_A_SIGN
    passed = (sign for sign in scenario.road.stop_signs if track.time_at(sign) is not None)
    return sum(not np.any((stood <= sign) & (stood > sign - reach)) for sign in passed)


def episodes(track: Track, labels: NDArray[np.str_], period: float) -> list[Episode]:
    """Those whose label is not `none`."""
    if not len(labels):
        return []
    edges = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1), len(labels)]
    return [
        Episode(str(labels[first]), float(track.time[first]), float(track.time[after - 1] + period))
        for first, after in itertools.pairwise(edges)
        if labels[first] != "none"
    ]


def spells(in_order: Iterable[Episode]) -> list[Spell]:
    """In order of their start. Where two labels take turns, their spells overlap."""
    found: list[Spell] = []
    newest: dict[str, int] = {}
    for label, start, end in in_order:
        index = newest.get(label)
        if index is not None and round(start - found[index].end, 6) < FLICKER:
            found[index] = found[index]._replace(end=end, parts=found[index].parts + 1)
        else:
            newest[label] = len(found)
            found.append(Spell(label, start, end, 1))
    return found
