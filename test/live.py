"""Real node processes, and a node of the test's own beside them."""

import json
import os
import subprocess
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

import psutil

from support import require

require("rclpy", "ecoplatoon_msgs")

import rclpy
from rclpy.executors import SingleThreadedExecutor

from ecoplatoon.runtime.qos import EVERYTHING
from ecoplatoon.runtime.topics import DIAGNOSTICS, DIAGNOSTICS_TYPE
from ecoplatoon.runtime.wire import from_wire, type_name
from ecoplatoon_ros.graphs.discovery import private_domain
from ecoplatoon_ros.graphs.supervisor import command_for
from ecoplatoon_ros.qos_profile import profile
from ecoplatoon_ros.rosidl_types import message_class


class Live(ExitStack):
    def __init__(self):
        super().__init__()
        domain = private_domain()
        self.environment = os.environ | {
            "ROS_DOMAIN_ID": str(domain),
            "ROS_LOG_DIR": str(Path("log").absolute()),
        }
        context = rclpy.Context()
        rclpy.init(context=context, domain_id=domain)
        self.callback(context.shutdown)
        self.node = rclpy.create_node("test", context=context)
        self.callback(self.node.destroy_node)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)
        self.health = defaultdict(list)
        self.subscribe(
            DIAGNOSTICS,
            DIAGNOSTICS_TYPE,
            lambda report: self.health[report.status[0].name].append(report.status[0]),
        )

    def start(self, process, **options):
        command = process if isinstance(process, list) else command_for(process)
        child = self.enter_context(
            subprocess.Popen(list(map(str, command)), env=self.environment, text=True, **options)
        )
        self.callback(end, child)
        return child

    def subscribe(self, topic, kind, callback):
        self.node.create_subscription(message_class(kind), topic, callback, profile(EVERYTHING))

    def collect(self, topic, name=None):
        heard = []
        self.subscribe(
            name or topic.name,
            type_name(topic.kind),
            lambda wire: heard.append(from_wire(topic.kind, wire)),
        )
        return heard

    def until(self, condition, patience=90):
        deadline = time.monotonic() + patience
        while not condition():
            assert time.monotonic() < deadline, {
                name: reports[-1].message if reports else "never heard"
                for name, reports in self.health.items()
            }
            self.executor.spin_once(timeout_sec=0.05)

    def reported(self, name, text):
        return any(text in report.message for report in self.health[name])


def end(child):
    """With everything that it started."""
    if child.poll() is None:
        for process in [
            *psutil.Process(child.pid).children(recursive=True),
            psutil.Process(child.pid),
        ]:
            process.kill()


def node_of(supervisor, executable):
    children = psutil.Process(supervisor.pid).children(recursive=True)
    return next(
        child
        for child in children
        if any(part.endswith(f"/{executable}") for part in child.cmdline())
    )


def summary_in(folder):
    return json.loads(Path(folder, "summary.json").read_text())
