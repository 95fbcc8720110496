"""Records the graph's topics as they come, without deserialising them."""

import time
from pathlib import Path

from ecoplatoon.errors import InputError
from ecoplatoon.formats.bag_recorder import BagRecorder, bag_topics
from ecoplatoon.formats.wire import leading_stamp, nanoseconds, run_time
from ecoplatoon.graph.qos import EVERYTHING
from ecoplatoon.graph.topics import Topic
from ecoplatoon.model.messages import Obstacle, PlannerStatus, RunInfo
from ecoplatoon_ros.nodes.base import BaseNode, profile
from ecoplatoon_ros.parameters import RecorderParameters
from ecoplatoon_ros.rosidl_types import message_class

QUIET = 0.3  # s without a message of ours, after which nothing more is on its way.
LONGEST_DRAIN = 3.0


class RecorderNode(BaseNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        parameters = self.declare(RecorderParameters)
        scenario = self.load_scenario(parameters)
        start = run_time(time.time_ns()) if parameters.wall_clock else 0.0
        try:
            self._recorder = BagRecorder(
                Path(parameters.folder), scenario, parameters.lockstep, start
            )
        except FileExistsError:
            raise InputError(
                f"{parameters.folder} exists, and a bag is never overwritten."
            ) from None
        self._newest, self._heard_at = nanoseconds(start), 0.0
        self._ending_since: float | None = None
        for topic, kind in bag_topics(scenario).items():
            ours = Topic.named(topic)
            if ours == Topic(RunInfo):
                continue  # Written already.
            subscription = self._subscribe(topic, kind, ours is not None)
            if ours and ours.kind not in (PlannerStatus, Obstacle) and not parameters.wall_clock:
                self.need(subscription)
        self.every(0.25, self._recorder.writer.keep_up)

    def _subscribe(self, topic: str, kind: str, is_stamped: bool) -> object:
        def write(data: bytes) -> None:
            stamp = self._newest
            if is_stamped:
                stamp = self._newest = max(leading_stamp(data), 1)
                self._heard_at = time.monotonic()
            self._recorder.writer.write(topic, stamp, data)

        return self.create_subscription(
            message_class(kind), topic, write, profile(EVERYTHING), raw=True
        )

    def is_draining(self) -> bool:
        now = time.monotonic()
        self._ending_since = self._ending_since or now
        return (
            now - max(self._heard_at, self._ending_since) < QUIET
            and now - self._ending_since < LONGEST_DRAIN
        )

    def close(self) -> None:
        self._recorder.close()
