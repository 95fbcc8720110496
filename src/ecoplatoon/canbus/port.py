"""A python-can bus that never blocks, and never keeps a frame for later."""

import contextlib
import logging
from collections.abc import Callable, Iterable
from typing import Any

import can

from ecoplatoon.model.vehicle import CanSettings

SEND_TIMEOUT = 0.0  # With any other, pyserial reports a timeout if the process is merely preempted.
MOST_PER_POLL = 2_000  # So that a flooded bus cannot hold up the sending.

logging.getLogger("can").setLevel(logging.ERROR)


class BusError(OSError):
    """The bus is unusable until it is opened again."""


def open_bus(settings: CanSettings) -> can.BusABC:
    options: dict[str, Any] = {"bitrate": settings.bitrate} if settings.bitrate else {}
    if settings.interface == "slcan":
        options |= {"sleep_after_open": 0, "timeout": 0}
    return can.Bus(settings.channel, settings.interface, ignore_config=True, **options)


class Port:
    def __init__(self, opener: Callable[[], can.BusABC]) -> None:
        self._opener = opener
        self._bus: can.BusABC | None = None

    def _opened(self) -> can.BusABC:
        if self._bus is None:
            try:
                self._bus = self._opener()
            except (can.CanError, OSError, ValueError) as error:
                raise BusError(f"cannot open the bus: {error}") from None
        return self._bus

    def receive(self) -> list[can.Message | None]:
        """What has arrived, with None for a frame that came garbled."""
        bus, frames = self._opened(), list[can.Message | None]()
        while len(frames) < MOST_PER_POLL:
            try:
                frame = bus.recv(timeout=0)
            except can.CanOperationError as error:
                raise self._failed(f"bus error: {error}") from None
            except (ValueError, IndexError):
                frames.append(None)
                continue
            if frame is None:
                break
            if frame.is_error_frame:
                raise self._failed("bus error: error frame")
            frames.append(frame)
        return frames

    def send(self, frames: Iterable[can.Message]) -> None:
        bus = self._opened()
        try:
            for frame in frames:
                bus.send(frame, timeout=SEND_TIMEOUT)
        except (can.CanError, OSError) as error:
            raise self._failed(f"send buffer full, or bus error: {error}") from None

    def _failed(self, reason: str) -> BusError:
        # Whatever still waits to be sent would be old by the time that it left.
        with contextlib.suppress(Exception):
            if serial_port := getattr(self._bus, "serialPortOrig", None):
                serial_port.reset_output_buffer()
            elif self._bus:
                self._bus.flush_tx_buffer()
        self.close()
        return BusError(reason)

    def close(self) -> None:
        bus, self._bus = self._bus, None
        with contextlib.suppress(can.CanError, OSError):
            if bus:
                bus.shutdown()
