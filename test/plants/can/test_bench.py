"""The emulator as a process."""

import subprocess
import time
from pathlib import Path

import pytest

from support import ECOPLATOON, corridor, require, save

require("cantools")

import can

from ecoplatoon.core.vehicle import CanSettings
from ecoplatoon.plants.can.bench import virtual_cable
from ecoplatoon.plants.can.port import Port, SendError, open_bus
from ecoplatoon.plants.can.shared_track import SharedTrack
from ecoplatoon.plants.interface import Body


@pytest.mark.timeout(30)
def test_a_serial_line_that_nobody_reads_never_blocks_its_sender():
    frame, refused = can.Message(arbitration_id=1, data=bytes(8)), 0
    with virtual_cable(Path("line")) as bus:
        port = Port(lambda: bus)
        for _ in range(20_000):
            try:
                port.send([frame])
            except SendError:
                refused += 1
        with open_bus(CanSettings(interface="slcan", channel="line")) as reader:
            port.send([can.Message(arbitration_id=2, is_fd=True, data=bytes(32))])
            heard = list(iter(lambda: reader.recv(0.2), None))
    assert refused
    assert (heard[-1].arbitration_id, heard[-1].is_fd) == (2, True)


def test_an_emulator_that_was_killed_can_be_started_again_on_its_link():
    command = [*ECOPLATOON, "emulate", save(corridor(vehicles=1)), "--link", "line"]
    for _ in range(2):
        with subprocess.Popen(command) as emulator:
            while not Path("line").exists():
                assert emulator.poll() is None
                time.sleep(0.05)
            emulator.kill()


def test_a_predecessor_whose_emulator_falls_silent_brakes_and_stays_on_the_track():
    now = [0.0]
    leader, follower = (SharedTrack(Path("track"), n, lambda: now[0]) for n in (1, 2))
    now[0] = 5
    leader.exchange(Body(100, 12, 0, 4.5))
    now[0] = 600
    assert follower.exchange(Body(50, 0, 0, 4.5)) == [Body(124, 0, 0, 4.5)]
    assert SharedTrack(Path("track"), 1, lambda: now[0]).resumed.position == 124

    now[0] = 700  # A new rehearsal, in which the follower is started first.
    follower = SharedTrack(Path("track"), 2, lambda: now[0])
    assert (follower.resumed, follower.exchange(Body(25, 0, 0, 4.5))) == (None, [])
    assert SharedTrack(Path("track"), 1, lambda: now[0]).resumed is None
