"""A short-lived node, for a command that only asks something of the graph."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import rclpy


@contextmanager
def visit(purpose: str, subnet: bool) -> Iterator[Any]:
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SUBNET" if subnet else "LOCALHOST"
    rclpy.init(args=[])
    node = rclpy.create_node(f"ecoplatoon_{purpose}_{os.getpid()}")
    try:
        yield node
    finally:
        node.destroy_node()
        rclpy.try_shutdown()
