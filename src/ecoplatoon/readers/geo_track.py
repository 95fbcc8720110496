"""Points on the globe, from a GPX or CSV file."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ecoplatoon.core import units
from ecoplatoon.core.centreline import distances_along
from ecoplatoon.core.road import MOST_HEIGHTS
from ecoplatoon.errors import InputError
from ecoplatoon.files.csv_in import Sheet, read_sheet, require_few_lines
from ecoplatoon.files.headings import meanings_of
from ecoplatoon.files.text import read_text, read_xml

LARGEST_FILE = 32 * 2**20
LONGEST_LEG = 100_000.0  # m. A receiver without a fix writes 0, 0.
DECIMALS = 9  # Of a degree: 0.1 mm.
NAMES = {
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "height": "height elevation elev ele altitude alt z h",
}


@dataclass
class GeoTrack:
    path: Path
    places: list[tuple[float, float]]
    heights: list[float | None]
    notes: list[str]

    @cached_property
    def distances(self) -> list[float]:
        return list(distances_along(self.places).tolist())


def read_centreline(path: Path) -> GeoTrack:
    track = read_gpx(path) if is_gpx(path) else _read_csv(path)
    if not 2 <= len(set(track.places)) <= len(track.places) <= MOST_HEIGHTS:
        raise InputError(
            f"{path} has {len(track.places):,} points; "
            f"it takes 2 to {MOST_HEIGHTS:,}, and not all in one place."
        )
    legs = [after - before for before, after in itertools.pairwise(track.distances)]
    if (longest := max(legs)) > LONGEST_LEG:
        index = legs.index(longest)
        raise InputError(
            f"{path} jumps {longest / 1000:.0f} km from point {index + 1} at {track.places[index]} "
            f"to the next at {track.places[index + 1]}. Remove the one that is wrong."
        )
    track.notes.append(
        f"The centreline is {track.distances[-1]:.0f} m long, "
        f"with points up to {longest:.0f} m apart."
    )
    return track


def is_gpx(path: Path) -> bool:
    return ".gpx" in (suffix.lower() for suffix in path.suffixes)


def read_gpx(path: Path) -> GeoTrack:
    import gpxpy.geo  # Not at the top: it would cost every node 3 MB.
    import gpxpy.gpx

    try:
        gpx = gpxpy.parse(read_xml(path, LARGEST_FILE))
    except InputError:
        raise
    except (gpxpy.gpx.GPXException, ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid GPX: {error}") from None
    segments: list[Sequence[gpxpy.geo.Location]] = [
        s.points for t in gpx.tracks for s in t.segments if s.points
    ]
    segments = segments or [route.points for route in gpx.routes if route.points]
    points = [point for segment in segments for point in segment]
    places = [_rounded(point.latitude, point.longitude) for point in points]
    if stray := _first_stray(places):
        raise InputError(f"{path}: point {stray[0] + 1}: {stray[1]}.")
    notes = [f"Read {len(points)} points from {path.name}."]
    if len(segments) > 1:
        jump = max(a[-1].distance_2d(b[0]) or 0.0 for a, b in itertools.pairwise(segments))
        notes.append(
            f"Its {len(segments)} segments were joined in order, across up to {jump:.0f} m."
        )
    heights = [
        p.elevation if p.elevation is not None and math.isfinite(p.elevation) else None
        for p in points
    ]
    return GeoTrack(path, places, heights, notes)


def read_table(path: Path) -> str:
    return require_few_lines(path, read_text(path, LARGEST_FILE), MOST_HEIGHTS)


def track_in(sheet: Sheet) -> GeoTrack:
    degrees = (sheet.complete(name, units.DEGREES) for name in ("latitude", "longitude"))
    places = list(map(_rounded, *degrees))
    if stray := _first_stray(places):
        raise sheet.error(*stray)
    heights: list[float | None] = [None] * len(places)
    if "height" in sheet.columns:
        heights = sheet.numbers("height", units.LENGTH)
    note = sheet.says(*(name for name in NAMES if name in sheet.columns))
    return GeoTrack(sheet.path, places, heights, [note])


def _read_csv(path: Path) -> GeoTrack:
    needed = {"latitude", "longitude"}
    sheet = read_sheet(path, read_table(path), meanings_of(**NAMES), needed.issubset)
    if sheet is None:
        raise InputError(f"{path} has no header line that names a latitude and a longitude.")
    return track_in(sheet)


def _rounded(latitude: float, longitude: float) -> tuple[float, float]:
    return round(latitude, DECIMALS), round(longitude, DECIMALS)


def _first_stray(places: list[tuple[float, float]]) -> tuple[int, str] | None:
    for index, (latitude, longitude) in enumerate(places):
        if not (abs(latitude) <= 90 and abs(longitude) <= 360):
            return index, f"{latitude:g}, {longitude:g} is not a latitude and longitude"
    return None
