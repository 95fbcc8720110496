"""The run as standard odometry, transforms and markers, for RViz and Foxglove."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ecoplatoon.core.messages import (
    Message,
    Plan,
    Sample,
    Signals,
    TrafficSample,
    Truth,
    VehicleState,
)
from ecoplatoon.core.route_map import Light
from ecoplatoon.runtime.wire import Types, body_frame, header_of
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.viz.ground import Ground
from ecoplatoon.viz.markers import Markers

ROAD_TOPIC, MARKERS_TOPIC = "/markers/road", "/markers"
TF_TOPIC, TF_TYPE = "/tf", "tf2_msgs/msg/TFMessage"
FRAME_INTERVAL = 0.2


def odometry_topic(number: int) -> str:
    return f"/vehicle_{number}/odometry"


def scene_topics(scenario: Scenario) -> dict[str, str]:
    markers = dict.fromkeys((ROAD_TOPIC, MARKERS_TOPIC), "visualization_msgs/msg/MarkerArray")
    return (
        markers
        | {TF_TOPIC: TF_TYPE}
        | {odometry_topic(number): "nav_msgs/msg/Odometry" for number in scenario.numbers}
    )


class Scene:
    """A deployment has no truth. There, each vehicle is placed where it believes itself to be."""

    def __init__(
        self, scenario: Scenario, types: Types, deployed: bool = False, with_tf: bool = True
    ) -> None:
        self._scenario, self._types = scenario, types
        self._deployed, self._with_tf = deployed, with_tf
        self._lights: dict[float, Light] = {}
        self._plans: dict[int, Plan] = {}
        self._traffic: tuple[TrafficSample, ...] = ()
        self._drawn: float | None = None
        self._header: Any = None
        self._ground = Ground(scenario)
        self._markers = Markers(scenario, types, self._ground)

    def see(self, message: Message) -> Iterator[tuple[str, Any]]:
        """Yields topics and messages whenever a frame is due."""
        if isinstance(message, Signals):
            self._lights |= {signal.position: signal.state for signal in message.signals}
        elif isinstance(message, Plan):
            self._plans[message.vehicle] = message
        elif isinstance(message, VehicleState):
            if self._deployed and message.vehicle in self._scenario.numbers:
                self._header = header_of(message.stamp, self._types)
                yield from self._places([message])
        elif isinstance(message, Truth):
            recent = self._traffic and 0 <= message.stamp - self._traffic[0].time < 0.6
            self._traffic = message.traffic or (self._traffic if recent else ())
            if self._drawn is None or not 0 <= message.stamp - self._drawn < FRAME_INTERVAL - 1e-6:
                yield from self._frame(message)

    def _frame(self, truth: Truth) -> Iterator[tuple[str, Any]]:
        first, self._drawn = self._drawn is None, truth.stamp
        self._header = header_of(truth.stamp, self._types)
        if first:
            yield ROAD_TOPIC, self._markers.fixed(self._header)
        yield from self._places(truth.vehicles[: len(self._scenario.vehicles)])
        moving = self._markers.moving(self._header, truth, self._traffic, self._lights, self._plans)
        yield MARKERS_TOPIC, moving

    def _places(self, vehicles: Sequence[Sample | VehicleState]) -> Iterator[tuple[str, Any]]:
        fronts = np.array([vehicle.position for vehicle in vehicles])
        lengths = np.array([self._scenario.vehicle(v.vehicle).length for v in vehicles])
        # In a bend, a vehicle points as the road does under its middle.
        poses = self._markers.poses(fronts, 0.0, self._ground.attitudes(fronts - lengths / 2))
        transforms = []
        for vehicle, pose in zip(vehicles, poses, strict=True):
            odometry = self._odometry(vehicle.vehicle, pose, vehicle.speed)
            yield odometry_topic(vehicle.vehicle), odometry
            transforms += self._transforms(vehicle.vehicle, odometry)
        if self._with_tf:
            yield TF_TOPIC, self._types.make(TF_TYPE, transforms=transforms)

    def _transforms(self, number: int, odometry: Any) -> list[Any]:
        """From the map to the ground under the front bumper, and from there to the middle."""
        make, pose, bumper = self._types.make, odometry.pose.pose, odometry.child_frame_id

        def link(header: Any, child: str, rotation: Any, **shift: float) -> Any:
            translation = make("geometry_msgs/msg/Vector3", **shift)
            moved = make("geometry_msgs/msg/Transform", translation=translation, rotation=rotation)
            kind = "geometry_msgs/msg/TransformStamped"
            return make(kind, header=header, child_frame_id=child, transform=moved)

        place, length = pose.position, self._scenario.vehicle(number).length
        on_bumper = make("std_msgs/msg/Header", stamp=self._header.stamp, frame_id=bumper)
        upright = make("geometry_msgs/msg/Quaternion", w=1.0)
        return [
            link(self._header, bumper, pose.orientation, x=place.x, y=place.y, z=place.z),
            link(on_bumper, body_frame(number), upright, x=-length / 2),
        ]

    def _odometry(self, number: int, pose: Any, speed: float) -> Any:
        make = self._types.make
        twist = make("geometry_msgs/msg/Twist", linear=make("geometry_msgs/msg/Vector3", x=speed))
        return make(
            "nav_msgs/msg/Odometry",
            header=self._header,
            child_frame_id=f"vehicle_{number}",
            pose=make("geometry_msgs/msg/PoseWithCovariance", pose=pose),
            twist=make("geometry_msgs/msg/TwistWithCovariance", twist=twist),
        )
