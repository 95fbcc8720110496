"""One vehicle in Gazebo, through ros_gz_bridge."""

from typing import Any

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.onboard.safety.gate import GateInput
from ecoplatoon.plants.gazebo.bridged.link import odometry_topic, torque_topic
from ecoplatoon.plants.gazebo.bridged.wheels import Wheels
from ecoplatoon.plants.real.interface import STOP_LATCHED
from ecoplatoon.runtime.qos import NEWEST
from ecoplatoon_ros.nodes.health import WARN, Health
from ecoplatoon_ros.nodes.outside import OutsideNode
from ecoplatoon_ros.parameters import VehicleParameters
from ecoplatoon_ros.rosidl_types import TYPES

TORQUE_TYPE = "std_msgs/msg/Float64"


class GazeboAdapterNode(OutsideNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        parameters = self.declare(VehicleParameters)
        scenario, number = self.scenario_of(parameters), parameters.vehicle
        self._wheels = Wheels(scenario, number)
        self._torque = self.offer(torque_topic(number), TORQUE_TYPE)
        kind = "nav_msgs/msg/Odometry"
        self.need(self.subscribe(odometry_topic(number), kind, NEWEST, self._on_odometry))
        self.connect(scenario, parameters)
        self._holding = self.every(0.1, lambda: self._apply(self._wheels.torque(0.0)))

    def _on_odometry(self, odometry: Any) -> None:
        self._holding.cancel()
        stamp, pose = odometry.header.stamp, odometry.pose.pose
        turn = pose.orientation
        time, orientation = stamp.sec + stamp.nanosec / 1e9, (turn.w, turn.x, turn.y, turn.z)
        self._apply(
            self._wheels.observe(time, pose.position.x, orientation, odometry.twist.twist.linear.x)
        )

    def _apply(self, torque: float) -> None:
        self._torque.publish(TYPES.make(TORQUE_TYPE, data=torque))

    def sense(self, stamp: float) -> VehicleState:
        if self.run_time is not None:
            self._wheels.gap = self.state.gap
        return self._wheels.sense(stamp)

    def obey(self, message: GateInput) -> None:
        self._wheels.receive(message)

    def health(self) -> Health:
        if not self._wheels.is_commanded:
            return Health(WARN, "no valid command; braking")
        return Health(WARN, STOP_LATCHED) if self._wheels.gate.stop_ordered else Health()

    def close(self) -> None:
        self._apply(0.0)  # Gazebo would keep applying the last torque for ever.
