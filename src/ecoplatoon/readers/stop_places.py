"""Stop lines that are given by latitude and longitude."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import Field

from ecoplatoon.core.centreline import Centreline
from ecoplatoon.core.settings import Metres, Number, Settings
from ecoplatoon.errors import InputError
from ecoplatoon.files.yaml_file import Document, Key

FARTHEST = 20.0  # m off the centreline: a few lanes, and a receiver's error.
GONE = 30.0  # m from the point. A route that comes back from there passes it again.


class GeoPoint(Settings):
    latitude: Number = Field(ge=-90, le=90)
    """Degrees north."""
    longitude: Number = Field(ge=-360, le=360)
    """Degrees east."""
    position: Metres | None = None


def place_stop_lines(document: Document, shape: Callable[[], Centreline | None]) -> list[str]:
    """Puts positions in their place, and returns a note for each."""
    notes = []

    def position(given: dict[str, Any], key: Key, what: str) -> float:
        place, line = document.part(GeoPoint, given, *key), shape()
        with document.blaming(*key):
            if line is None:
                raise InputError("a latitude and longitude need road.centreline; add it")
            found, offset = _locate(line, place)
        notes.append(
            f"The {what} at {place.latitude}, {place.longitude} is at {found:.1f} m, "
            f"{offset:.1f} m off the centreline."
        )
        return round(found, 3)

    for index, signal in document.entries("signals"):
        if "latitude" in signal or "longitude" in signal:
            given = {key: signal.pop(key) for key in GeoPoint.model_fields if key in signal}
            signal["position"] = position(given, ("signals", index), "light")
    signs = document.get("road", "stop_signs")
    for index, sign in enumerate(signs if isinstance(signs, list) else ()):
        key = ("road", "stop_signs", index)
        if isinstance(sign, list):
            if len(sign) not in (2, 3):
                problem = "needs a position, or [latitude, longitude] and perhaps a rough position"
                raise InputError(document.error(key, problem))
            sign = dict(zip(GeoPoint.model_fields, sign, strict=False))
        if isinstance(sign, dict):
            signs[index] = position(sign, key, "stop sign")
    return notes


def _locate(line: Centreline, place: GeoPoint) -> tuple[float, float]:
    """The position, and how far off the line the place is."""
    x, y = line.to_map(place.latitude, place.longitude)
    positions, offsets = line.projections(x, y)
    near = np.flatnonzero(offsets <= FARTHEST)
    if not len(near):
        raise InputError(
            f"{place.latitude}, {place.longitude} is {offsets.min():,.0f} m off the centreline, "
            f"and at most {FARTHEST:g} m is on the road; check it, and that latitude comes first"
        )
    departures = np.cumsum(np.hypot(*(line.points - (x, y)).T) > GONE)
    groups = np.split(near, np.flatnonzero(np.diff(departures[near])) + 1)
    passes = [
        (float(positions[leg]), float(offsets[leg]))
        for leg in (g[offsets[g].argmin()] for g in groups)
    ]
    if len(passes) == 1:
        return passes[0]
    if (rough := place.position) is not None:
        best, second, *_ = sorted(passes, key=lambda found: abs(found[0] - rough))
        if 2 * abs(best[0] - rough) < abs(second[0] - rough):
            return best
    listed = " and ".join(f"{position:.0f} m" for position, _ in passes[:10])
    raise InputError(
        f"the route passes this point at {listed}; add a position near the one that you mean"
    )
