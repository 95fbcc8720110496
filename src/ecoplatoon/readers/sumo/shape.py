"""A route's line on the ground, and its heights. Points on the ground are complex numbers."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
import pyproj
from numpy.typing import NDArray

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.centreline import distances_along
from ecoplatoon.readers.sumo.files import Files
from ecoplatoon.readers.sumo.route import Stretch

Points = NDArray[np.complex128]

SWERVE = 0.5  # m/s² sideways in a change of lane, at the lane's limit.
SHORTEST_CHANGE = 30.0  # m
SPACING = 4.0  # m between points in a change of lane.
# A junction that turns by less and shifts the road by less is a change of lane, not two bends.
NEARLY_STRAIGHT = math.radians(30)
WIDEST_SHIFT = 10.0  # m
SAME_POSITION = 0.1  # m


class Piece(NamedTuple):
    start: float
    end: float
    points: Points
    speed: float


def centreline(files: Files, stretches: list[Stretch], warnings: list[str]) -> dict[str, Any]:
    """The road's keys."""
    positions, points = _joined(_pieces(stretches))
    if len(points) < 2 or np.abs(points - points[0]).max() < SAME_POSITION:
        return {}
    if (places := _on_globe(files.net, points)) is None:
        warnings.append(
            f"{files.path.name} has no usable projection, so the route begins at latitude 0 and "
            "longitude 0. Its shape is true, and its place is not."
        )
        points = points - points[0]
        places = pyproj.Proj(proj="aeqd", ellps="WGS84")(points.real, points.imag, inverse=True)
    rows = (np.column_stack(places[::-1]).round(8) + 0.0).tolist()
    if np.abs(distances_along(rows) - positions).max() < SAME_POSITION:
        return {"centreline": rows}
    return {"centreline": rows, "centreline_positions": positions.tolist()}


def heights(stretches: list[Stretch]) -> list[list[float]]:
    rows: list[list[float]] = []
    for stretch in stretches:
        shape = np.array(stretch.lane.getShape3D())
        positions = _spread(
            np.linalg.norm(np.diff(shape, axis=0), axis=1), stretch.start, stretch.end
        )
        for position, height in zip(positions.tolist(), shape[:, 2].tolist(), strict=True):
            if not rows or round(position, 1) > rows[-1][0]:
                rows.append([round(position, 1), round(height, 2)])
    return rows


def _spread(steps: Floats, start: float, end: float) -> Floats:
    """A lane's length need not be that of its shape, so the shape is stretched to fit."""
    along = np.r_[0.0, np.cumsum(steps)]
    return np.asarray(start + along * (end - start) / (along[-1] or 1.0))


def _points(lane: Any) -> Points:
    return np.array([complex(x, y) for x, y in lane.getShape()])


def _pieces(stretches: list[Stretch]) -> list[Piece]:
    """Edges and junctions in turn. One need not begin where the one before it ends."""
    pieces: list[Piece] = []
    inside: list[Piece] = []
    for stretch in stretches:
        piece = Piece(stretch.start, stretch.end, _points(stretch.lane), stretch.lane.getSpeed())
        if stretch.in_junction:
            inside.append(piece)
            continue
        if pieces:
            before, after = pieces[-1].points, _points(stretch.entry)
            if not inside:  # Without junction lanes, the way across is part of the next edge.
                across = piece.start + min(
                    abs(after[0] - before[-1]), (piece.end - piece.start) / 2
                )
                inside = [Piece(piece.start, across, np.r_[before[-1], after[0]], piece.speed)]
                piece = piece._replace(start=across)
            pieces += _straightened(before, inside, after)
        pieces.append(piece)
        inside = []
    return pieces


def _straightened(before: Points, inside: list[Piece], after: Points) -> list[Piece]:
    """A junction without its shift to the side, which is then a jump like any other."""
    arrives, leaves = np.angle(before[-1] - before[-2]), np.angle(after[1] - after[0])
    turn = math.remainder(leaves - arrives, math.tau)
    heading = np.exp(1j * (arrives + turn / 2))
    chord = (after[0] - before[-1]) / heading
    if abs(turn) > NEARLY_STRAIGHT or not 0.5 < abs(chord.imag) < WIDEST_SHIFT or chord.real < 0:
        return inside
    # The arc that has both headings, as a parabola.
    share = np.linspace(0, 1, 5)
    arc = chord.real * (share - 1j * math.tan(turn / 2) * share * (1 - share))
    return [Piece(inside[0].start, inside[-1].end, before[-1] + heading * arc, inside[0].speed)]


def _joined(pieces: list[Piece]) -> tuple[Floats, Points]:
    """One line, in which each jump between pieces is spread out as a driver would spread it."""
    along, line = [_spread(np.abs(np.diff(p.points)), p.start, p.end) for p in pieces], []
    changes, jumped = [], 0j
    line.append(pieces[0].points)
    for before, piece in itertools.pairwise(pieces):
        jumped += (jump := piece.points[0] - before.points[-1])
        line.append(piece.points - jumped)
        if jump:
            speed = min(max(before.speed, piece.speed), 60.0)
            length = max(math.pi * speed * math.sqrt(abs(jump) / (2 * SWERVE)), SHORTEST_CHANGE)
            # Within the piece if it is long enough, so that stop lines stay on their lanes.
            start = piece.start - max(length - (piece.end - piece.start), 0) / 2
            changes.append((start, length, jump))
    corners, points = np.concatenate(along), np.concatenate(line)
    added = [
        np.arange(max(s, 0), min(s + n + SPACING, corners[-1]), SPACING) for s, n, _ in changes
    ]
    positions = np.unique(np.concatenate([corners, *added]).round(2))
    points = np.interp(positions, corners, points)
    for start, length, jump in changes:
        points += jump * (1 - np.cos(math.pi * np.clip((positions - start) / length, 0, 1))) / 2
    return positions, points


def _on_globe(net: Any, points: Points) -> tuple[Floats, Floats] | None:
    """Longitudes and latitudes."""
    try:
        places = net.convertXY2LonLat(points.real.copy(), points.imag.copy())
    except (RuntimeError, KeyError, ValueError):  # pyproj's errors are RuntimeErrors.
        return None
    return places if (np.abs(places).max(axis=1) <= (180, 90)).all() else None
