"""A road's heights from a CSV or GPX file."""

import itertools
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import gpxpy
import gpxpy.geo
import gpxpy.gpx

from ecoplatoon.errors import InputError
from ecoplatoon.formats.csv_in import Sheet, read_sheet
from ecoplatoon.formats.text import read_text, read_xml
from ecoplatoon.model import units
from ecoplatoon.model.road import MOST_HEIGHTS, STEEPEST_GRADE

LARGEST_FILE = 32 * 2**20
SAME_PLACE = 1e-3  # m
DEGREES: units.Units = dict.fromkeys(("deg", "degrees", "°"), 1.0)
GRADE: units.Units = units.FRACTION | {"-": 1.0, "fraction": 1.0, "m/m": 1.0, "‰": 1e-3}

_NAMES = {
    "distance": "distance dist position pos chainage station s x",
    "height": "height elevation elev ele altitude alt z h",
    "grade": "grade gradient slope cycgrade",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "time": "time t secs seconds cycsecs",
    "speed": "speed velocity v mps cycmps mph kph kmh",
}
MEANINGS = {name: meaning for meaning, names in _NAMES.items() for name in names.split()}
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
    elevation = Elevation()
    is_gpx = ".gpx" in (suffix.lower() for suffix in path.suffixes)
    distances, heights = (_read_gpx if is_gpx else _read_csv)(path, elevation)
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


def _read_gpx(path: Path, elevation: Elevation) -> tuple[list[float], list[float | None]]:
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
    elevation.notes.append(f"Read {len(points)} points from {path.name}.")
    if len(segments) > 1:
        jump = max(a[-1].distance_2d(b[0]) or 0.0 for a, b in itertools.pairwise(segments))
        elevation.notes.append(
            f"Its {len(segments)} segments were joined in order, across up to {jump:.0f} m."
        )
    elevation.from_gps = True
    heights = [
        p.elevation if p.elevation is not None and math.isfinite(p.elevation) else None
        for p in points
    ]
    return _along(path, [(point.latitude, point.longitude) for point in points]), heights


def _along(path: Path, places: list[tuple[float, float]]) -> list[float]:
    for latitude, longitude in places:
        if not (abs(latitude) <= 90 and abs(longitude) <= 360):
            raise InputError(
                f"{path}: {latitude:g}, {longitude:g} is not a latitude and longitude."
            )
    steps = (gpxpy.geo.haversine_distance(*a, *b) for a, b in itertools.pairwise(places))
    return list(itertools.accumulate(steps, initial=0.0))[: len(places)]


def _read_csv(path: Path, elevation: Elevation) -> tuple[list[float], list[float | None]]:
    text = read_text(path, LARGEST_FILE)
    if text.count("\n") > 2 * MOST_HEIGHTS:
        raise InputError(f"{path} has too many lines; it takes at most {MOST_HEIGHTS:,} points.")
    sheet = read_sheet(path, text, MEANINGS, lambda found: any(set(f) <= found for f in FORMS))
    if sheet is None:
        wanted = "; ".join(", ".join(form) for form in FORMS)
        raise InputError(
            f"{path} has no header line that names one of these sets of columns: {wanted}."
        )
    form = next(form for form in FORMS if set(form) <= set(sheet.columns))
    columns = ", ".join(f"{sheet.columns[meaning].heading!r} as {meaning}" for meaning in form)
    elevation.notes.append(f"Read {len(sheet.rows)} rows from {path.name}: {columns}.")

    if "latitude" in form:
        elevation.from_gps = True
        places = zip(*(_complete(sheet, name, DEGREES) for name in form[:2]), strict=True)
        distances = _along(path, list(places))
    elif "time" in form:
        times, speeds = _rising(sheet, "time", units.TIME), _complete(sheet, "speed", units.SPEED)
        distances = _integral(times, [abs(speed) for speed in speeds])
    else:
        distances = _rising(sheet, "distance", units.LENGTH)
    if "height" in form:
        return distances, sheet.numbers("height", units.LENGTH)
    return distances, list(_integral(distances, _grades(sheet, elevation)))


def _grades(sheet: Sheet, elevation: Elevation) -> list[float]:
    if sheet.columns["grade"].unit in DEGREES:
        return [math.tan(math.radians(angle)) for angle in _complete(sheet, "grade", DEGREES)]
    grades = _complete(sheet, "grade", GRADE)
    if not sheet.has_units("grade"):
        for (line, _), grade in zip(sheet.rows, grades, strict=True):
            if abs(grade) > STEEPEST_GRADE:
                raise InputError(
                    f"{sheet.path}:{line}: a grade of {grade:g} is too steep for a fraction. "
                    "Name its unit in the header, as in `grade (%)` or `grade (deg)`."
                )
        elevation.notes.append("The grade has no unit, and was read as a fraction: 0.04 is 4 %.")
    return grades


def _complete(sheet: Sheet, meaning: str, known: units.Units) -> list[float]:
    values = sheet.numbers(meaning, known)
    if None in values:
        raise InputError(
            f"{sheet.path}:{sheet.rows[values.index(None)][0]}: the {meaning} is missing."
        )
    return [value for value in values if value is not None]


def _rising(sheet: Sheet, meaning: str, known: units.Units) -> list[float]:
    values = _complete(sheet, meaning, known)
    for (line, _), (before, value) in zip(sheet.rows[1:], itertools.pairwise(values), strict=True):
        if value < before:
            raise InputError(
                f"{sheet.path}:{line}: the {meaning} falls from {before:g} to "
                f"{value:g}. Sort the rows."
            )
    return values


def _integral(xs: list[float], slopes: list[float]) -> list[float]:
    cells = zip(itertools.pairwise(xs), itertools.pairwise(slopes), strict=True)
    areas = ((end - start) * (left + right) / 2 for (start, end), (left, right) in cells)
    return list(itertools.accumulate(areas, initial=0.0))[: len(xs)]
