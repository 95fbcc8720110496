"""How a bag loses nothing, although each topic keeps only its newest message.

While a recorder listens, a node also sends each message on a hidden topic with a long history.
"""

import array
from collections import OrderedDict
from typing import Any

from rclpy.duration import Duration

from ecoplatoon.runtime.qos import BACKLOG
from ecoplatoon.runtime.topics import JOURNAL, JOURNAL_TYPE
from ecoplatoon_ros.qos_profile import profile
from ecoplatoon_ros.rosidl_types import message_class

LONGEST_HANDOVER = 4.0  # s. `ros2 launch` kills a node 10 s after telling it to end.


class Journal:
    def __init__(self, node: Any) -> None:
        self._entry = message_class(JOURNAL_TYPE)
        self._publisher = node.create_publisher(self._entry, JOURNAL, profile(BACKLOG))

    def publish(self, publisher: Any, topic: str, data: bytes) -> None:
        publisher.publish(data)
        if self._publisher.get_subscription_count():
            self._publisher.publish(self._entry(topic=topic, data=array.array("B", data)))

    def hand_over(self) -> bool:
        """Wait for a recorder that is behind, since only a live publisher can send again."""
        return bool(self._publisher.wait_for_all_acked(Duration(seconds=LONGEST_HANDOVER)))


class Copies:
    """A message reaches the recorder on its topic, through a journal, or both ways."""

    def __init__(self) -> None:
        self._unpaired: OrderedDict[int, int] = OrderedDict()

    def is_first(self, topic: str, data: bytes, from_journal: bool) -> bool:
        # The middleware may pad the last four bytes.
        key, side = hash((topic, data[: (len(data) - 1) // 4 * 4])), 1 if from_journal else -1
        if balance := self._unpaired.pop(key, 0) + side:
            self._unpaired[key] = balance
        if len(self._unpaired) > BACKLOG.depth:
            self._unpaired.popitem(last=False)
        return balance * side > 0
