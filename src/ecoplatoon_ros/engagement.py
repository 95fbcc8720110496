"""Calls a vehicle's engage service, where the ros2 command is not installed."""

import os

import rclpy
from std_srvs.srv import SetBool

from ecoplatoon.errors import RunError
from ecoplatoon.graph.topics import namespace
from ecoplatoon.report.terminal import say
from ecoplatoon_ros.visitor import visit

PATIENCE = 10.0


def set_engaged(number: int, subnet: bool, *, engaged: bool) -> int:
    """Returns the exit code."""
    service = f"{namespace(number)}/engage"
    with visit("engage", subnet) as node:
        client = node.create_client(SetBool, service)
        response = None
        if client.wait_for_service(PATIENCE):
            call = client.call_async(SetBool.Request(data=engaged))
            rclpy.spin_until_future_complete(node, call, timeout_sec=PATIENCE)
            response = call.result()
    if response is None:
        domain = os.environ.get("ROS_DOMAIN_ID", "0")
        raise RunError(
            f"Nothing answers {service} with ROS_DOMAIN_ID={domain}. "
            "Is the vehicle's CAN node running?"
        )
    say(f"Vehicle {number} {'is' if response.success else 'refuses:'} {response.message}.")
    return 0 if response.success else 1
