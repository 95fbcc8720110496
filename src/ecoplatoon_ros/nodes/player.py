"""Publishes a bag on the live graph, with /clock."""

import time
from pathlib import Path

from ecoplatoon.core.messages import (
    Agreement,
    Command,
    Plan,
    PlannerStatus,
    Prediction,
    Tick,
    VehicleState,
)
from ecoplatoon.recording.bag_messages import our_topics
from ecoplatoon.recording.bag_reader import read_bag
from ecoplatoon.runtime.topics import Topic
from ecoplatoon.runtime.wire import is_ours, leading_stamp, run_time, type_name
from ecoplatoon_ros.nodes.base import BaseNode
from ecoplatoon_ros.nodes.roll_call import RollCall
from ecoplatoon_ros.parameters import PlayerParameters

SETTLING = 1.0  # s for discovery, before the first message and after the last.
BURST = 200  # Messages in one callback, so that the node's other work gets its turn.


class PlayerNode(BaseNode):
    """Recorded commands go out under /recorded, where no vehicle listens."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._parameters = parameters = self.declare(PlayerParameters)
        bag, live = read_bag(Path(parameters.bag), is_ours), parameters.wait_for.split()
        self._outputs = {}
        # Above all, nothing that another program might take for a command.
        for recorded, topic in our_topics(bag).items():
            kind = bag.types[recorded]
            is_output = topic.kind in (Agreement, Plan, PlannerStatus, Prediction)
            is_live = any(node.startswith(f"/vehicle_{topic.vehicle}/") for node in live)
            if topic.kind is Command or (is_output and is_live):
                self._outputs[recorded] = self.offer(f"/recorded{recorded}", kind)
            else:
                self._outputs[recorded] = self.offer(recorded, kind)
        self._states = {
            name for name in self._outputs if bag.types[name] == type_name(VehicleState)
        }
        self._bag = bag
        self._rewind()
        self.advertise([Topic(Tick)])
        self._roll_call = RollCall(self, live)
        self._began = time.monotonic() + SETTLING
        self.every(0.002, self._play)

    def _rewind(self) -> None:
        self._entries = self._bag.entries(self._outputs)
        self._first = self._next = next(self._entries, None)

    def _play(self) -> None:
        now = time.monotonic()
        if self._roll_call.absent:
            self._began = now + SETTLING
        if self._first is None or self._next is None:
            if self._parameters.loop and self._first:
                self._rewind()
                self._began = now
            elif now > self._began:
                self.exit_code = 0
            return
        until = self._first.nanoseconds + (now - self._began) * self._parameters.rate * 1e9
        for _ in range(BURST):
            entry = self._next
            if entry.nanoseconds > until:
                return
            if entry.topic in self._states:
                self._tick(entry.data)
            self._outputs[entry.topic].publish(entry.data)
            self._next = next(self._entries, None)
            if self._next is None:
                self._began = now + SETTLING
                return

    def _tick(self, state: bytes) -> None:
        """The clock follows the states' stamps, since a bag may have been recorded on another."""
        stamp = run_time(leading_stamp(state))
        if stamp != self.run_time:
            self.run_time = stamp
            self.send([Tick(stamp)])
