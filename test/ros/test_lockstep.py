import json
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from ament_index_python import get_package_share_path

from ecoplatoon.core.messages import Agreement, Command, Tick
from ecoplatoon.recording.bag_messages import read_recording
from ecoplatoon.recording.bag_reader import read_bag
from ecoplatoon.recording.bag_types import type_store
from ecoplatoon.recording.run_folder import read_run
from ecoplatoon.runtime.description import control_graph
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.runtime.topics import Topic
from ecoplatoon.workflows.simulate import simulate
from ecoplatoon_ros.graphs.members import process_for
from ecoplatoon_ros.graphs.processes import NodeProcess
from ecoplatoon_ros.graphs.supervisor import command_for
from live import node_of, summary_in
from support import ECOPLATOON, cli, corridor, light, require, save

TROUBLE = {
    "network": {
        "loss": 0.3,
        "delay": 0.2,
        "jitter": 0.2,
        "outages": [{"link": "v2v", "start": 5, "end": 9}],
    },
    "plant": {"actuator_lag": 0.3, "mass_error": 0.1, "speed_noise": 0.02},
    "sensors": {"gap_noise": 0.1},
    "traffic": [{"cut_in": {"time": 4, "ahead_of": 3, "gap": 3}, "leaves": 8}],
}


def assert_same_as_in_process(folder):
    run = read_run(Path(folder))
    for on_graph, in_process in zip(run.tracks, simulate(run.scenario).tracks, strict=True):
        assert on_graph.position == pytest.approx(in_process.position, abs=1e-6)


def test_the_graph_equals_simulate_with_every_fault_and_records_the_same_bag():
    log = {"records": [[0, "red", None, None, 7, 0.9], [8, "green"], [60, "amber"], [64, "red"]]}
    lights = {"position": 110, "log": log}, light(150, red=15)
    scenario = save(corridor(*lights, vehicles=4, length=200, **TROUBLE))
    cli("run", scenario, "--record", "--no-baseline", "--out", "a folder: 1e3 é")
    assert_same_as_in_process("a folder: 1e3 é")
    assert "none at all" in cli("replay", "a folder: 1e3 é").stdout
    cli("simulate", scenario, "--record", "--no-report", "--no-baseline", "--out", "alone")
    on_graph, alone = (read_bag(Path(folder)) for folder in ("a folder: 1e3 é", "alone"))
    assert on_graph.types == alone.types
    for name in ("trajectory.csv", "events.csv", "lights.csv"):
        assert Path("a folder: 1e3 é", name).read_bytes() == Path("alone", name).read_bytes()
    for topic in (
        "/clock",
        "/signals",
        "/likely_ends",
        "/truth",
        "/vehicle_4/command",
        "/vehicle_1/plan",
        "/markers/road",
    ):
        assert (
            sum(e.topic == topic for e in on_graph.entries())
            == sum(e.topic == topic for e in alone.entries())
            > 0
        )


@pytest.mark.parametrize(
    "changes",
    [
        {"controller": "published", "control.topology": "predecessor"},
        {"controller": "acc", "control.period": 0.25},
        {"plant.kind": "sumo", "plant.background_flow": 900},
    ],
    ids=["published", "acc", "sumo"],
)
def test_the_other_controllers_and_sumo_run_on_the_graph_too(changes):
    require(*["libsumo"] * ("plant.kind" in changes))
    cli(
        "run",
        save(corridor(light(), duration=6).changed(changes)),
        "--no-report",
        "--no-baseline",
        "--out",
        "run",
    )
    assert_same_as_in_process("run")


@pytest.mark.parametrize("plant_first", [True, False])
def test_nodes_may_start_in_any_order(live, plant_first):
    scenario = corridor(light(), vehicles=2, duration=4)
    shared = {"scenario": save(scenario), "lockstep": True}
    stations = [
        process_for(wiring, shared) for wiring in control_graph(scenario, plugin_named("eco"))
    ]
    order = [NodeProcess("plant", shared | {"folder": "run"}), *stations][
        :: 1 if plant_first else -1
    ]
    children = {}
    for process in order:
        children[process.executable] = live.start(process)
        if process is not order[-1]:  # With the last, the run may end before it is heard.
            live.until(lambda name=process.name: live.health[name])
    assert children["plant"].wait(60) == 0
    assert_same_as_in_process("run")


@pytest.mark.parametrize(
    ("victim", "number", "code", "ending"),
    [
        (None, signal.SIGINT, 130, "interrupted"),
        ("follower", signal.SIGKILL, 1, "failed"),
        ("plant", signal.SIGKILL, 1, "failed"),
        (None, signal.SIGKILL, -signal.SIGKILL, "interrupted"),
    ],
    ids=["ctrl-c", "a dead follower", "a dead plant", "a dead supervisor"],
)
def test_an_early_end_keeps_what_was_recorded_and_leaves_no_process(
    live, victim, number, code, ending
):
    trajectory = Path("run/trajectory.csv")
    run = live.start(
        [
            *ECOPLATOON,
            "run",
            save(corridor(vehicles=2, length=100_000)),
            "--record",
            "--no-report",
            "--no-baseline",
            "--out",
            "run",
        ]
    )
    live.until(lambda: trajectory.exists() and trajectory.stat().st_size > 10_000)
    nodes = psutil.Process(run.pid).children()
    (node_of(run, victim) if victim else run).send_signal(number)
    assert run.wait(60) == code
    live.until(
        lambda: (
            not any(node.is_running() and node.status() != psutil.STATUS_ZOMBIE for node in nodes)
        )
    )
    assert summary_in("run")["ending"] == ending
    assert summary_in("run")["duration"] > 3
    assert (
        read_recording(Path("run")).run().samples[-1].time >= summary_in("run")["duration"] - 0.11
    )


def test_a_recorder_that_falls_behind_still_gets_the_end_of_the_run(live):
    trajectory, scenario = Path("run/trajectory.csv"), corridor(vehicles=3, length=600)
    run = live.start(
        [
            *ECOPLATOON,
            "run",
            save(scenario),
            "--record",
            "--no-report",
            "--no-baseline",
            "--out",
            "run",
        ]
    )
    live.until(lambda: trajectory.exists() and trajectory.stat().st_size > 1_000)
    recorder = node_of(run, "recorder")
    recorder.suspend()
    live.until(Path("run/summary.json").exists)
    recorder.resume()
    assert run.wait(60) == 0
    assert len(read_recording(Path("run")).run().samples) == len(read_run(Path("run")).samples)


def test_a_frozen_node_ends_a_lockstep_run_with_its_name(live):
    scenario = corridor(vehicles=2, length=100_000, controller="acc")
    shared, ticks = {"scenario": save(scenario), "lockstep": True}, live.collect(Topic(Tick))
    *_, follower = (
        live.start(process_for(w, shared)) for w in control_graph(scenario, plugin_named("acc"))
    )
    plant = live.start(NodeProcess("plant", shared | {"step_timeout": 3}), stderr=subprocess.PIPE)
    live.until(lambda: len(ticks) > 5)
    follower.send_signal(signal.SIGSTOP)
    assert "No command from vehicle 2" in plant.communicate(timeout=60)[1]
    assert plant.returncode == 1


def test_the_watchdog_fails_when_the_plant_freezes_and_not_before(live):
    plant = live.start(NodeProcess("plant", {"scenario": save(corridor()), "lockstep": True}))
    watchdog = live.start(NodeProcess("watchdog", {"timeout": 4}), stderr=subprocess.PIPE)
    live.until(lambda: len(live.health["/watchdog"]) > 6 and len(live.health["/plant"]) > 2)
    assert watchdog.poll() is None
    plant.send_signal(signal.SIGSTOP)
    assert "/plant has not reported for 4 s" in watchdog.communicate(timeout=60)[1]
    assert watchdog.returncode == 1


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "`scenario` is not set"),
        ({"scenario": "bologna", "vehicle": 9}, "Vehicle 9"),
        ({"lockstep": "maybe"}, "lockstep"),
    ],
)
def test_a_node_with_a_wrong_parameter_says_so(live, parameters, message):
    result = subprocess.run(
        command_for(NodeProcess("follower", parameters)),
        env=live.environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert (result.returncode, message in result.stderr, "Traceback" in result.stderr) == (
        2,
        True,
        False,
    )


def test_a_bags_type_hashes_are_those_that_rosidl_made():
    descriptions = list((get_package_share_path("ecoplatoon_msgs") / "msg").glob("*.json"))
    assert descriptions
    for entry in (
        entry for path in descriptions for entry in json.loads(path.read_text())["type_hashes"]
    ):
        assert type_store().hash_rihs01(entry["type_name"]) == entry["hash_string"]


@pytest.mark.realtime
def test_a_looping_bag_resets_the_controllers_and_feeds_the_view(live):
    cli(
        "simulate",
        save(corridor(light(), vehicles=2, grade=0.05, duration=4)),
        "--record",
        "--no-report",
        "--no-baseline",
        "--out",
        "run",
    )
    ticks, commands = live.collect(Topic(Tick)), live.collect(Topic(Command, 2))
    recorded = live.collect(Topic(Command, 2), "/recorded/vehicle_2/command")
    odometry, markers = [], []
    live.subscribe("/vehicle_1/odometry", "nav_msgs/msg/Odometry", odometry.append)
    live.subscribe("/markers", "visualization_msgs/msg/MarkerArray", markers.append)
    live.start([*ECOPLATOON, "replay", "run", "--live", "--loop", "--rate", 2])
    live.until(
        lambda: sum(command.stamp == 3 for command in commands) >= 2 and odometry and markers
    )
    live.until(lambda: [tick.stamp for tick in ticks].count(0) >= 2)
    assert live.node.count_publishers("/vehicle_2/command") == 1
    assert recorded
    place = odometry[0].pose.pose.position
    assert place.z == pytest.approx(0.05 * place.x, abs=0.01)
    assert {"vehicles", "lights", "plans"} <= {
        marker.ns for array in markers for marker in array.markers
    }


def test_agreements_and_a_change_of_leader_are_the_same_on_the_graph_and_in_a_replay():
    scenario = corridor(duration=14, plant={"actuator_lag": 0.4}, network={"loss": 0.2})
    changes = {"control.time_gap": 0.6, "vehicles.0.leaves": 8, "vehicles.2.joins": 3}
    cli(
        "run",
        save(scenario.changed(changes)),
        "--record",
        "--no-report",
        "--no-baseline",
        "--out",
        "run",
    )
    assert_same_as_in_process("run")
    assert any(promise.lasts for promise in read_recording(Path("run")).of_kind(Agreement))
    assert "none at all" in cli("replay", "run").stdout


def test_a_controller_node_loads_no_library_that_it_does_not_use():
    unused = {"gpxpy", "transforms3d", "plotly", "pandas", "can", "rosbags"}
    script = "import sys, ecoplatoon_ros.nodes.stations; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not unused.intersection(loaded)
