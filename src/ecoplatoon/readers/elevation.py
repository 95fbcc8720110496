"""A road's heights from a CSV or GPX file."""

import itertools
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ecoplatoon.core import units
from ecoplatoon.core.road import MOST_HEIGHTS, STEEPEST_GRADE
from ecoplatoon.errors import InputError
from ecoplatoon.files.csv_in import Sheet, read_sheet
from ecoplatoon.files.headings import meanings_of
from ecoplatoon.files.timestamps import seconds_in
from ecoplatoon.readers import geo_track as track
from ecoplatoon.readers.speed_trace import NAMES as TRACE_NAMES

SAME_PLACE = 1e-3  # m
MEANINGS = meanings_of(
    distance="distance dist position pos chainage station s x",
    grade="grade gradient slope cycgrade",
    **track.NAMES,
    **TRACE_NAMES,
)
FORMS = (
    ("distance", "height"),
    ("distance", "grade"),
    ("latitude", "longitude", "height"),
    ("time", "speed", "grade"),
)


@dataclass
class Elevation:
    rows: list[tuple[float, float]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What was read and what was changed."""
    from_gps: bool = False


def read_elevation(path: Path) -> Elevation:
    if track.is_gpx(path):
        points = track.read_gpx(path)
        return elevation_of(points, points.notes)
    text = track.read_table(path)
    sheet = read_sheet(path, text, MEANINGS, lambda found: any(set(f) <= found for f in FORMS))
    if sheet is None:
        wanted = "; ".join(", ".join(form) for form in FORMS)
        raise InputError(
            f"{path} has no header line that names one of these sets of columns: {wanted}."
        )
    form = next(form for form in FORMS if set(form) <= set(sheet.columns))
    elevation = Elevation(notes=[sheet.says(*form)])
    if "latitude" in form:
        return elevation_of(track.track_in(sheet), elevation.notes)
    if "time" in form:
        times = sheet.require_rising("time", seconds_in(sheet, elevation.notes))
        distances = _integral(times, [abs(v) for v in sheet.complete("speed", units.SPEED)])
    else:
        distances = sheet.require_rising("distance", sheet.complete("distance", units.LENGTH))
    if "height" in form:
        return _filled(elevation, path, distances, sheet.numbers("height", units.LENGTH))
    return _filled(elevation, path, distances, _integral(distances, _grades(sheet, elevation)))


def elevation_of(points: track.GeoTrack, notes: Sequence[str] = ()) -> Elevation:
    elevation = Elevation(notes=list(notes), from_gps=True)
    return _filled(elevation, points.path, points.distances, points.heights)


def _filled(
    elevation: Elevation, path: Path, distances: list[float], heights: Sequence[float | None]
) -> Elevation:
    known = [(d, h) for d, h in zip(distances, heights, strict=True) if h is not None]
    if missing := len(heights) - len(known):
        elevation.notes.append(
            f"{missing} points have no height, and take it from their neighbours."
        )
    for _, group in itertools.groupby(known, key=lambda row: round(row[0] / SAME_PLACE)):
        places, levels = zip(*group, strict=True)
        elevation.rows.append((round(places[0], 3), round(statistics.fmean(levels), 4)))
    if repeated := len(known) - len(elevation.rows):
        elevation.notes.append(f"{repeated} points repeat a place; their heights were averaged.")
    if not 2 <= len(elevation.rows) <= MOST_HEIGHTS:
        raise InputError(
            f"{path} gives heights at {len(elevation.rows):,} places; "
            f"it takes 2 to {MOST_HEIGHTS:,}."
        )
    (start, _), (end, _) = elevation.rows[0], elevation.rows[-1]
    steepest = max(
        abs((b[1] - a[1]) / (b[0] - a[0])) for a, b in itertools.pairwise(elevation.rows)
    )
    elevation.notes.append(
        f"It covers {start:.0f} to {end:.0f} m. Before smoothing, "
        f"its steepest grade is {steepest:.1%}."
    )
    return elevation


def _grades(sheet: Sheet, elevation: Elevation) -> list[float]:
    if sheet.columns["grade"].unit in units.DEGREES:
        return [math.tan(math.radians(angle)) for angle in sheet.complete("grade", units.DEGREES)]
    grades = sheet.complete("grade", units.GRADE)
    if not sheet.has_units("grade"):
        for (line, _), grade in zip(sheet.rows, grades, strict=True):
            if abs(grade) > STEEPEST_GRADE:
                raise InputError(
                    f"{sheet.path}:{line}: a grade of {grade:g} is too steep for a fraction. "
                    "Name its unit in the header, as in `grade (%)` or `grade (deg)`."
                )
        elevation.notes.append("The grade has no unit, and was read as a fraction: 0.04 is 4 %.")
    return grades


def _integral(xs: list[float], slopes: list[float]) -> list[float]:
    cells = zip(itertools.pairwise(xs), itertools.pairwise(slopes), strict=True)
    areas = ((end - start) * (left + right) / 2 for (start, end), (left, right) in cells)
    return list(itertools.accumulate(areas, initial=0.0))[: len(xs)]
