"""The emulated vehicle as a process: on a configured bus, or on a pseudo-terminal of its own."""

import fcntl
import os
import struct
import termios
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, cast

import can

from ecoplatoon.core.vehicle import CanSettings
from ecoplatoon.errors import InputError, RunError
from ecoplatoon.plants.can.emulator import FAULTS, EmulatedVehicle, Fault
from ecoplatoon.plants.can.fitting import can_vehicle
from ecoplatoon.plants.can.port import BusError, Port, SendError, open_bus
from ecoplatoon.plants.can.shared_track import SharedTrack, record_on_track
from ecoplatoon.scenario.schema import Scenario

# Linux's requests to unlock a new pseudo-terminal's other end, and for that end's number.
TIOCSPTLCK = 0x40045431
TIOCGPTN = 0x80045430


@contextmanager
def virtual_cable(link: Path) -> Iterator[can.BusABC]:
    """One end of an slcan line. Another process opens `link` as the other."""
    if link.is_symlink() and not link.exists() and link.readlink().is_relative_to("/dev/pts"):
        link.unlink()  # An emulator that was killed has left it.
    if link.is_symlink() or link.exists():
        raise InputError(f"{link} exists already. Remove it, or choose another path.")
    bus: Any = open_bus(CanSettings(interface="slcan", channel="/dev/ptmx"))
    with bus:
        master = bus.serialPortOrig.fileno()
        fcntl.ioctl(master, TIOCSPTLCK, struct.pack("i", 0))
        (number,) = struct.unpack("i", fcntl.ioctl(master, TIOCGPTN, bytes(4)))
        # Held open here, or the line would hang up each time that the other process closes it.
        other_end = os.open(f"/dev/pts/{number}", os.O_RDWR | os.O_NOCTTY)
        link.symlink_to(f"/dev/pts/{number}")
        try:
            yield bus
        finally:
            link.unlink(missing_ok=True)
            termios.tcflush(other_end, termios.TCIFLUSH)
            os.close(other_end)


def emulate_vehicle(
    scenario: Scenario, number: int, link: Path | None, track: Path | None, faults: Sequence[str]
) -> None:
    """Until interrupted. A fault is written KIND=SECONDS."""
    profile, codec = can_vehicle(scenario, number)
    starts = dict(map(_parse_fault, faults))
    settings = scenario.vehicle(number).can
    if link is None and settings.interface is None:
        raise InputError(f"Vehicle {number} has no can.interface. Give one, or add --link PATH.")
    vehicle = EmulatedVehicle(scenario, number, profile, codec)
    shared = SharedTrack(track, number) if track else None
    if shared and shared.resumed:
        vehicle.resume(shared.resumed)
    elif track:
        record_on_track(track, number).unlink(missing_ok=True)  # It is a new vehicle.
    try:
        with (
            suppress(KeyboardInterrupt),
            virtual_cable(link) if link else open_bus(settings, codec.uses_fd) as bus,
        ):
            run_vehicle(vehicle, Port(lambda: bus), profile.period, shared, starts)
    except (can.CanError, BusError) as error:
        raise RunError(f"The emulated vehicle's bus failed: {error}") from None


def _parse_fault(text: str) -> tuple[Fault, float]:
    kind, _, start = text.partition("=")
    if kind not in FAULTS or not start.replace(".", "", 1).isdigit():
        raise InputError(
            f"--fault takes KIND=SECONDS, with a kind from {', '.join(FAULTS)}: {text!r}."
        )
    return cast(Fault, kind), float(start)


def run_vehicle(
    vehicle: EmulatedVehicle,
    port: Port,
    period: float,
    track: SharedTrack | None,
    faults: Mapping[Fault, float],
) -> None:
    """Until interrupted. Each fault sets in when the vehicle has driven for that long."""
    last = time.monotonic()
    while True:
        time.sleep(max(0.0, last + period - time.monotonic()))
        frames, now = port.receive().frames, time.monotonic()
        vehicle.faults |= {fault for fault, start in faults.items() if vehicle.time >= start}
        vehicle.others = track.exchange(vehicle.motion.body) if track else []
        reports = vehicle.step(frames, now - last)
        with suppress(SendError):  # Nobody is listening.
            port.send(reports)
        last = now
