"""Records the graph's topics as they come, and what the view's node would draw of them."""

import contextlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ecoplatoon.core.messages import (
    Command,
    Plan,
    Prediction,
    RunInfo,
    Signals,
    Tick,
    Truth,
    VehicleState,
)
from ecoplatoon.errors import InputError
from ecoplatoon.recording.bag_recorder import BagRecorder, recorded_topics
from ecoplatoon.runtime.codec import decoder
from ecoplatoon.runtime.qos import BACKLOG, EVERYTHING
from ecoplatoon.runtime.rig_topics import rig_topics
from ecoplatoon.runtime.topics import (
    DIAGNOSTICS,
    DIAGNOSTICS_TYPE,
    JOURNAL,
    JOURNAL_TYPE,
    name_in,
)
from ecoplatoon.runtime.wire import leading_stamp, nanoseconds, type_name
from ecoplatoon_ros.nodes.base import BaseNode
from ecoplatoon_ros.nodes.journal import Copies
from ecoplatoon_ros.parameters import RecorderParameters
from ecoplatoon_ros.rosidl_types import TYPES

ALWAYS_THERE = (Tick, Signals, Truth, VehicleState, Command, Prediction, Plan)
QUIET_SPINS = 8  # Not seconds, which also pass while this process is not scheduled.
LONGEST_DRAIN = 8.0  # s. `ros2 launch` kills a node 10 s after telling it to end.
DEPLOYED_DRAIN = 1.0  # s. There, other computers' nodes go on publishing.


class RecorderNode(BaseNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        parameters = self.declare(RecorderParameters)
        scenario = self.load_scenario(parameters)
        start = self.clock_time() if parameters.wall_clock else 0.0
        try:
            self._recorder = BagRecorder(
                Path(parameters.folder), scenario, parameters.lockstep, start, parameters.wall_clock
            )
        except FileExistsError:
            raise InputError(
                f"{parameters.folder} exists, and a bag is never overwritten."
            ) from None
        self._newest, self._quiet_spins = nanoseconds(start), 0
        self._longest_drain = DEPLOYED_DRAIN if parameters.wall_clock else LONGEST_DRAIN
        self._ending_since: float | None = None
        self._copies = Copies()
        drawn = (VehicleState,) if parameters.wall_clock else (Signals, Plan, Truth)
        self._drawn = {kind: decoder(kind, TYPES) for kind in drawn}
        # RunInfo has been written already.
        self._topics = {t.name: t for t in recorded_topics(scenario) if t.kind is not RunInfo}
        for name, topic in self._topics.items():
            write = self._writer_of(name)
            subscription = self.subscribe(name, type_name(topic.kind), EVERYTHING, write, raw=True)
            if topic.kind in ALWAYS_THERE and not parameters.wall_clock:
                self.need(subscription)
        self._standard = rig_topics(scenario) | {DIAGNOSTICS: DIAGNOSTICS_TYPE}
        for name, kind in self._standard.items():
            self.subscribe(name, kind, EVERYTHING, self._writer_of(name), raw=True)
        journals = [name_in(number, JOURNAL) for number in (0, *scenario.numbers)]
        if parameters.wall_clock:  # Other computers' journals would double the radio's load.
            journals = [f"{self.get_namespace().removeprefix(self.root).rstrip('/')}/{JOURNAL}"]
        for journal in journals:
            self.subscribe(journal, JOURNAL_TYPE, BACKLOG, self._on_entry)
        self.every(0.25, self._recorder.writer.keep_up)

    def _writer_of(self, name: str) -> Callable[[bytes], None]:
        return lambda data: self._write(name, data)

    def _on_entry(self, entry: Any) -> None:
        if entry.topic in self._topics or entry.topic in self._standard:
            self._write(entry.topic, entry.data.tobytes(), from_journal=True)

    def _write(self, name: str, data: bytes, *, from_journal: bool = False) -> None:
        self._quiet_spins *= name == DIAGNOSTICS  # This node's own reports never end.
        if not self._copies.is_first(name, data, from_journal):
            return
        if topic := self._topics.get(name):
            self._newest = max(leading_stamp(data), 1)
        self._recorder.writer.write(name, self._newest, data)
        if topic and topic.kind in self._drawn:
            with contextlib.suppress(IndexError, ValueError):  # Kept as it came, but not drawn.
                if (message := self._drawn[topic.kind](data)).is_valid():
                    self._recorder.draw(message)

    def is_draining(self) -> bool:
        now = time.monotonic()
        self._ending_since = self._ending_since or now
        waited = now - self._ending_since
        # A publisher that was killed lingers in the graph, so it gets only half of the time.
        if waited < self._longest_drain / 2 and any(map(self.publishers_of, self._topics.values())):
            self._quiet_spins = 0
        self._quiet_spins += 1
        return self._quiet_spins <= QUIET_SPINS and waited < self._longest_drain

    def close(self) -> None:
        self._recorder.close()
