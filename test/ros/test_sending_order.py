import pytest

from support import corridor, require, save

require("rclpy", "ecoplatoon_msgs")

import rclpy

from ecoplatoon.core.messages import Signals, VehicleState
from ecoplatoon.runtime.retained_record import RetainedRecord
from ecoplatoon_ros.graphs.discovery import environment, private_domain
from ecoplatoon_ros.nodes.stations import LeaderNode


@pytest.mark.parametrize(
    ("lockstep", "order"),
    [
        ("true", ["Agreement", "Explanation", "Command", "Prediction"]),
        ("false", ["Command", "record", "Agreement", "Explanation", "Prediction"]),
    ],
)
def test_the_command_leads_only_in_real_time_and_the_record_leads_the_agreement(
    lockstep, order, monkeypatch
):
    for name, value in environment(private_domain(), False).items():
        monkeypatch.setenv(name, value)
    scenario, done = save(corridor(vehicles=2, length=1_000)), []
    rclpy.init(args=["--ros-args", "-p", f"scenario:={scenario}", "-p", f"lockstep:={lockstep}"])
    try:
        node = LeaderNode("leader")
        node.on_message(Signals(0.0, ()))
        monkeypatch.setattr(RetainedRecord, "keep", lambda *_: done.append("record"))
        node.send = lambda messages: done.extend(type(message).__name__ for message in messages)
        node.on_message(VehicleState(0.0, 1, 45.0, 10.0))
        node.destroy_node()
    finally:
        rclpy.shutdown()
    assert done == order
