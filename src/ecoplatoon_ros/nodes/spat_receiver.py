"""SPaT frames from a V2X radio, published as the broadcaster would."""

import math
import time

from ecoplatoon.core.messages import LikelyEnds, Message, Signals
from ecoplatoon.extras import require
from ecoplatoon.runtime.topics import Topic
from ecoplatoon_ros.nodes.base import BaseNode
from ecoplatoon_ros.nodes.health import WARN, Health
from ecoplatoon_ros.parameters import NodeParameters

POLL_INTERVAL = 0.01
MOST_SHOWN = 5


class SpatReceiverNode(BaseNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        require("spat", "Receiving SPaT")
        from ecoplatoon.spat.udp import SpatListener

        parameters = self.declare(NodeParameters)
        scenario = self.load_scenario(parameters)
        self._wall_clock, self._timeout = parameters.wall_clock, scenario.safety.signal_timeout
        on_utc = self._wall_clock and not self.get_parameter("use_sim_time").value
        self._listener = SpatListener(scenario, on_utc)
        self.counts = self._listener.reader.counts
        self._heard_at = -math.inf
        self.advertise([Topic(Signals), Topic(LikelyEnds)])
        if not self._wall_clock:
            self.on_each_tick(parameters, scenario.control.period, self._on_tick)
        self.every(POLL_INTERVAL, self._poll)

    def _on_tick(self, tick: Message) -> None:
        self.run_time = tick.stamp

    def _poll(self) -> None:
        now = self.clock_time() if self._wall_clock else self.run_time or 0.0
        if heard := list(self._listener.poll(now)):
            self._heard_at = time.monotonic()
            self.send(heard)

    def health(self) -> Health:
        reader = self._listener.reader
        troubles = reader.troubles(time.time())
        if len(troubles) > MOST_SHOWN:
            troubles[MOST_SHOWN:] = [f"and {len(troubles) - MOST_SHOWN} more"]
        if time.monotonic() - self._heard_at > self._timeout:
            troubles.insert(0, "no SPaT for the scenario's intersections")
            if reader.last_malformed:
                troubles.append(f"a packet was dropped because {reader.last_malformed}")
        return Health(WARN, ". ".join(troubles)) if troubles else Health()

    def close(self) -> None:
        self._listener.close()
