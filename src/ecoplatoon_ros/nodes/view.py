"""Odometry and markers for RViz and Foxglove."""

import os
from typing import Any

from ecoplatoon.formats.scene import Scene, scene_topics
from ecoplatoon.graph.qos import LATEST, requested
from ecoplatoon.graph.topics import Topic
from ecoplatoon.model.messages import Message, Plan, Signals, Truth
from ecoplatoon_ros.nodes.base import BaseNode, Health
from ecoplatoon_ros.parameters import NodeParameters
from ecoplatoon_ros.rosidl_types import TYPES


class ViewNode(BaseNode):
    """It yields the processor to every other node, drops what it is too slow for, and listens only
    while somebody looks."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        scenario = self.load_scenario(self.declare(NodeParameters))
        self._scene, self._numbers = Scene(scenario, TYPES), scenario.numbers
        self._outputs = {
            topic: self.offer(topic, kind) for topic, kind in scene_topics(scenario).items()
        }
        self._inputs: list[Any] = []
        self.every(0.2, self._follow_audience)
        os.nice(10)

    def _follow_audience(self) -> None:
        watched = any(output.get_subscription_count() for output in self._outputs.values())
        if watched and not self._inputs:
            wanted = [(Topic(kind), requested(kind, False, True)) for kind in (Signals, Truth)]
            wanted += [(Topic(Plan, number), LATEST) for number in self._numbers]
            self._inputs = [
                self.listen(topic, qos, self._draw, needed=False) for topic, qos in wanted
            ]
        while self._inputs and not watched:
            self.destroy_subscription(self._inputs.pop())

    def _draw(self, message: Message) -> None:
        self.run_time = message.stamp
        for topic, drawing in self._scene.see(message) if message.is_sound() else ():
            self._outputs[topic].publish(drawing)

    def health(self) -> Health:
        return Health(message="drawing" if self._inputs else "idle, since nobody is looking")
