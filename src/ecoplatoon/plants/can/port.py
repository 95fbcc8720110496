"""A python-can bus that never blocks, and never keeps a frame for later."""

import contextlib
import logging
import select
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import can

from ecoplatoon.core.vehicle import CanSettings
from ecoplatoon.plants.can.frame_log import FrameLog

SEND_TIMEOUT = 0.0  # With any other, pyserial reports a timeout if the process is merely preempted.
MOST_PER_POLL = 2_000  # So that a flooded bus cannot hold up the sending.
# The classes in an error frame's identifier, from linux/can/error.h. Other drivers give none.
LOST_ARBITRATION, BUS_OFF = 0x02, 0x40
WITH_ERROR_CLASSES = ("SocketcanBus", "VirtualBus", "UdpMulticastBus")

logging.getLogger("can").setLevel(logging.ERROR)


class BusError(OSError):
    """The bus is unusable until it is opened again."""


class SendError(BusError):
    """These frames were dropped. The next may get through."""


@dataclass
class Arrivals:
    frames: list[can.Message] = field(default_factory=list)
    garbled: int = 0
    errors: int = 0
    """Error frames, which a sound bus has now and then too."""


def open_bus(settings: CanSettings, fd: bool = False) -> can.BusABC:
    wanted = {"bitrate": settings.bitrate, "data_bitrate": settings.data_bitrate, "fd": fd}
    options: dict[str, Any] = {name: value for name, value in wanted.items() if value}
    if settings.interface == "slcan":
        options |= {"sleep_after_open": 0, "timeout": 0}
    return can.Bus(settings.channel, settings.interface, ignore_config=True, **options)


class Port:
    """One open CAN bus."""

    def __init__(self, opener: Callable[[], can.BusABC], log: FrameLog | None = None) -> None:
        self._opener, self._log = opener, log
        self._bus: can.BusABC | None = None

    def _opened(self) -> can.BusABC:
        if self._bus is None:
            try:
                self._bus = self._opener()
            except (can.CanError, OSError, ValueError) as error:
                raise BusError(f"cannot open the bus: {error}") from None
        return self._bus

    def receive(self) -> Arrivals:
        bus, arrivals = self._opened(), Arrivals()
        for _ in range(MOST_PER_POLL):
            try:
                frame = bus.recv(timeout=0)
            except can.CanOperationError as error:
                raise self._failed(f"bus error: {error}") from None
            except (ValueError, IndexError):  # Part of a line, from a sender that was cut off.
                arrivals.garbled += 1
                continue
            if frame is None:
                break
            if self._log:
                self._log.add(frame, time.monotonic(), sent=False)
            if not frame.is_error_frame:
                arrivals.frames.append(frame)
                continue
            classes = frame.arbitration_id if type(bus).__name__ in WITH_ERROR_CLASSES else 0
            if classes & BUS_OFF:
                raise self._failed("bus error: bus-off")
            arrivals.errors += classes != LOST_ARBITRATION
        return arrivals

    def send(self, frames: Iterable[can.Message]) -> None:
        bus = self._opened()
        line = getattr(bus, "serialPortOrig", None)
        try:
            for frame in frames:
                # pyserial tries a full line again for ever, whatever its timeout.
                if line and not select.select([], [line], [], 0)[1]:
                    raise can.CanOperationError("nobody reads the serial line")
                bus.send(frame, timeout=SEND_TIMEOUT)
                if self._log:
                    self._log.add(frame, time.monotonic(), sent=True)
        except (can.CanError, OSError) as error:
            self._discard_unsent()
            raise SendError(f"send buffer full, or bus error: {error}") from None

    def _discard_unsent(self) -> None:
        """It would be old by the time that it left."""
        with contextlib.suppress(Exception):
            if line := getattr(self._bus, "serialPortOrig", None):
                line.reset_output_buffer()
            elif self._bus:
                self._bus.flush_tx_buffer()

    def _failed(self, reason: str) -> BusError:
        self._discard_unsent()
        self.close()
        return BusError(reason)

    def close(self) -> None:
        line = getattr(self._bus, "serialPortOrig", None)
        with contextlib.suppress(OSError, ValueError):
            if line and not select.select([], [line], [], 0)[1]:
                self._discard_unsent()  # Or the last word to the adapter would block.
        bus, self._bus = self._bus, None
        with contextlib.suppress(can.CanError, OSError):
            if bus:
                bus.shutdown()
