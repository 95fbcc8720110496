"""Options such as `--set road.centreline=route.gpx`, which decide what is read from files."""

import copy
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ecoplatoon.errors import InputError
from ecoplatoon.files.yaml_file import Document, Key
from ecoplatoon.readers.named_files import read_named_files
from ecoplatoon.scenario.schema import Scenario

Changes = dict[str, Any]

SECTIONS = ("road", "signals", "traffic", "spat", "sumo")
_ROAD_FILES = re.compile(r"road\.(elevation|centreline(\..*)?)")
_OTHER_FILES = re.compile(
    r"traffic\.-?\d+\.speeds|road\.stop_signs\.-?\d+\..*|spat(\.(?!address$|port$).*)?"
    r"|signals\.-?\d+\.(latitude|longitude|log\.(file|phase|intersection))"
    r"|sumo\.(config|additional\.-?\d+)"
)


def change_document(document: Document, changes: Changes, source: str) -> Changes:
    """Makes the changes that must come before the files are read, and returns the others."""
    if not _touches(changes, _ROAD_FILES, _OTHER_FILES):
        return changes
    had_centreline = bool(document.get("road", "centreline"))
    # All of these sections' changes, since one may be valid only beside another.
    early = [path for path in changes if path.split(".")[0] in SECTIONS]
    for path in early:
        document.typed[_assign(document, path, copy.deepcopy(changes[path]), source)] = source
    if had_centreline and ("road", "centreline") in document.typed:
        _forget_old_road(document, source)
    for index, signal in document.entries("signals"):
        _forget_old_signal(document, signal, ("signals", index))
    return {path: value for path, value in changes.items() if path not in early}


def change_read_scenario(
    scenario: Scenario, changes: Changes, source: str
) -> tuple[Scenario, Changes]:
    """The same for a scenario whose files were read. Also returns the changes that remain."""
    if _touches(changes, _ROAD_FILES):
        raise InputError(
            f"{source}: the centreline, or an elevation file, cannot be changed here, since the "
            "road's length, heights and stop lines may follow from it. "
            "Give a scenario file, and write it there or give it with --set."
        )
    if not _touches(changes, _OTHER_FILES):
        return scenario, changes
    document = Document(source, scenario.model_dump(mode="json"))
    remaining = change_document(document, changes, source)
    read_named_files(document, Path())
    return document.validate(Scenario).trusted_as(scenario, changes), remaining


def _touches(changes: Changes, *patterns: re.Pattern[str]) -> bool:
    leaves = (leaf for path, value in changes.items() for leaf in _leaves(path, value))
    return any(pattern.fullmatch(leaf) for leaf in leaves for pattern in patterns)


def _leaves(path: str, value: Any) -> Iterator[str]:
    # Under `spat`, an empty list or mapping is a change too.
    if isinstance(value, dict | list) and not path.startswith("spat"):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(f"{path}.{key}", inner)
    else:
        yield path


def _assign(document: Document, path: str, value: Any, source: str) -> Key:
    holder, parts = document.data, path.split(".")
    key: list[str | int] = []
    try:
        for part in parts:
            key.append(range(len(holder))[int(part)] if isinstance(holder, list) else part)
            if len(key) == len(parts):
                holder[key[-1]] = value
            else:
                if part in ("log", "spat") and holder.get(part) is None:
                    holder[part] = {}
                holder = holder[key[-1]]
    except (KeyError, IndexError, ValueError, TypeError, AttributeError):
        raise InputError(f"{source}: the scenario has no key {path!r}.") from None
    return tuple(key)


def _forget_old_road(document: Document, source: str) -> None:
    road = document.data["road"]
    if not document.option_of(("road", "centreline_positions")):
        road.pop("centreline_positions", None)
    if (
        road["centreline"]
        and road.get("elevation")
        and not document.option_of(("road", "elevation"))
    ):
        raise InputError(
            f"{source}: the scenario's elevation belongs to its old centreline. Set road.elevation "
            "too: to a file, to null for the new centreline's heights, or to [] for a level road."
        )


def _forget_old_signal(document: Document, signal: dict[str, Any], key: Key) -> None:
    def is_set(*inner: str) -> bool:
        return document.option_of((*key, *inner)) is not None

    if is_set("position") and not (is_set("latitude") or is_set("longitude")):
        signal.pop("latitude", None)
        signal.pop("longitude", None)
    if isinstance(log := signal.get("log"), dict) and not is_set("log", "records"):
        # The file may be gone, so only its name can say that it is no capture.
        file = str(log.get("file") or "")
        may_be_capture = file and not re.search(r"\.(csv|parquet)(\.gz)?$", file.lower())
        reads_otherwise = any(
            typed[0] == "spat" and typed[-1] not in ("address", "port") for typed in document.typed
        )
        chosen_anew = any(is_set("log", name) for name in ("file", "phase", "intersection"))
        if chosen_anew or (may_be_capture and reads_otherwise):
            log.pop("records", None)
