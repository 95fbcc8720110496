"""The interface and the emulated vehicle on a SocketCAN channel, each in a process of its own."""

import functools
import subprocess
import sys
import time

from ecoplatoon.core.messages import Command
from ecoplatoon.plants.can.fitting import can_vehicle
from ecoplatoon.plants.can.interface import CanInterface
from ecoplatoon.plants.can.port import Port, open_bus
from support import ECOPLATOON, corridor, save


def drive_over(channel, seconds=5):
    """Commands 1 m/s² from rest, and returns the speed that the vehicle then reports."""
    bus = {"interface": "socketcan", "channel": channel}
    scenario = corridor(vehicles=1, speed=0).changed({"vehicles.0.can": bus})
    port = Port(functools.partial(open_bus, scenario.vehicle(1).can))
    interface = CanInterface(scenario, 1, *can_vehicle(scenario, 1), port)
    with subprocess.Popen([*ECOPLATOON, "emulate", save(scenario)]) as vehicle:
        try:
            while interface.engage(time.monotonic()) and vehicle.poll() is None:
                time.sleep(0.1)
            end = time.monotonic() + seconds
            while (now := time.monotonic()) < end:
                interface.sense(now, now)
                interface.receive(Command(now, 1, 1600.0, 0.0, 1.0, 0.4), now)
                interface.cycle(now)
                time.sleep(0.02)
        finally:
            vehicle.terminate()
            port.close()
    return interface.feedback.speed


if __name__ == "__main__":
    print(f"{drive_over(sys.argv[1]):.2f} m/s")
