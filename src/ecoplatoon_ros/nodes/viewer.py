"""The live view, in Rerun."""

import os
from contextlib import ExitStack, closing
from typing import Any

from ecoplatoon.core.messages import (
    Command,
    Message,
    Plan,
    Signals,
    Truth,
    VehicleState,
    VehicleStatus,
)
from ecoplatoon.extras import require
from ecoplatoon.runtime.qos import NEWEST, requested
from ecoplatoon.runtime.topics import DIAGNOSTICS, DIAGNOSTICS_TYPE, Topic, namespace
from ecoplatoon.viz.terminal import say
from ecoplatoon_ros.nodes.base import BaseNode
from ecoplatoon_ros.nodes.health import OK
from ecoplatoon_ros.parameters import NodeParameters

DRAWING_INTERVAL = 0.2


class ViewerNode(BaseNode):
    """It yields the processor to every other node, and drops what it is too slow for."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        require("view", "The live view")
        os.nice(10)  # First, so that Rerun's threads and its server inherit it.
        from ecoplatoon.viz.live import LiveView
        from ecoplatoon.viz.rerun_server import RerunServer

        scenario = self.load_scenario(self.declare(NodeParameters), runs_parts=False)
        self._resources = ExitStack()
        server = self._resources.enter_context(closing(RerunServer()))
        self._view = self._resources.enter_context(closing(LiveView(scenario, server.address)))
        self._vehicles = {self.root + namespace(number): number for number in scenario.numbers}
        self._notes: dict[int, dict[str, str]] = {number: {} for number in scenario.numbers}
        kinds = VehicleState, VehicleStatus, Command, Plan
        own = (Topic(kind, number) for kind in kinds for number in scenario.numbers)
        for topic in (Topic(Signals), Topic(Truth), *own):
            self.listen(topic, requested(topic.kind, False, True), self._see, needed=False)
        self.subscribe(DIAGNOSTICS, DIAGNOSTICS_TYPE, NEWEST._replace(depth=100), self._on_report)
        self.every(DRAWING_INTERVAL, self._view.draw)
        self.facts["page"] = server.page
        say(f"Live view: {server.page}", stderr=True)

    def _see(self, message: Message) -> None:
        if message.is_valid():
            self._view.see(message)

    def _on_report(self, report: Any) -> None:
        for status in report.status:
            if number := self._vehicles.get(status.name.rpartition("/")[0]):
                notes = self._notes[number]
                notes[status.name] = "" if ord(status.level) == OK else status.message
                self._view.note(number, "; ".join(dict.fromkeys(filter(None, notes.values()))))

    def close(self) -> None:
        self._resources.close()
