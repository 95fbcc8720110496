"""Lets emulated vehicles on one computer see each other by radar, whatever their radio does."""

import os
import struct
import time
from pathlib import Path

from ecoplatoon.simulation.plant import Body

_PLACE = struct.Struct("5d")  # The time of writing, and a Body.
GONE_AFTER = 2.0


class SharedTrack:
    """A folder with a file for each vehicle, in which it keeps its true place."""

    def __init__(self, folder: Path, number: int) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._own, self._ahead = (
            os.open(folder / f"vehicle_{n}", os.O_RDWR | os.O_CREAT, 0o600)
            for n in (number, number - 1)
        )

    def exchange(self, body: Body) -> list[Body]:
        """Returns the predecessor, if that is being emulated."""
        now = time.monotonic()
        os.pwrite(self._own, _PLACE.pack(now, *body), 0)
        written, *ahead = _PLACE.unpack(
            os.pread(self._ahead, _PLACE.size, 0).ljust(_PLACE.size, b"\0")
        )
        return [Body(*ahead)] if abs(now - written) < GONE_AFTER else []
