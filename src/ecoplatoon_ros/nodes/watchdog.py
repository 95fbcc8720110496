"""Ends a run whose plant has frozen. The plant watches the other nodes, but cannot watch itself."""

from typing import Any

from ecoplatoon.runtime.qos import REPORTS
from ecoplatoon.runtime.topics import DIAGNOSTICS, DIAGNOSTICS_TYPE
from ecoplatoon_ros.nodes.base import BaseNode
from ecoplatoon_ros.parameters import WatchdogParameters

CHECK_INTERVAL = 0.5


class WatchdogNode(BaseNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._parameters = self.declare(WatchdogParameters)
        # Counted in checks, so that a whole graph that was suspended carries on.
        self._silence: float | None = None
        self.subscribe(DIAGNOSTICS, DIAGNOSTICS_TYPE, REPORTS, self._on_report)
        self.every(CHECK_INTERVAL, self._check)

    def _on_report(self, report: Any) -> None:
        if any(status.name == self.root + self._parameters.node for status in report.status):
            self._silence = 0.0

    def _check(self) -> None:
        if self._silence is None:
            return
        self._silence += CHECK_INTERVAL
        if self._silence > self._parameters.timeout:
            node, timeout = self._parameters.node, self._parameters.timeout
            self.get_logger().error(f"{node} has not reported for {timeout:g} s. It is frozen.")
            self.exit_code = 1
