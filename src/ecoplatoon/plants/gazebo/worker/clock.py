"""The world's clock, as Gazebo publishes it at the start of each step."""

import threading
from collections.abc import Callable

from ecoplatoon.plants.gazebo.worker.protocol import WORLD
from ecoplatoon.plants.gazebo.worker.transport import Node, integer, submessages

SIMULATED_TIME, SECONDS, NANOSECONDS = 4, 1, 2  # Fields of Gazebo's Clock and Time.


class Clock:
    """Only this shows a reset, since Gazebo then drops the system that calls us at each step."""

    def __init__(self, node: Node, on_reset: Callable[[], None]) -> None:
        self._time, self._ticked, self._on_reset = 0.0, threading.Event(), on_reset
        node.subscribe(f"/world/{WORLD}/clock", self._on_clock)

    def _on_clock(self, message: bytes) -> None:
        stamp = b"".join(submessages(message)[SIMULATED_TIME])
        time = integer(stamp, SECONDS) + integer(stamp, NANOSECONDS) / 1e9
        if time < self._time:
            self._on_reset()
        self._time = time
        self._ticked.set()

    def wait_for(self, now: float) -> None:
        """All topics share one queue. So after this, what earlier steps published has come too."""
        while self._time < now - 1e-5:
            self._ticked.wait()
            self._ticked.clear()
