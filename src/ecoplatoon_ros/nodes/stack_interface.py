"""One vehicle behind a stack that speaks standard messages."""

from typing import Any

from ecoplatoon.errors import InputError
from ecoplatoon.plants.real.position_record import PositionRecord
from ecoplatoon.plants.stack.interface import REQUEST_PERIOD, STACK_DELAY, Request, StackInterface
from ecoplatoon.runtime.qos import NEWEST, Qos
from ecoplatoon.runtime.topics import name_in
from ecoplatoon.runtime.wire import body_frame, header_of, time_of
from ecoplatoon_ros.nodes.adapter import AdapterNode
from ecoplatoon_ros.parameters import VehicleParameters
from ecoplatoon_ros.rosidl_types import TYPES

ACCEL, TWIST = "geometry_msgs/msg/Accel", "geometry_msgs/msg/Twist"
REQUESTS = Qos(reliable=True, latched=False, depth=1)  # A late subscriber must get no old one.


class StackInterfaceNode(AdapterNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        parameters = self.declare(VehicleParameters)
        scenario, number = self.scenario_of(parameters), parameters.vehicle
        if scenario.safety.command_delay < STACK_DELAY:
            raise InputError(f"Set safety.command_delay to {STACK_DELAY:g} or more.")
        self._is_simulated = parameters.wall_clock and self.get_parameter("use_sim_time").value
        record = PositionRecord.of(scenario, number, f"stack {self.get_namespace()}")
        self._stack = StackInterface(
            scenario,
            number,
            self._request,
            None if self._is_simulated else record,
            needs_range=parameters.wall_clock and number > 1,
        )
        self._accel = self.offer(name_in(number, "cmd_accel"), f"{ACCEL}Stamped", REQUESTS)
        self._twist = self.offer(name_in(number, "cmd_vel"), f"{TWIST}Stamped", REQUESTS)
        self.subscribe(name_in(number, "odom"), "nav_msgs/msg/Odometry", NEWEST, self._on_odometry)
        self.subscribe(name_in(number, "range"), "sensor_msgs/msg/Range", NEWEST, self._on_range)
        self.serve(scenario, parameters, self._stack, REQUEST_PERIOD)

    def now(self) -> float:
        return self.clock_time() if self._is_simulated else super().now()

    def is_draining(self) -> bool:
        return super().is_draining() and not self._is_simulated  # Its clock may stand for ever.

    def _on_odometry(self, odometry: Any) -> None:
        speed = odometry.twist.twist.linear.x
        self._stack.hear_odometry(time_of(odometry.header.stamp), speed, self.now())

    def _on_range(self, reading: Any) -> None:
        stamp = time_of(reading.header.stamp)
        self._stack.hear_range(stamp, reading.range, reading.max_range, self.now())

    def _request(self, request: Request) -> None:
        def along_x(kind: str, value: float) -> Any:
            return TYPES.make(kind, linear=TYPES.make("geometry_msgs/msg/Vector3", x=value))

        header = header_of(self.clock_time(), TYPES, body_frame(self._stack.number))
        accel, twist = along_x(ACCEL, request.acceleration), along_x(TWIST, request.speed)
        self._accel.publish(TYPES.make(f"{ACCEL}Stamped", header=header, accel=accel))
        self._twist.publish(TYPES.make(f"{TWIST}Stamped", header=header, twist=twist))
