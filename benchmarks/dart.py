"""The platoon in DART, Gazebo's physics engine, through the real nodes and the exported world.

This plays Gazebo's server and bridge, on the topics of the exported bridge.yaml. It waits
for every answer, so it runs faster than real time.
"""

import argparse
import os
import subprocess
import tempfile
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import dartpy
import numpy as np
import rclpy
import yaml
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64
from transforms3d.quaternions import mat2quat

from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.plants.gazebo import layout
from ecoplatoon.plants.gazebo.world import export
from ecoplatoon.recording.run_folder import SCENARIO, prepare_folder, read_run
from ecoplatoon.runtime.description import control_graph
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.runtime.run import Run
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.viz.terminal import print_summary
from ecoplatoon.workflows.choices import choose_scenario
from ecoplatoon.workflows.plants import fit_to_plant
from ecoplatoon_ros.graphs import discovery
from ecoplatoon_ros.graphs.members import process_for
from ecoplatoon_ros.graphs.processes import NodeProcess
from ecoplatoon_ros.graphs.supervisor import command_for
from ecoplatoon_ros.rosidl_types import message_class

STEPS_PER_ODOMETRY = round(1 / layout.ODOMETRY_RATE / layout.PHYSICS_STEP)


class DartWorld:
    def __init__(self, sdf: Path) -> None:
        self.world = dartpy.utils.SdfParser.readWorld(str(sdf.absolute()))
        self.world.getSkeleton("road").setMobile(False)
        self.world.getConstraintSolver().setCollisionDetector(
            dartpy.collision.DARTCollisionDetector()
        )
        self.torques: dict[tuple[str, str], float] = {}
        self._speeds: dict[str, deque[float]] = {}

    def step(self, count: int) -> None:
        for _ in range(count):
            for (model, joint), torque in self.torques.items():  # As in Gazebo, a torque stays on.
                self.world.getSkeleton(model).getJoint(joint).setForce(0, torque)
            self.world.step()
            for model, speeds in self._speeds.items():
                speeds.append(
                    self.world.getSkeleton(model).getBodyNode("chassis").getSpatialVelocity()[3]
                )

    def odometry(self, model: str) -> tuple[np.ndarray, np.ndarray, float]:
        """Place, orientation, and as in Gazebo the mean speed of the last ten steps."""
        speeds = self._speeds.setdefault(model, deque([0.0], maxlen=10))
        pose = self.world.getSkeleton(model).getBodyNode("chassis").getWorldTransform()
        return pose.translation(), mat2quat(pose.rotation()), float(np.mean(speeds))


class Bridge:
    def __init__(self, dart: DartWorld, links: list[dict[str, str]], scenario: Scenario) -> None:
        self._dart, self.node = dart, rclpy.create_node("dart")
        self.executor = rclpy.executors.SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self._odometry, joints = {}, {}
        self.torques = self.commands = self.ticks = 0
        for link in links:
            topic, (_, _, model, *rest) = link["ros_topic_name"], link["gz_topic_name"].split("/")
            if rest == ["clock"]:
                self._clock = self.node.create_publisher(Clock, topic, 10)
            elif rest == ["odometry"]:
                self._odometry[model] = self.node.create_publisher(Odometry, topic, 10)
            else:
                joints.setdefault(topic, []).append((model, rest[1]))
        for topic, wheels in joints.items():
            self.node.create_subscription(Float64, topic, self._torque_for(wheels), 10)
        self.node.create_subscription(Clock, "/clock", self._on_tick, 10)
        for number in scenario.numbers:
            kind = message_class("ecoplatoon_msgs/msg/Command")
            self.node.create_subscription(
                kind, f"/vehicle_{number}/command", self._on_command, 10, raw=True
            )

    def _torque_for(self, wheels: list[tuple[str, str]]) -> Callable[[Float64], None]:
        def on_torque(message: Float64) -> None:
            self._dart.torques |= dict.fromkeys(wheels, message.data)
            self.torques += 1

        return on_torque

    def _on_tick(self, message: Clock) -> None:
        self.ticks += 1

    def _on_command(self, message: bytes) -> None:
        self.commands += 1

    def publish_clock(self) -> Clock:
        clock = Clock()
        clock.clock.sec, clock.clock.nanosec = divmod(
            round(self._dart.world.getTime() * 1e6) * 1000, 10**9
        )
        self._clock.publish(clock)
        return clock

    def publish(self) -> None:
        stamp = self.publish_clock().clock
        for model, publisher in self._odometry.items():
            message = Odometry()
            pose, message.header.stamp = message.pose.pose, stamp
            place, turn, message.twist.twist.linear.x = self._dart.odometry(model)
            pose.position.x, pose.position.y, pose.position.z = place
            pose.orientation.w, pose.orientation.x, pose.orientation.y, pose.orientation.z = turn
            publisher.publish(message)

    def wait(self, done: Callable[[], bool], patience: float) -> None:
        deadline = time.monotonic() + patience
        while not done() and time.monotonic() < deadline:
            self.executor.spin_once(timeout_sec=0.01)


def drive_in_dart(scenario: Scenario, folder: Path) -> Run:
    scenario = fit_to_plant(scenario.changed({"plant.kind": "gazebo"}))
    prepare_folder(folder, scenario)
    sdf, links = export(scenario, folder, layout.RELEASES["harmonic"])
    shared = {"scenario": str(folder / SCENARIO)}
    adapters = [NodeProcess("gazebo_adapter", shared | {"vehicle": n}, n) for n in scenario.numbers]
    stations = [
        process_for(w, shared) for w in control_graph(scenario, plugin_named(scenario.controller))
    ]
    plant = NodeProcess(
        "plant", shared | {"folder": str(folder), "wait_for": " ".join(a.name for a in adapters)}
    )
    environment = discovery.environment(domain := discovery.private_domain())
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    with ExitStack() as stack:
        children = []
        for process in (plant, *adapters, *stations):
            children.append(
                stack.enter_context(
                    subprocess.Popen(command_for(process), env=os.environ | environment)
                )
            )
            stack.callback(children[-1].terminate)
        rclpy.init(domain_id=domain)
        stack.callback(rclpy.shutdown)
        dart = DartWorld(sdf)
        bridge = Bridge(dart, yaml.safe_load(links.read_text()), scenario)
        stack.callback(bridge.node.destroy_node)
        _close_loop(
            dart, bridge, scenario, lambda: any(child.poll() is not None for child in children)
        )
    return read_run(folder)


def _close_loop(
    dart: DartWorld, bridge: Bridge, scenario: Scenario, ended: Callable[[], bool]
) -> None:
    count, per_tick = len(scenario.vehicles), round(scenario.control.period * layout.ODOMETRY_RATE)
    bridge.wait(lambda: bridge.ticks > 0 or ended(), 120)
    for _ in range(50):  # Paused, as a server is at the start.
        bridge.publish_clock()
        bridge.wait(lambda: False, 0.02)
    reports = 0
    while not ended():
        dart.step(STEPS_PER_ODOMETRY)
        reports += 1
        torques, commands = (
            bridge.torques + count,
            bridge.commands + count * (reports % per_tick == 0),
        )
        bridge.publish()
        bridge.wait(lambda t=torques, c=commands: bridge.torques >= t and bridge.commands >= c, 0.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario")
    scenario = choose_scenario(parser.parse_args().scenario)
    folder = Path(tempfile.mkdtemp(prefix="ecoplatoon-dart-"))
    print_summary(summarise(drive_in_dart(scenario, folder)), folder, None)


if __name__ == "__main__":
    main()
