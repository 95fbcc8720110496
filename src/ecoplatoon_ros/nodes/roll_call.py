"""Waits until the nodes of a graph say on /diagnostics that they are ready."""

from collections.abc import Iterable
from typing import Any

from ecoplatoon.runtime.qos import REPORTS
from ecoplatoon.runtime.topics import DIAGNOSTICS, DIAGNOSTICS_TYPE
from ecoplatoon_ros.nodes.base import BaseNode


class RollCall:
    def __init__(self, node: BaseNode, names: Iterable[str]) -> None:
        self.absent = set(names)
        self._node = node
        self._subscription = node.subscribe(DIAGNOSTICS, DIAGNOSTICS_TYPE, REPORTS, self._on_report)

    def _on_report(self, report: Any) -> None:
        for status in report.status:
            if any((value.key, value.value) == ("ready", "true") for value in status.values):
                self.absent.discard(status.name.removeprefix(self._node.root))

    def end(self) -> None:
        self._node.destroy_subscription(self._subscription)
