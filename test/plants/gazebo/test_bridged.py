"""The exported world in a real server, with Gazebo's own systems for torque and odometry.

No registry has ros_gz_bridge, so these tests carry the messages that bridge.yaml lists themselves.
"""

import json
import os
import subprocess
import sys
import time
import xml.etree.ElementTree as ET
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest
import yaml

from support import ROOT, cli, corridor, light, require, require_gazebo, save

GAZEBO = require_gazebo()

import ecoplatoon
from ecoplatoon.core.messages import Command
from ecoplatoon.plants.gazebo.bridged.export import export
from ecoplatoon.plants.gazebo.bridged.wheels import Wheels
from ecoplatoon.plants.gazebo.sdf import HARMONIC

G = 9.81


@pytest.mark.parametrize(
    ("release", "prefix", "messages"),
    [("harmonic", "gz-sim-", "gz."), ("fortress", "ignition-gazebo-", "ignition.")],
)
def test_gazebos_own_tool_accepts_the_world_and_the_bridge_names_its_joints(
    release, prefix, messages
):
    cli("export", "gazebo", "hills", "--out", "out", "--release", release)
    command = ["gz", "sdf", "-k", "out/corridor.sdf"]
    checked = subprocess.run(command, capture_output=True, text=True, env=GAZEBO.environment())
    assert (checked.stdout.strip(), checked.stderr) == ("Valid.", "")
    world, links = ET.parse("out/corridor.sdf"), yaml.safe_load(Path("out/bridge.yaml").read_text())
    assert all(plugin.get("filename").startswith(prefix) for plugin in world.iter("plugin"))
    assert all(link["gz_type_name"].startswith(messages) for link in links)
    assert all(Path("out", uri.text).is_file() for uri in world.iter("uri"))
    joints = {
        f"/model/{m.get('name')}/joint/{j.get('name')}/cmd_force"
        for m in world.iter("model")
        for j in m.iter("joint")
    }
    assert {link["gz_topic_name"] for link in links if link["direction"] == "ROS_TO_GZ"} == joints
    assert sum(
        float(mass.text) for mass in world.find(".//model[@name='vehicle_2']").iter("mass")
    ) == pytest.approx(1420)


def test_a_plain_gz_sim_runs_the_exported_world_with_the_projects_python_on_the_path():
    export(corridor(light(), vehicles=1), Path(), HARMONIC)
    folders = ROOT / "tools" / "bin", Path(sys.executable).parent, os.environ["PATH"]
    shell = {name: value for name, value in os.environ.items() if "ROS_WHEELS" not in name}
    shell |= {"PATH": ":".join(map(str, folders)), "GZ_IP": "127.0.0.1", "HOME": str(Path.cwd())}
    isolated = (
        "import os, sys; from ecoplatoon.plants.gazebo.worker.isolation import leave_the_network;"
        "leave_the_network(); os.environ.pop('_ROS_WHEELS_BOOTSTRAP_COMPLETE', None);"
        "os.execvp('gz', sys.argv[1:])"
    )
    command = ["gz", "sim", "-s", "-r", "-v", "3", "--iterations", "50", "corridor.sdf"]
    ran = subprocess.run(
        [sys.executable, "-c", isolated, *command], env=shell, stdout=-1, stderr=-2
    )
    said = ran.stdout.decode()
    assert (ran.returncode, "initialized" in said, "[Err]" in said) == (0, True, False), said


@contextmanager
def serving(scenario):
    """Gives a function from torques to odometry, each by its ROS topic, which takes 20 ms."""
    world, bridge = export(scenario, Path(), HARMONIC)
    world.write_text(world.read_text().replace("<real_time_factor>1", "<real_time_factor>0"))
    links = [
        (link["ros_topic_name"], link["gz_topic_name"], link["gz_type_name"])
        for link in yaml.safe_load(bridge.read_text())
    ]
    odometry = {theirs: ours for ours, theirs, kind in links if kind == "gz.msgs.Odometry"}
    script, source = Path(__file__).with_name("stepped_server.py"), ecoplatoon.__path__[0] + "/.."
    command = [GAZEBO.python, "-IB", script, source, world, "5", *odometry]
    with subprocess.Popen(command, env=GAZEBO.environment(), stdin=-1, stdout=-1) as server:

        def step(torques):
            sent = {theirs: torques[ours] for ours, theirs, _ in links if ours in torques}
            server.stdin.write(json.dumps(sent).encode() + b"\n")
            server.stdin.flush()
            return {odometry[t]: o for t, o in json.loads(server.stdout.readline()).items()}

        yield step


def roll(scenario, seconds, traction_at):
    """The adapter's logic on that server. `traction_at` gives None for no command."""
    wheels, states = Wheels(scenario, 1), []
    torque = wheels.torque(0.0)
    with serving(scenario) as step:
        for report in range(round(50 * seconds)):
            (odometry,) = step({"vehicle_1/gazebo/wheel_torque": torque}).values()
            torque = wheels.observe(**odometry)
            states.append(wheels.sense(report / 50))
            if (traction := traction_at(report / 50)) is not None:
                wheels.receive(Command(report / 50, 1, traction, 0.0, 0.0, 0.4))
    return states


@pytest.mark.parametrize("grade", [0.1, -0.1])
def test_it_holds_on_a_hill_follows_its_traction_and_brakes_when_commands_stop(grade):
    scenario = corridor(vehicles=1, speed=0, grade=grade)
    states = roll(scenario, 12, lambda time: 2500 if 2 < time < 5 else None)
    assert states[99].position == pytest.approx(45, abs=0.03)
    slope = np.arctan(grade)
    expected = 2500 / 1420 - G * (np.sin(slope) + 0.012 * np.cos(slope))
    assert states[200].speed - states[150].speed == pytest.approx(expected, rel=0.02)
    assert states[-1].position == pytest.approx(states[450].position, abs=0.01)
    assert min(state.speed for state in states) > -0.05


def test_on_a_slippery_road_it_stops_as_the_grip_allows_and_no_wheel_spins():
    scenario = corridor(vehicles=1, speed=0, grade=-0.08, plant={"friction": 0.3})
    states = roll(scenario, 12, lambda time: 4260 if time < 3.5 else None)
    braking, slope = states[200], np.arctan(-0.08)
    deceleration = G * ((0.3 + 0.012) * np.cos(slope) + np.sin(slope))
    distance = states[-1].position - braking.position
    assert distance == pytest.approx(braking.speed**2 / (2 * deceleration), rel=0.04)
    assert min(state.speed for state in states) > -0.05


@pytest.mark.realtime
def test_nodes_that_are_started_by_hand_as_before_drive_the_users_own_server():
    require("rclpy")
    from ecoplatoon.evaluation.summary import summarise
    from ecoplatoon.recording.run_folder import read_run
    from ecoplatoon.runtime.description import control_graph
    from ecoplatoon.runtime.plugins import plugin_for
    from ecoplatoon_ros.graphs import discovery
    from ecoplatoon_ros.graphs.members import process_for
    from ecoplatoon_ros.graphs.processes import NodeProcess
    from ecoplatoon_ros.graphs.supervisor import command_for

    more = {"plant": {"kind": "gazebo"}, "safety": {"command_delay": 0.08}}
    scenario = corridor(light(55, red=10), vehicles=2, speed=0, grade=0.06, length=65, **more)
    shared = {"scenario": save(scenario)}
    adapters = [NodeProcess("gazebo_adapter", shared | {"vehicle": n}, n) for n in scenario.numbers]
    stations = [process_for(w, shared) for w in control_graph(scenario, plugin_for(scenario))]
    own = {"folder": "run", "wait_for": " ".join(adapter.name for adapter in adapters)}
    environment = os.environ | discovery.environment(domain := discovery.private_domain())
    with ExitStack() as stack:
        step, children = stack.enter_context(serving(scenario)), []
        for process in (NodeProcess("plant", shared | own), *adapters, *stations):
            child = stack.enter_context(subprocess.Popen(command_for(process), env=environment))
            stack.callback(child.terminate)
            children.append(child)
        relay(step, scenario, domain, lambda: any(c.poll() is not None for c in children))
    summary = summarise(read_run(Path("run")))
    assert (summary.finished, summary.safe) == (True, True)
    assert 10 < summary.crossings[0].time < 14


def relay(step, scenario, domain, has_ended):
    """Between that server and ROS. It waits for every answer, so that load does not matter."""
    import rclpy
    from nav_msgs.msg import Odometry
    from rosgraph_msgs.msg import Clock
    from std_msgs.msg import Float64

    from ecoplatoon_ros.rosidl_types import message_class

    rclpy.init(context=(context := rclpy.Context()), domain_id=domain)
    node = rclpy.create_node("relay", context=context)
    executor = rclpy.executors.SingleThreadedExecutor(context=context)
    executor.add_node(node)
    ticks, torques, commands, publishers = [], [], [], {}
    clock = node.create_publisher(Clock, "gazebo/clock", 10)
    node.create_subscription(Clock, "clock", ticks.append, 10)
    for root in (f"vehicle_{number}" for number in scenario.numbers):
        topic, kind = f"{root}/gazebo/wheel_torque", message_class("ecoplatoon_msgs/msg/Command")
        node.create_subscription(Float64, topic, lambda m, t=topic: torques.append((t, m.data)), 10)
        node.create_subscription(kind, f"{root}/command", commands.append, 10, raw=True)
        topic = f"{root}/gazebo/odometry"
        publishers[topic] = node.create_publisher(Odometry, topic, 10)

    def wait(is_done, patience):
        deadline = time.monotonic() + patience
        while not (is_done() or has_ended()) and time.monotonic() < deadline:
            executor.spin_once(timeout_sec=0.01)

    wait(lambda: ticks and len(dict(torques)) == len(publishers), 120)
    wait(clock.get_subscription_count, 120)
    reports = 0
    while not has_ended():
        heard, now = step(dict(torques)), Clock()
        torques.clear()
        commands.clear()
        for topic, odometry in heard.items():
            now.clock.sec, now.clock.nanosec = divmod(round(odometry["time"] * 1e9), 10**9)
            message = Odometry()
            message.header.stamp, turn = now.clock, message.pose.pose.orientation
            turn.w, turn.x, turn.y, turn.z = odometry["orientation"]
            message.pose.pose.position.x = odometry["x"]
            message.twist.twist.linear.x = odometry["speed"]
            publishers[topic].publish(message)
        clock.publish(now)
        due = len(heard) * (reports % 5 == 0)
        wait(lambda due=due: len(torques) >= len(publishers) and len(commands) >= due, 0.5)
        reports += 1
    node.destroy_node()
    context.shutdown()


def test_without_the_bridge_the_command_says_what_to_install(monkeypatch):
    require("rclpy")
    monkeypatch.setenv("PATH", "")
    said = cli("run", "bologna", "--plant", "gazebo_bridge", code=2).stderr
    assert "apt-get install ros-jazzy-ros-gz" in said
    assert not Path("runs").exists()


def test_with_a_bridge_and_no_bindings_the_released_command_starts_what_it_did(monkeypatch):
    """Only the graph's description is made, so an entry in the index of packages is enough."""
    require("rclpy")
    from ecoplatoon.runtime.site import Site
    from ecoplatoon_ros.graphs.platoon import platoon_graph

    (index := Path("prefix/share/ament_index/resource_index/packages")).mkdir(parents=True)
    (index / "ros_gz_bridge").touch()
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(Path("prefix").absolute()), prepend=":")
    monkeypatch.setenv("PATH", GAZEBO.environment()["PATH"])
    monkeypatch.setenv("ECOPLATOON_GAZEBO", "nowhere")
    flags = dict.fromkeys(("realtime", "record", "report", "baseline"), False)
    graph = platoon_graph(
        corridor(vehicles=1, plant={"kind": "gazebo"}), Site(), Path("r"), **flags
    )
    processes = {process.name: process for process in graph.processes}
    assert {"/vehicle_1/gazebo_adapter", "/parameter_bridge"} <= processes.keys()
    assert processes["gazebo"].command[:3] == ["gz", "sim", "-s"]
    plant = processes["/plant"].parameters
    assert (plant["gazebo"], plant["lockstep"], "start_gazebo" in plant) == (
        "harmonic",
        False,
        False,
    )
    assert graph.environment["GZ_IP"] == "127.0.0.1"
