"""A short-lived node, for a command that only asks something of the graph."""

import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import rclpy

from ecoplatoon.installation import discovery_range
from ecoplatoon.runtime.qos import REPORTS
from ecoplatoon.runtime.site import Site
from ecoplatoon.runtime.topics import DIAGNOSTICS, DIAGNOSTICS_TYPE, name_in
from ecoplatoon_ros.graphs.processes import scratch_folder
from ecoplatoon_ros.nodes.health import HARDWARE
from ecoplatoon_ros.qos_profile import profile
from ecoplatoon_ros.rosidl_types import message_class

ADAPTERS = ("can_interface", "stack_interface")
CONTROLLERS = ("leader", "follower")


class Report(NamedTuple):
    """What a node said of itself on /diagnostics."""

    received: float
    level: int
    message: str
    values: dict[str, str]


class Visitor:
    def __init__(self, node: Any, site: Site) -> None:
        self.node, self.site = node, site
        self.reports: defaultdict[str, list[Report]] = defaultdict(list)
        """By the node's name within the platoon's namespace."""
        kind, topic = message_class(DIAGNOSTICS_TYPE), site.root + DIAGNOSTICS
        node.create_subscription(kind, topic, self._hear, profile(REPORTS))

    def _hear(self, report: Any) -> None:
        for status in report.status:
            if status.hardware_id == HARDWARE:
                values = {value.key: value.value for value in status.values}
                self.reports[status.name.removeprefix(self.site.root)].append(
                    Report(time.time(), ord(status.level), status.message, values)
                )

    def newest(self, vehicle: int, executables: tuple[str, ...]) -> Report | None:
        """Of whichever of these nodes the vehicle has."""
        heard = (self.reports.get(name_in(vehicle, executable)) for executable in executables)
        return next((reports[-1] for reports in heard if reports), None)

    def wait_until(self, condition: Callable[[], object], patience: float) -> bool:
        end = time.monotonic() + patience
        while not condition() and time.monotonic() < end:
            rclpy.spin_once(self.node, timeout_sec=0.02)
        return bool(condition())


@contextmanager
def visit(purpose: str, site: Site) -> Iterator[Visitor]:
    os.environ.update(discovery_range(site.subnet))
    os.environ.setdefault("ROS_LOG_DIR", str(scratch_folder()))  # The user may have no home.
    rclpy.init(args=[])
    node = rclpy.create_node(f"ecoplatoon_{purpose}_{os.getpid()}")
    try:
        yield Visitor(node, site)
    finally:
        node.destroy_node()
        rclpy.try_shutdown()
