"""Steps the plant's node by Gazebo's clock."""

from collections.abc import Callable
from typing import Any

from ecoplatoon.plants.gazebo.bridged.link import CLOCK_TOPIC
from ecoplatoon.plants.gazebo.bridged.server import Unpauser, unpause_command
from ecoplatoon.plants.gazebo.sdf import Release
from ecoplatoon.runtime.qos import NEWEST
from ecoplatoon_ros.nodes.base import BaseNode


class GazeboPace:
    def __init__(
        self, node: BaseNode, period: float, release: Release | None, step: Callable[[], None]
    ) -> None:
        self._period, self._step = period, step
        self._due: float | None = None
        self._unpauser = Unpauser(unpause_command(release)) if release else None
        node.subscribe(CLOCK_TOPIC, "rosgraph_msgs/msg/Clock", NEWEST, self._on_clock)
        node.every(0.1, self._unpause)

    @property
    def hindrance(self) -> str:
        if self._due is None:
            return "it has never been heard; are the server and the bridge running?"
        if self._unpauser and self._unpauser.problem:
            return f"the server could not be unpaused, since {self._unpauser.problem}"
        return "the server is paused, or has ended"

    def _unpause(self) -> None:
        """A paused server sends its clock too. That shows that it can now be unpaused."""
        if self._unpauser and self._due is not None:
            self._unpauser.keep_asking()

    def _on_clock(self, message: Any) -> None:
        now = message.clock.sec + message.clock.nanosec / 1e9
        if self._due is None:
            self._due = now + self._period
        elif now + 1e-6 >= self._due:
            self._due += self._period
            self._step()

    def close(self) -> None:
        if self._unpauser:
            self._unpauser.close()
