"""One vehicle on a CAN bus."""

import functools
import time
from pathlib import Path

from ecoplatoon.core.vehicle import CanSettings
from ecoplatoon.errors import InputError
from ecoplatoon.extras import require
from ecoplatoon.plants.real.position_record import PositionRecord
from ecoplatoon_ros.nodes.adapter import AdapterNode
from ecoplatoon_ros.nodes.health import Health
from ecoplatoon_ros.parameters import CanParameters

require("can", "The CAN interface")

from ecoplatoon.plants.can.fitting import can_vehicle, position_record  # noqa: E402
from ecoplatoon.plants.can.interface import CanInterface  # noqa: E402
from ecoplatoon.plants.can.port import Port, open_bus  # noqa: E402
from ecoplatoon.plants.can.shared_track import record_on_track  # noqa: E402


class CanInterfaceNode(AdapterNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        parameters = self.declare(CanParameters)
        scenario, number = self.scenario_of(parameters), parameters.vehicle
        if parameters.wall_clock and self.get_parameter("use_sim_time").value:
            raise InputError("A vehicle on CAN moves in real time. Set use_sim_time to false.")
        profile, codec = can_vehicle(scenario, number)
        if scenario.safety.command_delay < profile.delay:
            raise InputError(
                f"For this CAN profile, set safety.command_delay to {profile.delay:g} or more."
            )
        bus = _bus(parameters, scenario.vehicle(number).can)
        self._port = Port(functools.partial(open_bus, bus, codec.uses_fd))
        self._emulator, self._engage_at_start = parameters.emulator, parameters.engage_at_start
        record: PositionRecord | None = None
        if not self._emulator:
            record = position_record(scenario, number)
        elif parameters.track:
            record = PositionRecord(record_on_track(Path(parameters.track), number))
        if self._engage_at_start:  # Nobody is there to confirm a position, and none drifts.
            scenario = scenario.changed({"safety.odometry_tolerance": 0})
        self._can = CanInterface(scenario, number, profile, codec, self._port, record)
        self.serve(scenario, parameters, self._can, profile.period)

    def cycle(self) -> None:
        if self._engage_at_start and Path(self._emulator).resolve().is_relative_to("/dev/pts"):
            self._engage_at_start = self._can.engage(time.monotonic()) is not None
        super().cycle()

    def health(self) -> Health:
        self.counts["bad frames"] = self._can.feedback.bad_frames
        return super().health()

    def is_draining(self) -> bool:
        return super().is_draining() and not self._emulator

    def close(self) -> None:
        self._port.close()


def _bus(parameters: CanParameters, configured: CanSettings) -> CanSettings:
    if parameters.emulator:
        return CanSettings(interface="slcan", channel=parameters.emulator)
    if parameters.engage_at_start:
        raise InputError("engage_at_start is only for an emulated vehicle. Use the engage service.")
    if configured.interface is None:
        raise InputError(f"Vehicle {parameters.vehicle} has no can.interface in the scenario.")
    return configured
