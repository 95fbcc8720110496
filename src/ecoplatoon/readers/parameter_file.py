"""The tuning keys in an ordinary ROS 2 parameter file."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ecoplatoon.errors import InputError
from ecoplatoon.files.text import read_text
from ecoplatoon.files.yaml_file import parse
from ecoplatoon.runtime.retuning import is_tuning

LARGEST_FILE = 2**20
MARKER = "ros__parameters"
EVERY_NODE = "/**"


def read_tuning(path: Path) -> dict[str, dict[str, Any]]:
    """By the pattern of node names that they stand under."""
    data = parse(read_text(path, LARGEST_FILE), str(path)).data
    found: dict[str, dict[str, Any]] = {}
    for keys, value in _leaves(data, ()):
        if MARKER not in keys[1:-1]:
            raise InputError(
                f"{path}: {'.'.join(keys)} stands outside {MARKER}. A ROS 2 parameter file reads:\n"
                f"{EVERY_NODE}:\n  {MARKER}:\n    control.time_gap: 1.5"
            )
        split = keys.index(MARKER)
        if is_tuning(key := ".".join(keys[split + 1 :])):
            pattern = "".join(f"/{part.strip('/')}" for part in keys[:split])
            found.setdefault(pattern, {})[key] = value
    return found


def _leaves(data: dict[str, Any], above: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in data.items():
        if isinstance(value, dict):
            yield from _leaves(value, (*above, key))
        else:
            yield (*above, key), value


def matches(pattern: str, node: str) -> bool:
    """`*` stands for one part of a name, and `**` for any number."""
    wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
    parts = (wildcards.get(part, f"/{re.escape(part)}") for part in pattern.split("/")[1:])
    return re.fullmatch("".join(parts), node) is not None
