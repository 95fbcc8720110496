"""Where a route meets an intersection's stop lines, and which movement it takes there."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecoplatoon.core.centreline import Centreline
from ecoplatoon.core.road import Road
from ecoplatoon.scenario.signal import Signal
from ecoplatoon.spat.lanes import Intersection, Lane

REACH = 8.0  # m from the centreline to a lane: two lanes, or one and the error of a GPS track.
ALIGNED = math.cos(math.radians(35))
HEADING_OVER = 10.0  # m
SAME_APPROACH = 15.0  # m by which the lines of neighbouring lanes may be staggered.
SAME_SIGNAL = 25.0  # m by which a scenario's signal may be off and still be meant.
LONGEST_JUNCTION = 200.0


class MappedStopLine(NamedTuple):
    position: float
    intersection: int
    groups: tuple[int, ...]
    """The nearest lane's first, if lanes differ for the same movement. Empty if unknown."""
    junction_length: float | None
    doubt: str = ""


class _Crossing(NamedTuple):
    position: float
    offset: float


class _Way(NamedTuple):
    entry: _Crossing
    exit: _Crossing | None
    group: int | None


def stop_lines(road: Road, intersection: Intersection) -> list[MappedStopLine]:
    """In order along the road. A route may pass an intersection more than once."""
    if (shape := road.shape) is None:
        return []
    lanes, ways = intersection.lanes, list[_Way]()
    exits: dict[int | None, list[_Crossing]] = {}
    for lane in lanes.values():
        entries = _crossings(shape, lane, inwards=True) if lane.connections else []
        for entry in (entry for entry in entries if entry.position <= road.length):
            for onto, group in lane.connections:
                if onto is not None and onto in lanes and onto not in exits:
                    exits[onto] = _crossings(shape, lanes[onto], inwards=False)
                ahead = (
                    crossing
                    for crossing in exits.get(onto, ())
                    if 0 < crossing.position - entry.position <= LONGEST_JUNCTION
                )
                ways.append(_Way(entry, min(ahead, default=None), group))
    approaches: list[list[_Way]] = []
    for way in sorted(ways, key=lambda way: way.entry):
        if not approaches or way.entry.position - approaches[-1][0].entry.position > SAME_APPROACH:
            approaches.append([])
        approaches[-1].append(way)
    return [_line(intersection.number, approach) for approach in approaches]


def _line(number: int, ways: list[_Way]) -> MappedStopLine:
    taken = [way for way in ways if way.exit]
    ranked = sorted(taken or ways, key=lambda w: w.entry.offset + (w.exit.offset if w.exit else 0))
    entry, leaving, group = ranked[0]
    groups = tuple(dict.fromkeys(way.group for way in ranked if way.group))
    named, doubt = " and ".join(map(str, groups)), ""
    if not groups or (taken and group is None):
        groups, doubt = (), "the MAP gives the route's movement no signal group"
    elif not taken and len(groups) > 1:
        groups, doubt = (
            (),
            f"the route leaves by no lane of the MAP, and groups {named} differ",
        )
    elif not taken:
        doubt = "the route leaves by no lane of the MAP, so the junction's length is unknown"
    elif len(groups) > 1:
        doubt = f"groups {named} serve the route's movement, and the nearest lane has {group}"
    length = round(leaving.position - entry.position, 1) if leaving else None
    return MappedStopLine(round(entry.position, 1), number, groups, length, doubt)


def _crossings(shape: Centreline, lane: Lane, inwards: bool) -> list[_Crossing]:
    """Where the route passes the lane's first point, going the lane's way."""
    first, *others = (complex(*shape.to_map(*place)) for place in lane.places)
    outwards = next((p for p in others if abs(p - first) >= HEADING_OVER), others[-1]) - first
    if not 0 < abs(outwards) < math.inf:
        return []
    sign = -1 if inwards else 1
    forwards = sign * outwards / abs(outwards)

    def seen_from_lane(position: float) -> complex:
        """How far the route's point is past the lane's first, and how far to its left."""
        return (complex(*shape.at(np.array([position]))[0]) - first) / forwards

    positions, offsets = shape.projections(first.real, first.imag)
    near = np.flatnonzero(offsets <= REACH)
    found: list[_Crossing] = []
    for position in positions[near[np.argsort(offsets[near])]].tolist():
        if any(abs(position - crossing.position) < SAME_APPROACH for crossing in found):
            continue
        for _ in range(4):  # A stop line is square to its lane, even where the route turns.
            position -= seen_from_lane(position).real
        here = seen_from_lane(position)
        heading = sign * (seen_from_lane(position + sign * HEADING_OVER) - here)
        if (
            heading.real > ALIGNED * abs(heading)
            and abs(here.real) < 0.5
            and abs(here) <= REACH
            and max(shape.positions[0], 0) <= position <= shape.positions[-1]
        ):
            found.append(_Crossing(position, abs(here)))
    return found


def pair_up(lines: Sequence[MappedStopLine], signals: Sequence[Signal]) -> dict[int, int]:
    """For the index of a line, that of the signal which stands for it. The nearest pair first."""
    candidates = sorted(
        (not is_named, distance, at, index)
        for at, line in enumerate(lines)
        for index, signal in enumerate(signals)
        for is_named in [bool(signal.spat and signal.spat.intersection == line.intersection)]
        if (distance := abs(signal.position - line.position))
        <= (LONGEST_JUNCTION if is_named else SAME_SIGNAL)
    )
    pairs: dict[int, int] = {}
    for *_, at, index in candidates:
        if at not in pairs and index not in pairs.values():
            pairs[at] = index
    return pairs
