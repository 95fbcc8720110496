"""One vehicle on a CAN bus."""

import functools
import time
from pathlib import Path
from typing import Any

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.core.vehicle import CanSettings
from ecoplatoon.errors import InputError
from ecoplatoon.extras import require
from ecoplatoon.plants.real.position_record import PositionRecord
from ecoplatoon.plants.sim.outside import seeing
from ecoplatoon.runtime.rig_topics import (
    FRAMES,
    METER,
    RIG_TYPES,
    ROAD_LOAD,
    TEXT_TYPE,
    VECTOR_TYPE,
)
from ecoplatoon.runtime.topics import name_in
from ecoplatoon.runtime.wire import header_of
from ecoplatoon_ros.nodes.adapter import AdapterNode
from ecoplatoon_ros.nodes.health import Health
from ecoplatoon_ros.parameters import CanParameters
from ecoplatoon_ros.rosidl_types import TYPES

require("can", "The CAN interface")

from ecoplatoon.plants.can.fitting import can_vehicle, position_record  # noqa: E402
from ecoplatoon.plants.can.frame_log import FrameLog  # noqa: E402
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
        self._frames = FrameLog(f"can{number}")
        self._port = Port(functools.partial(open_bus, bus, codec.uses_fd), self._frames)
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
        self._unit = scenario.vehicle(number).powertrain.unit
        self._rig = {
            leaf: self.offer(name_in(number, leaf), kind) for leaf, kind in RIG_TYPES.items()
        }

    def sense(self, stamp: float) -> VehicleState | None:
        state, now, meter = super().sense(stamp), self.now(), self._can.meter
        if (used := meter.used(now)) is not None:
            self._publish_vector(METER, stamp, self._unit, used, meter.rate, 0.0)
        if state:
            self._can.load_dynamometer(state.position, seeing(state, self._obstacle).gap)
            if load := self._can.load:
                self._publish_vector(
                    ROAD_LOAD, stamp, "", load.grade, load.force(state.speed), load.c
                )
        if not self._rig[FRAMES].get_subscription_count():
            self._frames.clear()
        elif lines := self._frames.take(stamp, now):
            self._publish(FRAMES, TYPES.make(TEXT_TYPE, data=lines))
        return state

    def _publish_vector(self, leaf: str, stamp: float, label: str, *values: float) -> None:
        vector = TYPES.make("geometry_msgs/msg/Vector3", **dict(zip("xyz", values, strict=True)))
        header = header_of(stamp, TYPES, label)
        self._publish(leaf, TYPES.make(VECTOR_TYPE, header=header, vector=vector))

    def _publish(self, leaf: str, message: Any) -> None:
        name = name_in(self._can.number, leaf)
        self._journal.publish(self._rig[leaf], name, TYPES.serialise(message))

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
