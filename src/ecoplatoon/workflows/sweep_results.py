"""A sweep's results. They stay in their file, and only their places in it are held in memory."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ecoplatoon.workflows.drivers import Figures

RESULTS = "results.jsonl"


@dataclass(frozen=True)
class Result:
    key: str
    driver: str
    seed: int
    values: dict[str, Any]
    figures: Figures
    error: str | None = None


def _stored(path: Path) -> Iterator[tuple[int, Result]]:
    """Each with its offset. A line that an interruption cut short is passed over."""
    if not path.exists():
        return
    offset = 0
    with path.open("rb") as file:
        for line in file:
            with suppress(ValueError, TypeError):
                yield offset, Result(**json.loads(line))
            offset += len(line)


class Results:
    """The newest result of each of these cases, in their order. It can be read more than once."""

    def __init__(self, folder: Path, keys: list[str]) -> None:
        self._path, self._keys = folder / RESULTS, keys
        self._offsets: dict[str, int | None] = dict.fromkeys(keys)
        self.open = set(keys)
        """The cases that have no result, or that failed."""
        for offset, result in _stored(self._path):
            if result.key in self._offsets:
                self._note(offset, result)

    def add(self, result: Result) -> None:
        with self._path.open("a+b") as file:
            if file.tell():
                file.seek(-1, os.SEEK_END)
                if file.read() != b"\n":  # The last line was cut short.
                    file.write(b"\n")
            self._note(file.tell(), result)
            file.write(json.dumps(asdict(result)).encode() + b"\n")

    def _note(self, offset: int, result: Result) -> None:
        self._offsets[result.key] = offset
        if result.error:
            self.open.add(result.key)
        else:
            self.open.discard(result.key)

    def __iter__(self) -> Iterator[Result]:
        for key in self._keys:
            if (offset := self._offsets[key]) is not None:
                with self._path.open("rb") as file:
                    file.seek(offset)
                    line = file.readline()
                yield Result(**json.loads(line))
