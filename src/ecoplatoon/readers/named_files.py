"""Reads the files that a scenario names into it, so that it then stands alone."""

import functools
from pathlib import Path
from typing import Any

from ecoplatoon.core.road import Road
from ecoplatoon.core.route_map import Light
from ecoplatoon.errors import InputError
from ecoplatoon.files.yaml_file import MOST_VALUES, Document
from ecoplatoon.readers.elevation import Elevation, elevation_of, read_elevation
from ecoplatoon.readers.event_log import read_event_log
from ecoplatoon.readers.fuel_table import read_fuel_table
from ecoplatoon.readers.geo_track import read_centreline
from ecoplatoon.readers.speed_trace import read_speeds
from ecoplatoon.readers.stop_places import place_stop_lines
from ecoplatoon.scenario.light_log import MOST_RECORDS, LightLog, LightRecord
from ecoplatoon.scenario.spat_settings import SpatSettings
from ecoplatoon.shipped import shipped_files

GPS_SMOOTHING = 150.0  # m. GPS heights are off by metres, which over less looks like a hill.
# A run's scenario holds every row and every default, and must load again.
MOST_READ_VALUES = MOST_VALUES - 100_000


def read_named_files(document: Document, folder: Path) -> list[str]:
    """Returns notes on what was read and what was repaired."""
    reader = _Reader(document, folder)
    if isinstance(road := document.get("road"), dict):
        reader.read_road(road)
    for index, signal in document.entries("signals"):
        for name in ("log", "history"):
            if isinstance(log := signal.get(name), dict) and not log.get("records"):
                reader.read_log(log, ("signals", index, name))
    for index, other in document.entries("traffic"):
        if isinstance(other.get("speeds"), str):
            with document.blaming(*(key := ("traffic", index, "speeds"))):
                other["speeds"] = reader.counted(*read_speeds(reader.path(*key)))
    for index, _ in document.entries("vehicles"):
        if isinstance(document.get(*(key := ("vehicles", index, "powertrain")), "file"), str):
            with document.blaming(*key, "file"):
                table, notes = read_fuel_table(reader.path(*key, "file"))
                reader.counted(table["flows"], notes)
            document.get(*key).update(table, file=None)
        for name in ("profile", "dbc"):
            bus = document.get("vehicles", index, "can")
            given = document.get("vehicles", index, "can", name)
            if isinstance(given, str) and given not in shipped_files("can"):
                # So that the copy of the scenario in a run's folder still finds them.
                bus[name] = str(reader.path("vehicles", index, "can", name).absolute())
        for model in ("vehicles", index, "fmu"), ("vehicles", index, "gazebo"):
            if isinstance(document.get(*model, "file"), str):
                document.get(*model)["file"] = str(reader.path(*model, "file").absolute())
    if isinstance(document.get("sumo", "config"), str):
        own = document.get("sumo")
        own["config"] = str(reader.path("sumo", "config").absolute())
        for index, given in enumerate(
            more if isinstance(more := own.get("additional"), list) else ()
        ):
            if isinstance(given, str):
                more[index] = str(reader.path("sumo", "additional", index).absolute())
    return reader.notes


class _Reader:
    def __init__(self, document: Document, folder: Path) -> None:
        self._document, self._folder = document, folder
        self.notes: list[str] = []
        self._values = 0

    def path(self, *key: str | int) -> Path:
        """Relative to the scenario, or to the working directory if an option gave it."""
        folder = Path() if self._document.option_of(key) else self._folder
        try:
            return folder / Path(self._document.get(*key).replace("\\", "/")).expanduser()
        except RuntimeError:  # It starts with a tilde, but names nobody's home.
            return folder / str(self._document.get(*key))

    def counted(self, rows: list[Any], notes: list[str]) -> list[Any]:
        self.notes += notes
        self._values += sum(1 + len(row) - row.count(None) for row in rows)
        if self._values > MOST_READ_VALUES:
            raise InputError(
                f"the scenario's files hold more than {MOST_READ_VALUES:,} values together, "
                "counting each row as one more. Shorten or thin them."
            )
        return rows

    def read_road(self, road: dict[str, Any]) -> None:
        for key in ("length", "elevation", "centreline"):
            if road.get(key) is None:
                road.pop(key, None)
        if isinstance(road.get("centreline"), str):
            with self._document.blaming("road", "centreline"):
                track = read_centreline(self.path("road", "centreline"))
                road["centreline"] = self.counted(track.places, track.notes)
                rows = zip(track.places, track.heights, strict=True)
                if len({place for place, height in rows if height is not None}) > 1:
                    if "elevation" in road:
                        self.notes.append(
                            "Its heights are not used, since road.elevation is given."
                        )
                    elif road.get("centreline_positions"):
                        self.notes.append("Its heights are not used beside centreline_positions.")
                    else:
                        self._take(road, elevation_of(track, ["Its heights are the elevation."]))
            if "length" in road:
                self.notes.append(f"road.length stays at {road['length']}, as it is given.")
        if isinstance(road.get("elevation"), str):
            with self._document.blaming("road", "elevation"):
                self._take(road, read_elevation(self.path("road", "elevation")))
        shape = functools.cache(lambda: self._outline("centreline", "centreline_positions").shape)
        if "length" not in road:
            if line := shape():
                road["length"] = round(float(line.positions[-1]), 3)
            elif heights := self._outline("elevation", "smoothing").elevation:
                road["length"] = heights[-1][0]
        self.notes += place_stop_lines(self._document, shape)

    def _take(self, road: dict[str, Any], elevation: Elevation) -> None:
        road["elevation"] = self.counted(elevation.rows, elevation.notes)
        if elevation.from_gps:
            road.setdefault("smoothing", GPS_SMOOTHING)

    def _outline(self, *keys: str) -> Road:
        """A road with only these keys, from which the others can be worked out."""
        given = {key: value for key, value in self._document.get("road").items() if key in keys}
        return self._document.part(Road, {"length": 1, "speed_limit": 1, **given}, "road")

    def read_log(self, log: dict[str, Any], key: tuple[str | int, ...]) -> None:
        from ecoplatoon.spat.capture import is_capture, read_capture

        # The model checks the other keys, but takes no log that is empty.
        blank = {**log, "start": 0, "records": [LightRecord(0.0, Light.RED)]}
        if key[-1] == "history":
            blank.pop("end", None)
        wanted = self._document.part(LightLog, blank, *key)
        settings = self._document.part(SpatSettings, self._document.get("spat") or {}, "spat")
        with self._document.blaming(*key):
            if not wanted.file:
                raise InputError("has no file to read its records from; add `file`")
            path = self.path(*key, "file")
            if is_capture(path):
                number = _intersection_id(wanted.intersection)
                records, notes = read_capture(path, wanted.phase, number, settings)
            else:
                records, notes = read_event_log(path, wanted.phase, wanted.intersection)
            if len(records) > MOST_RECORDS:
                raise InputError(
                    f"{path} gives {len(records):,} records, and the most is {MOST_RECORDS:,}. "
                    "Keep only the hours that you need."
                )
            # With the whole path, another phase can be chosen from a run's scenario too.
            log.update(records=self.counted(list(records), notes), file=str(path.absolute()))


def _intersection_id(given: int | str | None) -> int | None:
    try:
        return None if given is None else int(given)
    except ValueError:
        raise InputError(f"a capture's intersection is a number, but is {given!r}") from None
