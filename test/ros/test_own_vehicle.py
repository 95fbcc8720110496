"""The examples of docs/own-vehicle.md, on the real graph."""

import math
import sys
from pathlib import Path

import pytest

from ecoplatoon.recording.run_folder import read_run
from ecoplatoon_ros.rosidl_types import message_class
from live import node_of, summary_in
from support import ECOPLATOON, ROOT, corridor, light, require, save

pytestmark = pytest.mark.realtime


def test_the_documented_vehicle_follows_a_simulated_one_through_a_light_and_is_watched(live):
    require("rerun")
    scenario = corridor(light(100, red=6), vehicles=2, length=105)
    flags = "--set", "vehicles.1.plant=external", "--view", "--no-report", "--out", "run"
    run = live.start([*ECOPLATOON, "run", save(scenario), *flags])
    live.until(lambda: live.reported("/plant", "waiting for a publisher of /vehicle_2/state"))
    live.until(lambda: live.health["/viewer"])
    viewer, follower = node_of(run, "viewer"), scenario.vehicle(2)
    live.start([sys.executable, ROOT / "docs/my_vehicle.py", 2, follower.position, follower.speed])
    live.until(
        lambda: (
            live.reported("/plant", "running") and live.reported("/vehicle_2/follower", "running")
        )
    )
    assert viewer.nice() >= 10
    viewer.kill()  # The drive does not depend on it.
    live.until(lambda: run.poll() is not None)
    assert (run.returncode, summary_in("run")["ending"]) == (0, "finished")
    assert "follow" in read_run(Path("run")).tracks[1].mode


class OtherStack:
    """A car behind one that drives at 5 m/s. It knows only standard messages, and owns /clock."""

    def __init__(self, live):
        self.time, self.speed, self.gap, self.heard = 50.0, 0.0, 12.0, []
        kinds = "rosgraph_msgs/msg/Clock", "nav_msgs/msg/Odometry", "sensor_msgs/msg/Range"
        topics = "/clock", "/car/vehicle_2/odom", "/car/vehicle_2/range"
        self.outputs = [
            live.node.create_publisher(message_class(kind), topic, 1)
            for kind, topic in zip(kinds, topics, strict=True)
        ]
        accel = message_class("geometry_msgs/msg/AccelStamped")
        live.node.create_subscription(accel, "/car/vehicle_2/cmd_accel", self.heard.append, 1)
        live.node.create_timer(0.02, self.step)
        self.has_range = True

    def step(self):
        self.time += 0.02
        if self.heard:
            self.speed = max(self.speed + 0.02 * self.heard[-1].accel.linear.x, 0.0)
            self.gap += 0.02 * (5 - self.speed)
        clock, odometry, reading = (output.msg_type() for output in self.outputs)
        clock.clock.sec, clock.clock.nanosec = divmod(round(self.time * 1e9), 10**9)
        odometry.header.stamp = reading.header.stamp = clock.clock
        odometry.twist.twist.linear.x, reading.range, reading.max_range = (
            self.speed,
            self.gap,
            math.inf,
        )
        for output, message in list(zip(self.outputs, (clock, odometry, reading), strict=True))[
            : 2 + self.has_range
        ]:
            output.publish(message)


def test_a_single_follower_drives_in_another_stack_on_its_clock(live):
    car, scenario = OtherStack(live), save(corridor(vehicles=2, speed=0, length=2_000))
    Path("sim.yaml").write_text("/**: {ros__parameters: {use_sim_time: true}}")
    flags = [
        "--vehicle",
        "2",
        "--plant",
        "stack",
        "--namespace",
        "car",
        "--params-file",
        "sim.yaml",
        "--out",
        "two",
    ]
    live.start(
        [*ECOPLATOON, "deploy", "vehicle", scenario, *flags, "--set", "control.time_gap=1.5"]
    )
    commands = []
    live.subscribe("/car/vehicle_2/command", "ecoplatoon_msgs/msg/Command", commands.append)
    live.until(lambda: len(commands) > 5)
    assert car.heard == []
    engage = live.start([*ECOPLATOON, "engage", "--vehicle", 2, "--namespace", "car"])
    live.until(lambda: engage.poll() is not None)
    assert engage.returncode == 0
    live.until(lambda: car.speed > 4, patience=30)
    assert car.heard[-1].header.stamp.sec == pytest.approx(car.time, abs=2)
    car.has_range, lost_at = False, car.time
    live.until(lambda: car.speed == 0)
    assert car.time - lost_at < 2
