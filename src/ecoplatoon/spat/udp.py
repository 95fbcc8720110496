"""SPaT over UDP, as a V2X radio forwards it."""

import socket
import time
from collections.abc import Iterator
from contextlib import suppress

from ecoplatoon.core.messages import LikelyEnds, Signals
from ecoplatoon.errors import InputError
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.spat.envelopes import LARGEST_PACKET
from ecoplatoon.spat.feed import SpatReader, SpatWriter

MOST_PER_POLL = 500


class SpatListener:
    def __init__(self, scenario: Scenario, on_utc: bool = True) -> None:
        self.reader = SpatReader(scenario, on_utc)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        address, port = str(scenario.spat.address), scenario.spat.port
        try:
            self._socket.bind((address, port))
        except OSError as error:
            self._socket.close()
            raise InputError(
                f"Cannot listen for SPaT on {address}:{port}: {error.strerror}. "
                "Change spat.address or spat.port."
            ) from None

    def poll(self, now: float) -> Iterator[Signals | LikelyEnds]:
        with suppress(BlockingIOError):
            for _ in range(MOST_PER_POLL):
                packet, sender = self._socket.recvfrom(LARGEST_PACKET + 1)
                yield from self.reader.read(packet, sender, now, time.time())

    def close(self) -> None:
        self._socket.close()


class SpatSender:
    """Sends to the address that the scenario's receiver listens on."""

    def __init__(self, scenario: Scenario) -> None:
        self._writer = SpatWriter(scenario)
        address = scenario.spat.address
        self._target = "127.0.0.1" if address.is_unspecified else str(address), scenario.spat.port
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._follows_clock = bool(scenario.spat.frozen_clock)
        self._origin: float | None = None

    def send(self, signals: Signals) -> None:
        # Frames keep the run's time, unless the receiver reads them against its own clock.
        if self._origin is None or self._follows_clock:
            self._origin = round(time.time() - signals.stamp, 1)
        for packet in self._writer.packets(signals, signals.stamp + self._origin):
            self._socket.sendto(packet, self._target)
