"""A platoon as a guest in somebody else's ROS 2 system."""

import json
import math
import subprocess
import sys
import time
from pathlib import Path

import pytest
from ament_index_python import get_package_prefix
from rcl_interfaces.srv import DescribeParameters, SetParameters
from rclpy.parameter import Parameter

from ecoplatoon.core.messages import Command, Tick, Truth, VehicleState
from ecoplatoon.recording.bag_reader import read_bag
from ecoplatoon.recording.run_folder import read_run
from ecoplatoon.runtime.topics import Topic
from ecoplatoon.runtime.wire import to_wire, type_name
from ecoplatoon.workflows.simulate import simulate
from ecoplatoon_ros.graphs.processes import NodeProcess
from ecoplatoon_ros.rosidl_types import TYPES, message_class
from live import summary_in
from support import ECOPLATOON, cli, corridor, light, save

PARAMETERS = """
/**:
  ros__parameters:
    control: {min_speed: 4}
    contrl.time_gap: 3.0
/b/vehicle_2/follower:
  ros__parameters:
    control.time_gap: 2.0
/follower:
  ros__parameters:
    control.time_gap: 4.0
"""


def start_run(live, scenario, out, *flags, **options):
    command = [
        "run",
        save(scenario, f"{out}.yaml"),
        "--no-report",
        "--no-baseline",
        "--out",
        out,
        *flags,
    ]
    return live.start([*ECOPLATOON, *command], **options)


def call(live, kind, name, **request):
    client = live.node.create_client(kind, name)
    live.until(client.service_is_ready)
    reply = client.call_async(kind.Request(**request))
    live.until(reply.done)
    return reply.result()


def set_parameter(live, node, key, value):
    parameters = [Parameter(key, value=value).to_parameter_msg()]
    return call(live, SetParameters, f"{node}/set_parameters", parameters=parameters).results[0]


def test_two_platoons_in_one_domain_drive_as_they_would_alone_each_with_its_tuning(live):
    Path("tuning.yaml").write_text(PARAMETERS)
    one = corridor(light(120, red=10), vehicles=1, length=200)
    two = corridor(vehicles=2, length=400, controller="acc")
    flags = "--namespace", "b", "--params-file", "tuning.yaml", "--record"
    runs = start_run(live, one, "a"), start_run(live, two, "b", *flags, stderr=subprocess.PIPE)
    said = " ".join(runs[1].communicate(timeout=120)[1].split())
    assert [run.wait(60) for run in runs] == [0, 0]
    assert read_run(Path("a")).tracks[0].position == pytest.approx(simulate(one).tracks[0].position)
    tuned = read_run(Path("b"))
    alone = simulate(two.changed({"control.time_gap": 2.0}))
    assert tuned.tracks[1].position == pytest.approx(alone.tracks[1].position)
    assert tuned.scenario.control.min_speed == 4
    assert "contrl.time_gap is ignored. Did you mean control.time_gap?" in said
    assert "the tuning under /follower is for none of" in said
    assert "none at all" in cli("replay", "b").stdout


def test_a_running_platoon_is_retuned_and_gives_a_late_subscriber_the_present(live):
    ticks, follower = live.collect(Topic(Tick)), "/vehicle_2/follower"
    run = start_run(live, corridor(vehicles=2, length=1_400), "run", "--record")
    live.until(lambda: ticks and ticks[-1].stamp > 10)
    now = ticks[-1].stamp
    late = [live.collect(Topic(*t)) for t in ((Tick,), (Command, 1), (VehicleState, 2), (Truth,))]
    assert set_parameter(live, follower, "control.time_gap", 2.5).successful
    live.until(lambda: all(late))
    assert all(heard[0].stamp > now - 0.25 for heard in late)

    for key, value, reason in (
        ("control.time_gap", 50.0, "range"),
        ("control.time_gap", "wide", "time_gap"),
        ("control.time_gap", math.nan, "time_gap"),
        ("safety.mass_tolerance", 0.0, "read-only"),
    ):
        result = set_parameter(live, follower, key, value)
        assert (result.successful, reason in result.reason) == (False, True), result.reason
    name, keys = f"{follower}/describe_parameters", ["control.time_gap"]
    (described,) = call(live, DescribeParameters, name, names=keys).descriptors
    assert ("headway" in described.description, described.floating_point_range[0].to_value) == (
        True,
        5,
    )

    live.until(lambda: run.poll() is not None)
    gaps = read_run(Path("run")).tracks[1].gap
    assert gaps[-1] == pytest.approx(3 + 2.5 * 15, abs=2)
    assert summary_in("run")["max_jerk"] <= 2
    assert "none at all" in cli("replay", "run").stdout
    assert "/tf" in {entry.topic for entry in read_bag(Path("run")).entries()}


def test_a_second_plant_on_the_same_topics_is_named_and_there_is_no_verdict(live):
    scenario, ticks = (
        corridor(vehicles=1, length=100_000, controller="acc"),
        live.collect(Topic(Tick)),
    )
    run = start_run(live, scenario, "run", stdout=subprocess.PIPE)
    live.until(lambda: ticks)
    second = live.start(NodeProcess("plant", {"scenario": save(scenario), "folder": "second"}))
    said = " ".join(run.communicate(timeout=60)[0].split())
    assert (run.returncode, second.wait(60)) == (1, 1)
    assert "No verdict: a second plant" in said
    for folder in ("run", "second"):
        assert (summary_in(folder)["ending"], summary_in(folder)["safe"]) == ("invalid", False)


def test_a_node_on_the_systems_python_starts_says_what_it_waits_for_and_drops_old_commands(live):
    program = Path(get_package_prefix("ecoplatoon_ros"), "lib", "ecoplatoon_ros", "leader")
    arguments = "--ros-args", "-p", f"scenario:={save(corridor(light(), controller='acc'))}"
    live.start([sys._base_executable, "-S", program, *arguments])
    live.until(lambda: live.reported("/leader", "waiting for a first message on /vehicle_1/state"))
    states = live.node.create_publisher(
        message_class(type_name(VehicleState)), "/vehicle_1/state", 1
    )

    def is_reported_for(text, **fields):
        def send_and_look():
            state = VehicleState(time.monotonic(), position=0.0, speed=0.0, **fields)
            states.publish(to_wire(state, TYPES))
            return live.reported("/leader", text)

        live.until(send_and_look, patience=20)

    is_reported_for("has vehicle: 0, where 1 belongs", vehicle=0)
    is_reported_for("nothing heard on /signals", vehicle=1)
    is_reported_for("a gap of 0", vehicle=1, gap=0.0)
    live.until(lambda: live.reported("/leader", "nothing usable on /vehicle_1/state"))
    commands, reports = live.collect(Topic(Command, 1)), len(live.health["/leader"])
    live.until(lambda: len(live.health["/leader"]) > reports + 1)
    assert commands == []


def test_the_launch_files_helper_describes_a_graph_and_refuses_bad_arguments():
    def ask(**values):
        values = {"scenario": "hills", "namespace": "/a/b", "params_file": ""} | values
        command = [sys.executable, "-m", "ecoplatoon_ros.launching.helper", "roadside"]
        result = subprocess.run(
            [*command, json.dumps(values), "1"],
            input="[]",
            capture_output=True,
            text=True,
            check=False,
        )
        return json.loads(result.stdout)

    graph = ask(use_sim_time="true")
    (lights,) = graph["processes"]
    assert (lights["namespace"], lights["parameters"]["use_sim_time"]) == ("/a/b", True)
    assert graph["environment"]["ROS_DOMAIN_ID"] == "0"
    assert "no ROS namespace" in ask(namespace="a b")["error"]
