"""Waits until the nodes of a graph say on /diagnostics that they are ready."""

from collections.abc import Iterable
from typing import Any

from ecoplatoon.graph.qos import OFFERED
from ecoplatoon.graph.topics import DIAGNOSTICS, DIAGNOSTICS_TYPE
from ecoplatoon_ros.nodes.base import BaseNode, profile
from ecoplatoon_ros.rosidl_types import message_class


class RollCall:
    def __init__(self, node: BaseNode, names: Iterable[str]) -> None:
        self.absent = set(names)
        self._node = node
        qos = profile(OFFERED._replace(latched=False, depth=1_000))
        kind = message_class(DIAGNOSTICS_TYPE)
        self._subscription = node.create_subscription(kind, DIAGNOSTICS, self._on_report, qos)

    def _on_report(self, report: Any) -> None:
        for status in report.status:
            if any((value.key, value.value) == ("ready", "true") for value in status.values):
                self.absent.discard(status.name)

    def end(self) -> None:
        self._node.destroy_subscription(self._subscription)
