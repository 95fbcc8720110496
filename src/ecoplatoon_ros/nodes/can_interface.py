"""One vehicle on a CAN bus."""

import functools
import time
from pathlib import Path
from typing import Any

from std_srvs.srv import SetBool

from ecoplatoon.errors import InputError
from ecoplatoon.extras import require
from ecoplatoon.formats.wire import time_of
from ecoplatoon.graph.qos import requested
from ecoplatoon.graph.topics import Topic, namespace
from ecoplatoon.model.messages import Command, VehicleState
from ecoplatoon.model.vehicle import CanSettings
from ecoplatoon_ros.nodes.base import ERROR, WARN, Health, profile
from ecoplatoon_ros.nodes.outside import OutsideNode
from ecoplatoon_ros.parameters import CanParameters
from ecoplatoon_ros.rosidl_types import message_class

require("can", "The CAN interface")

from ecoplatoon.canbus.fitting import can_vehicle  # noqa: E402
from ecoplatoon.canbus.interface import CanInterface, Status  # noqa: E402
from ecoplatoon.canbus.port import Port, open_bus  # noqa: E402


class CanInterfaceNode(OutsideNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        parameters = self.declare(CanParameters)
        scenario, number = self.scenario_of(parameters), parameters.vehicle
        vehicle_profile, codec = can_vehicle(scenario, number)
        if scenario.safety.command_delay < vehicle_profile.delay:
            raise InputError(
                "For this CAN profile, set safety.command_delay to "
                f"{vehicle_profile.delay:g} or more."
            )
        self._port = Port(
            functools.partial(open_bus, _bus(parameters, scenario.vehicle(number).can))
        )
        self._interface = CanInterface(scenario, number, vehicle_profile, codec, self._port)
        self._state_topic, self._emulator = Topic(VehicleState, number).name, parameters.emulator
        self._engage_at_start, self._status = parameters.engage_at_start, Status.RELEASED

        self.connect(scenario, parameters)
        self.create_service(SetBool, f"{namespace(number)}/engage", self._on_engage)
        fixes = message_class("geometry_msgs/msg/PointStamped")
        latest = profile(requested(VehicleState, lockstep=False, is_trigger=True))
        self.create_subscription(fixes, f"{namespace(number)}/localisation", self._on_fix, latest)
        self.every(vehicle_profile.period, self._cycle)

    def sense(self, stamp: float) -> VehicleState | None:
        return self._interface.sense(stamp, time.monotonic())

    def obey(self, command: Command) -> None:
        if rival := self._rival():
            self._interface.stop(rival)
        else:
            self._interface.receive(command, time.monotonic())

    def _rival(self) -> str | None:
        """A bag that is being played, by any tool, shows as a second publisher."""
        if self.count_publishers(self._state_topic) > 1 or self.commands.get_publisher_count() > 1:
            return "a second publisher of this vehicle's state or commands; is a bag playing?"
        return None

    def _cycle(self) -> None:
        interface = self._interface
        if self._engage_at_start and Path(self._emulator).resolve().is_relative_to("/dev/pts"):
            self._engage_at_start = interface.engage(time.monotonic()) is not None
        interface.cycle(time.monotonic())
        if interface.status is not self._status:
            self._status = interface.status
            if interface.reason:
                self.get_logger().warning(f"{interface.status.value}: {interface.reason}")

    def _on_engage(self, request: Any, response: Any) -> Any:
        refusal = None
        if request.data:
            refusal = self._rival() or self._interface.engage(time.monotonic())
        else:
            self._interface.release("released through the service")
        response.success, response.message = (
            refusal is None,
            refusal or self._interface.status.value,
        )
        return response

    def _on_fix(self, fix: Any) -> None:
        interface = self._interface
        driving = interface.status is not Status.RELEASED
        stamp, speed = time_of(fix.header.stamp), interface.feedback.speed
        accepted = interface.localiser.correct(stamp, fix.point.x, speed, driving)
        self.counts["fixes" if accepted else "fixes refused"] += 1

    def is_ready(self) -> bool:
        return super().is_ready() and self._interface.status is not Status.RELEASED

    def health(self) -> Health:
        interface = self._interface
        self.counts["bad frames"] = interface.feedback.bad_frames
        if not interface.reason:
            return Health(message=interface.status.value)
        level = ERROR if interface.status is Status.STOPPING else WARN
        return Health(level, f"{interface.status.value}: {interface.reason}")

    def is_draining(self) -> bool:
        """Told to end while it drives a real vehicle, it first brings that to a stop."""
        interface = self._interface
        interface.stop("the node is shutting down")
        moving = abs(interface.feedback.speed) > 0.05 and not interface.feedback.problem(
            time.monotonic()
        )
        return interface.status is Status.STOPPING and moving and not self._emulator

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
