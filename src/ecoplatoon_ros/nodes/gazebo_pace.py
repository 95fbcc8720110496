"""Steps the plant's node by Gazebo's clock."""

import subprocess
from collections.abc import Callable
from typing import Any

from ecoplatoon.gazebo.layout import CLOCK_TOPIC, Release
from ecoplatoon.gazebo.server import unpause_command
from ecoplatoon.graph.qos import requested
from ecoplatoon.model.messages import Tick
from ecoplatoon_ros.nodes.base import BaseNode, profile
from ecoplatoon_ros.rosidl_types import message_class


class GazeboPace:
    def __init__(
        self, node: BaseNode, period: float, release: Release | None, step: Callable[[], None]
    ) -> None:
        self._period, self._release, self._step = period, release, step
        self._due: float | None = None
        self._unpausing: subprocess.Popen[bytes] | None = None
        latest = profile(requested(Tick, lockstep=False, is_trigger=True))
        node.create_subscription(
            message_class("rosgraph_msgs/msg/Clock"), CLOCK_TOPIC, self._on_clock, latest
        )

    def _on_clock(self, message: Any) -> None:
        """A paused server sends its clock too. That shows that it can now be unpaused."""
        now = message.clock.sec + message.clock.nanosec / 1e9
        if self._due is None:
            self._due = now + self._period
            if self._release:
                self._unpausing = subprocess.Popen(
                    unpause_command(self._release), stdout=subprocess.DEVNULL
                )
        elif now + 1e-6 >= self._due:
            self._due += self._period
            self._step()

    def close(self) -> None:
        if self._unpausing:
            self._unpausing.kill()
            self._unpausing.wait()
