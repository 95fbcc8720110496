"""Odometry, transforms and markers for RViz and Foxglove."""

import importlib.util
import os
from typing import Any

from ecoplatoon.core.messages import Message, Plan, Signals, Truth, VehicleState
from ecoplatoon.runtime.qos import FLEETING, LATEST, requested
from ecoplatoon.runtime.topics import Topic
from ecoplatoon.viz.scene import ROAD_TOPIC, TF_TOPIC, Scene, scene_topics
from ecoplatoon_ros.nodes.base import BaseNode
from ecoplatoon_ros.nodes.health import Health
from ecoplatoon_ros.parameters import NodeParameters
from ecoplatoon_ros.rosidl_types import TYPES


class ViewNode(BaseNode):
    """It yields the processor to every other node, drops what it is too slow for, and listens only
    while somebody looks."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        parameters = self.declare(NodeParameters)
        scenario, deployed = self.load_scenario(parameters), parameters.wall_clock
        with_tf = importlib.util.find_spec("tf2_msgs") is not None
        self._scene = Scene(scenario, TYPES, deployed, with_tf)
        self._outputs = {
            topic: self.offer(topic, kind, LATEST if topic == ROAD_TOPIC else FLEETING)
            for topic, kind in scene_topics(scenario).items()
            if with_tf or topic != TF_TOPIC
        }
        self._wanted = [Topic(Signals), Topic(Truth), *(Topic(Plan, n) for n in scenario.numbers)]
        if deployed:
            self._wanted = [Topic(VehicleState, number) for number in scenario.numbers]
        self._inputs: list[Any] = []
        self.every(0.2, self._follow_audience)
        os.nice(10)

    def _follow_audience(self) -> None:
        watched = any(output.get_subscription_count() for output in self._outputs.values())
        if watched and not self._inputs:
            self._inputs = [
                self.listen(topic, requested(topic.kind, False, True), self._draw, needed=False)
                for topic in self._wanted
            ]
        while self._inputs and not watched:
            self.destroy_subscription(self._inputs.pop())

    def _draw(self, message: Message) -> None:
        self.run_time = message.stamp
        for topic, drawing in self._scene.see(message) if message.is_valid() else ():
            self._outputs[topic].publish(drawing)

    def health(self) -> Health:
        return Health(message="drawing" if self._inputs else "idle, since nobody is looking")
