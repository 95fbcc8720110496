"""What rclpy alone takes: one process sends each vehicle's state, and one for each answers it.

The messages, the quality of service and the executor are those of the real graph. Nothing else is.
"""

import argparse
import gc
import time

import rclpy

from ecoplatoon.core.messages import Command, VehicleState
from ecoplatoon.runtime.qos import LATEST, NEWEST
from ecoplatoon.runtime.topics import Topic
from ecoplatoon.runtime.wire import header_of, type_name
from ecoplatoon_ros.nodes.spin import quickest_executor
from ecoplatoon_ros.qos_profile import profile
from ecoplatoon_ros.rosidl_types import TYPES, message_class

PERIOD = 0.1
SETTLING = 2.0  # s for discovery in the other direction.
STATE, COMMAND = (message_class(type_name(kind)) for kind in (VehicleState, Command))


def send_states(vehicles: int, seconds: float) -> None:
    node = rclpy.create_node("sender")
    names = (Topic(VehicleState, number).name for number in range(1, vehicles + 1))
    publishers = [node.create_publisher(STATE, name, profile(LATEST)) for name in names]
    commands = [Topic(Command, number).name for number in range(1, vehicles + 1)]
    for name in commands:
        node.create_subscription(COMMAND, name, lambda command: None, profile(NEWEST))
    while not all(map(node.count_publishers, commands)):
        time.sleep(PERIOD)
    time.sleep(SETTLING)
    stamps = [step * PERIOD for step in range(round(seconds / PERIOD), -1, -1)]

    def step() -> None:
        state = STATE(header=header_of(stamps.pop(), TYPES))
        if stamps:  # The last period is for the last answers.
            for publisher in publishers:
                publisher.publish(state)

    node.create_timer(PERIOD, step)
    spin(node, stamps)


def answer(vehicle: int) -> None:
    node = rclpy.create_node(f"echo_{vehicle}")
    publisher = node.create_publisher(COMMAND, Topic(Command, vehicle).name, profile(LATEST))
    node.create_subscription(
        STATE,
        Topic(VehicleState, vehicle).name,
        lambda state: publisher.publish(COMMAND(header=state.header)),
        profile(NEWEST),
    )
    spin(node, True)


def spin(node: rclpy.node.Node, going_on: object) -> None:
    executor = quickest_executor()
    executor.add_node(node)
    gc.freeze()
    while going_on and rclpy.ok():
        executor.spin_once(timeout_sec=PERIOD)
    executor.shutdown()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("role", choices=["send", "answer"])
    parser.add_argument("number", type=int, help="of vehicles to send for, or of the one to answer")
    parser.add_argument("--seconds", type=float, default=60.0)
    options = parser.parse_args()
    rclpy.init()
    if options.role == "send":
        send_states(options.number, options.seconds)
    else:
        answer(options.number)
    rclpy.try_shutdown()


if __name__ == "__main__":
    main()
