"""From a state's publication to its command's, by the middleware's own stamps."""

from collections.abc import Callable
from typing import Any

import numpy as np
import rclpy

from ecoplatoon.core.messages import Command, VehicleState
from ecoplatoon.runtime.qos import EVERYTHING
from ecoplatoon.runtime.topics import Topic
from ecoplatoon.runtime.wire import leading_stamp, type_name
from ecoplatoon_ros.qos_profile import profile
from ecoplatoon_ros.rosidl_types import message_class


def latencies(vehicles: int, run_graph: Callable[[], object]) -> np.ndarray:
    """In ms, for each state. It is infinite for one that got no command."""
    sent: dict[type, dict[tuple[int, int], int]] = {VehicleState: {}, Command: {}}

    def listener(topic: Topic) -> Callable[[bytes, Any], None]:
        def note(data: bytes, info: Any) -> None:
            sent[topic.kind][topic.vehicle, leading_stamp(data)] = info["source_timestamp"]

        return note

    rclpy.init()
    node = rclpy.create_node("stopwatch")
    for topic in (Topic(kind, number) for kind in sent for number in range(1, vehicles + 1)):
        kind = message_class(type_name(topic.kind))
        node.create_subscription(kind, topic.name, listener(topic), profile(EVERYTHING), raw=True)
    run_graph()  # The messages queue up, so that no Python runs here meanwhile.
    heard = -1
    while heard < (heard := sum(map(len, sent.values()))):
        rclpy.spin_once(node, timeout_sec=0.5)
    rclpy.shutdown()
    commands = sent[Command]
    return (
        np.array([commands.get(key, np.inf) - at for key, at in sent[VehicleState].items()]) / 1e6
    )
