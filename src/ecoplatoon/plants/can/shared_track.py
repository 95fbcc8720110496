"""Lets emulated vehicles on one computer see each other by radar, whatever their radio does."""

import math
import os
import struct
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ecoplatoon.plants.can.emulator import TIMEOUT_BRAKING
from ecoplatoon.plants.interface import Body

_ENTRY = struct.Struct("6d")
ALIVE_WITHIN = 2.0  # s
LATE_AFTER = 0.1  # s


class _Entry(NamedTuple):
    joined: float
    written: float
    body: Body


class SharedTrack:
    """A folder with a file for each vehicle, in which it keeps its true place.

    A vehicle whose emulator freezes or dies does not vanish: it brakes to a stop and stands there.
    """

    def __init__(self, folder: Path, number: int, clock: Callable[[], float] = time.time) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._clock, self._joined = clock, clock()
        self._own, self._ahead = (
            os.open(folder / f"vehicle_{n}", os.O_RDWR | os.O_CREAT, 0o600)
            for n in (number, number - 1)
        )
        self.resumed: Body | None = None
        """Where this vehicle is, if its last emulator ended among others that still run."""
        own = self._read(self._own)
        for path in set(folder.glob("vehicle_*[0-9]")) - {folder / f"vehicle_{number}"}:
            with path.open("rb") as file:
                other = self._read(file.fileno())
            if other.joined < own.written and abs(clock() - other.written) < ALIVE_WITHIN:
                self.resumed, self._joined = own.body, own.joined

    def exchange(self, body: Body) -> list[Body]:
        """Returns the predecessor, if that has been on the track since this vehicle joined."""
        os.pwrite(self._own, _ENTRY.pack(self._joined, self._clock(), *body), 0)
        ahead = self._read(self._ahead)
        return [ahead.body] if ahead.written > self._joined - ALIVE_WITHIN else []

    def _read(self, file: int) -> _Entry:
        data = os.pread(file, _ENTRY.size, 0)
        if len(data) < _ENTRY.size:
            return _Entry(math.inf, -math.inf, Body(0.0, 0.0, 0.0, 0.0))
        joined, written, *values = _ENTRY.unpack(data)
        body, silence = Body(*values), self._clock() - written
        if silence > LATE_AFTER:
            speed = max(body.speed - TIMEOUT_BRAKING * silence, 0.0)
            position = body.position + (body.speed**2 - speed**2) / (2 * TIMEOUT_BRAKING)
            body = Body(position, speed, 0.0, body.length)
        return _Entry(joined, written, body)

    def close(self) -> None:
        os.close(self._own)
        os.close(self._ahead)


def record_on_track(folder: Path, number: int) -> Path:
    """Where the interface of a vehicle that is emulated there keeps its position."""
    return folder / f"vehicle_{number}.json"
