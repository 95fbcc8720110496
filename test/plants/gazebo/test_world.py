import shutil
import subprocess
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
import yaml

from support import cli, corridor, light, require

require("dartpy", "rclpy")

from dart import STEPS_PER_ODOMETRY, DartWorld, drive_in_dart
from ecoplatoon.core.messages import Command
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.plants.gazebo.layout import RELEASES, WHEELS
from ecoplatoon.plants.gazebo.wheels import Wheels
from ecoplatoon.plants.gazebo.world import export
from ecoplatoon.plants.interface import Effort
from ecoplatoon.plants.sim.point_mass import PointMass


@pytest.mark.parametrize(
    ("release", "prefix", "messages"),
    [("harmonic", "gz-sim-", "gz."), ("fortress", "ignition-gazebo-", "ignition.")],
)
def test_gazebos_own_tool_accepts_the_world_and_the_bridge_names_its_joints(
    release, prefix, messages
):
    tool = "gz" if shutil.which("gz") and not shutil.which("ign") else "ign"
    require(tool)
    cli("export", "gazebo", "hills", "--out", "out", "--release", release)
    checked = subprocess.run(
        [tool, "sdf", "-k", "out/corridor.sdf"], capture_output=True, text=True, check=True
    )
    assert checked.stdout.strip() == "Valid."
    assert "Warning" not in checked.stderr
    world, links = ET.parse("out/corridor.sdf"), yaml.safe_load(Path("out/bridge.yaml").read_text())
    assert all(plugin.get("filename").startswith(prefix) for plugin in world.iter("plugin"))
    assert all(link["gz_type_name"].startswith(messages) for link in links)
    joints = {
        f"/model/{m.get('name')}/joint/{j.get('name')}/cmd_force"
        for m in world.iter("model")
        for j in m.iter("joint")
    }
    assert {link["gz_topic_name"] for link in links if link["direction"] == "ROS_TO_GZ"} == joints
    assert sum(
        float(mass.text) for mass in world.find(".//model[@name='vehicle_2']").iter("mass")
    ) == pytest.approx(1420)


def roll(scenario, seconds, traction_at):
    """The adapter's logic on the exported world. `traction_at` gives None for no command."""
    dart, wheels = DartWorld(export(scenario, Path(), RELEASES["harmonic"])[0]), Wheels(scenario, 1)
    mu = float(ET.parse("corridor.sdf").findtext(".//model[@name='road']//mu"))
    for shape in dart.world.getSkeleton("road").getBodyNode(0).getShapeNodes():
        if shape.hasDynamicsAspect():  # DART's own reader passes over a surface.
            shape.getDynamicsAspect().setFrictionCoeff(mu)
    torque, states = wheels.torque(0.0), []
    for report in range(round(50 * seconds)):
        dart.torques = {("vehicle_1", f"{wheel}_joint"): torque for wheel in WHEELS}
        dart.step(STEPS_PER_ODOMETRY)
        place, turn, speed = dart.odometry("vehicle_1")
        torque = wheels.observe(dart.world.getTime(), place[0], tuple(turn), speed)
        states.append(wheels.sense(report / 50))
        if (traction := traction_at(report / 50)) is not None:
            wheels.receive(Command(report / 50, 1, traction, 0.0, 0.0, 0.4))
    return states


@pytest.mark.parametrize("grade", [0, 0.06])
def test_a_car_in_dart_accelerates_as_the_point_mass_does(grade):
    scenario = corridor(vehicles=1, speed=0, grade=grade)
    model = PointMass(scenario, 1)
    for _ in range(100):
        model.step(Effort(2500, 0), np.inf, 0.1)
    state = roll(scenario, 10, lambda _: 2500)[-1]
    assert (state.speed, state.position) == pytest.approx((model.speed, model.position), rel=0.02)


@pytest.mark.parametrize("grade", [0.1, -0.1])
def test_when_commands_stop_it_brakes_and_holds_on_a_hill(grade):
    states = roll(
        corridor(vehicles=1, speed=0, grade=grade), 20, lambda time: 2500 if 2 < time < 5 else None
    )
    assert states[99].position == pytest.approx(45, abs=0.02)
    assert max(state.speed for state in states) > 1.5
    assert states[-1].position == pytest.approx(states[500].position, abs=0.01)
    assert min(state.speed for state in states) > -0.05


@pytest.mark.parametrize(("friction", "grade"), [(0.1, 0), (0.3, -0.08), (0.3, 0), (0.5, 0.05)])
def test_on_a_slippery_road_it_stops_as_the_grip_allows_and_no_wheel_spins(friction, grade):
    scenario = corridor(vehicles=1, speed=0, grade=grade, plant={"friction": friction})
    states = roll(scenario, 16, lambda time: 4260 if time < 3.5 else None)
    braking, slope = states[200], np.arctan(grade)
    deceleration = 9.81 * ((friction + 0.012) * np.cos(slope) + np.sin(slope))
    distance = states[-1].position - braking.position
    assert distance == pytest.approx(braking.speed**2 / (2 * deceleration), rel=0.04)
    assert min(state.speed for state in states) > -0.05
    surface = float(ET.parse("corridor.sdf").findtext(".//model[@name='road']//mu"))
    assert friction <= surface < 1.25 * friction


@pytest.mark.realtime
def test_the_real_nodes_drive_a_platoon_in_dart_through_a_red_light_on_a_hill(tmp_path):
    summary = summarise(
        drive_in_dart(
            corridor(light(90, red=32), vehicles=2, grade=0.06, length=130), tmp_path / "run"
        )
    )
    assert (summary.finished, summary.safe) == (True, True)
    assert 32 < summary.crossings[0].time < 36


def test_without_gazebo_the_command_says_what_to_install(monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert (
        "apt-get install ros-jazzy-ros-gz"
        in cli("run", "bologna", "--plant", "gazebo", code=2).stderr
    )
    assert not Path("runs").exists()
