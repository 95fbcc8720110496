"""The launch files under the real `ros2 launch`, wherever that is installed."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import psutil
import pytest

from ecoplatoon.core.messages import Command, Signals
from ecoplatoon.runtime.topics import Topic
from live import node_of, summary_in
from support import ROOT, cli, corridor, light, save

ROS2 = shutil.which("ros2")  # No wheel has it, so CI cannot insist on it.
pytestmark = pytest.mark.skipif(not ROS2, reason="the ros2 command is not installed")
# With ROS 2 from apt, `ros2` runs on the system's Python, which has none of these.
WITHOUT_DEPENDENCIES = """
import sys
sys.modules.update(dict.fromkeys(["mcap", "numba", "pydantic", "rich", "rosbags"]))
from ros2cli.cli import main
sys.exit(main())
"""
TWO_PLATOONS = """
from launch import LaunchDescription
from launch.actions import GroupAction, IncludeLaunchDescription
from launch_ros.actions import PushRosNamespace

def generate_launch_description():
    return LaunchDescription([
        GroupAction([
            PushRosNamespace(name),
            IncludeLaunchDescription(PLATOON, launch_arguments={
                "scenario": name + ".yaml", "out": name, "report": "false", "use_sim_time": "true",
                "baseline": str(name == "a"),
            }.items()),
        ])
        for name in "ab"
    ])
"""


def ros2(live, *arguments):
    python = Path(ROS2).read_text().splitlines()[0].removeprefix("#!").split()
    return live.start([*python, "-c", WITHOUT_DEPENDENCIES, *arguments], stdout=subprocess.PIPE)


def launch(live, name, **arguments):
    assignments = (f"{key}:={value}" for key, value in arguments.items())
    return ros2(live, "launch", "ecoplatoon_bringup", f"{name}.launch.py", *assignments)


def test_two_platoons_under_pushed_namespaces_drive_as_they_would_alone(live):
    scenarios = {"a": corridor(vehicles=1, length=100), "b": corridor(light(), vehicles=2)}
    for name, scenario in scenarios.items():
        save(scenario, f"{name}.yaml")
    included = repr(str(ROOT / "launch" / "platoon.launch.py"))
    Path("two.launch.py").write_text(TWO_PLATOONS.replace("PLATOON", included))
    both = ros2(live, "launch", "two.launch.py")
    assert (both.communicate(timeout=120)[0].count("Safe:"), both.returncode) == (2, 0)
    assert summary_in("a")["baseline"]["fuel"]["baseline"] > 0
    assert summary_in("b")["baseline"] is None
    for name in scenarios:
        cli("simulate", f"{name}.yaml", "--no-report", "--no-baseline", "--out", f"{name}-alone")
        trajectories = {Path(f, "trajectory.csv").read_bytes() for f in (name, f"{name}-alone")}
        assert len(trajectories) == 1


def test_the_platoon_runs_as_it_does_in_one_process_and_its_bag_plays(live):
    scenario = save(corridor(light(), duration=5))
    platoon = launch(
        live,
        "platoon",
        scenario=scenario,
        controller="acc",
        plant="sim",
        record="true",
        out="a run",
    )
    assert "Report:" in platoon.communicate(timeout=120)[0]
    assert platoon.returncode == 0
    cli("simulate", scenario, "--controller", "acc", "--out", "alone")
    assert Path("a run/trajectory.csv").read_bytes() == Path("alone/trajectory.csv").read_bytes()

    commands, player = live.collect(Topic(Command, 3)), launch(live, "replay", bag="a run", rate=2)
    live.until(lambda: player.poll() is not None)
    assert (player.returncode, len(commands) > 30) == (0, True)


@pytest.mark.parametrize(
    ("victim", "code", "ending"), [(None, 0, "interrupted"), ("leader", 1, "failed")]
)
def test_ctrl_c_or_a_dead_node_ends_everything(live, victim, code, ending):
    commands = live.collect(Topic(Command, 1))
    platoon = launch(
        live,
        "platoon",
        scenario=save(corridor(vehicles=1, length=100_000)),
        out="run",
        report="false",
    )
    live.until(lambda: len(commands) > 30)
    nodes = psutil.Process(platoon.pid).children()
    in_terminal = [node for node in nodes if os.getsid(node.pid) == os.getsid(platoon.pid)]
    if victim:
        node_of(platoon, victim).kill()
    else:
        for process in (platoon, *in_terminal):  # As a terminal does.
            process.send_signal(signal.SIGINT)
    platoon.communicate(timeout=60)
    assert (platoon.returncode, summary_in("run")["ending"]) == (code, ending)
    assert not any(node.is_running() for node in nodes)


def test_a_vehicle_and_the_roadside_start_on_their_own(live):
    scenario = save(corridor(light(), vehicles=1, speed=0))
    commands, signals = live.collect(Topic(Command, 1)), live.collect(Topic(Signals))
    launch(live, "roadside", scenario=scenario)
    launch(live, "vehicle", scenario=scenario, vehicle=1)
    live.until(lambda: commands and signals)
    assert commands[0].stamp > 1e9  # The wall clock.
