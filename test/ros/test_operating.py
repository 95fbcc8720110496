"""The steps of docs/deployment.md on the real graph, with three emulated vehicles."""

import os
import struct
from pathlib import Path

import pytest

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.runtime.topics import Topic
from ecoplatoon.runtime.wire import header_of
from ecoplatoon_ros.rosidl_types import TYPES, message_class
from live import end, node_of
from support import ECOPLATOON, cli, corridor, light, require, save

require("cantools")
pytestmark = pytest.mark.realtime

LINE = 130
VICTIMS = [
    (1, "can_interface"),
    (1, "leader"),
    (1, "planner"),
    (3, "can_interface"),
    (3, "follower"),
]


def truly_at(number):
    """From the emulator's own file."""
    return struct.unpack("6d", Path("track", f"vehicle_{number}").read_bytes())[2]


@pytest.mark.parametrize(
    ("victim", "node"), VICTIMS[: int(os.environ.get("ECOPLATOON_RESTART_CASES", "0"))]
)
def test_a_platoon_is_checked_engaged_stopped_and_restarted_before_a_red_light(live, victim, node):
    places = {f"vehicles.{index}.position": 45 - 9 * index for index in range(3)}
    buses = {
        f"vehicles.{n - 1}.can": {"interface": "slcan", "channel": f"car{n}.tty"} for n in (1, 2, 3)
    }
    road = corridor(
        light(LINE, green=0, amber=0), speed=0, length=LINE, limit=8, control={"min_speed": 6}
    )
    scenario = save(road.changed(places | buses | {"plant.actuator_lag": 0.3}))
    live.environment["HOME"] = "/dev/null"  # As for a service's user.

    def ask(*arguments, code=0):
        return " ".join(cli(*arguments, code=code, env=live.environment).stdout.split())

    def deploy(number, *more):
        return live.start([*ECOPLATOON, "deploy", "vehicle", scenario, "--vehicle", number, *more])

    def wait_for(number):
        names = [
            f"/vehicle_{number}/{node}"
            for node in ("can_interface", "follower" if number > 1 else "leader")
        ]
        for name in names:
            live.health[name].clear()
        live.until(lambda: all(live.health[name] for name in names))

    for number in (1, 2, 3):
        live.start(
            [
                *ECOPLATOON,
                "emulate",
                scenario,
                "--vehicle",
                number,
                "--link",
                f"car{number}.tty",
                "--track",
                "track",
            ]
        )
    live.start([*ECOPLATOON, "deploy", "roadside", scenario])
    live.until(lambda: live.health["/traffic_lights"] and Path("car1.tty").exists())
    assert "45.0 ± 0.0 m by the scenario, 85.0 m before the next" in ask("precheck", scenario)
    computers = {1: deploy(1), 2: deploy(2, "--record", "--out", "two")}
    states = {number: live.collect(Topic(VehicleState, number)) for number in (1, 2, 3)}
    computers[3] = deploy(3)
    for number in computers:
        wait_for(number)
    other = save(
        road.changed(places | buses | {"plant.actuator_lag": 0.3, "control.time_gap": 2}),
        "other.yaml",
    )
    assert "another scenario: it differs in control" in ask(
        "precheck", other, "--vehicle", 2, code=1
    )

    def stand():
        live.until(lambda: all(heard[-1].speed == 0 for heard in states.values()))

    live.until(lambda: all(states.values()))
    assert ask("engage", "--all").count("is armed") == 3
    live.until(lambda: states[3][-1].speed > 1)
    assert ask("stop").count("is stopping") == 3
    stand()
    assert ask("status").count("an operator has ordered a stop") == 3

    fixes = live.node.create_publisher(
        message_class("geometry_msgs/msg/PointStamped"), "/vehicle_3/localisation", 1
    )
    live.until(fixes.get_subscription_count)
    header = header_of(states[3][-1].stamp, TYPES)
    header.frame_id = "odom"
    fixes.publish(TYPES.make("geometry_msgs/msg/PointStamped", header=header))
    live.until(lambda: live.reported("/vehicle_3/can_interface", "its frame is 'odom'"))

    # One node dies while the platoon moves. Its computer's other nodes end with it.
    ask("engage", "--all")
    live.until(lambda: states[victim][-1].speed > 3)
    node_of(computers[victim], node).kill()
    live.until(lambda: computers[victim].poll() is not None)
    end(computers[victim])
    computers[victim] = deploy(victim)
    wait_for(victim)
    live.until(lambda: states[victim][-1].speed == 0)
    refused = ask("engage", "--all", code=1)
    assert f"Vehicle {victim} refuses: it does not know where it is" in refused
    assert "No vehicle was started" in refused
    assert "by the operator" in ask("engage", "--vehicle", victim, "--position", truly_at(victim))
    live.until(lambda: states[1][-1].position > LINE - 6)
    stand()
    assert LINE - 6 < truly_at(1) < LINE
    assert min(state.gap for heard in states.values() for state in heard) > 2

    computers[2].terminate()
    assert computers[2].wait(60) == 0
    assert "They match" in ask("replay", "two")
