"""Models that ship with Gazebo, as vehicles of the platoon."""

import shutil
from pathlib import Path

import pytest
import yaml

from support import cli, corridor, light, require_gazebo

WORLDS = require_gazebo().prefix / "share/gz/gz-sim8/worlds"

from ecoplatoon.core.gazebo_model import GazeboModel
from ecoplatoon.errors import InputError
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.plants.gazebo.own_model import read_model
from ecoplatoon.workflows.plants import fit_to_plant
from ecoplatoon.workflows.simulate import simulate

FIGURES = {"frontal_area": 0.1, "drag_coefficient": 0.4, "rolling_resistance": 0.012, "speed": 5}
WHEELS = [f"{axle}_{side}_wheel_joint" for axle in ("front", "rear") for side in ("left", "right")]
# Four wheels, of which two steer. And two wheels with a ball.
ACKERMANN = FIGURES | {"mass": 12, "length": 2.11, "max_traction": 40, "max_brake": 60}
ACKERMANN["gazebo"] = {
    "file": str(WORLDS / "ackermann_steering.sdf"),
    "model": "vehicle_blue",
    "joints": WHEELS,
}
DIFF_DRIVE = FIGURES | {"mass": 7, "length": 2.01, "max_traction": 20, "max_brake": 35}
DIFF_DRIVE["gazebo"] = {
    "file": str(WORLDS / "diff_drive.sdf"),
    "model": "vehicle_green",
    "joints": ["left_wheel_joint", "right_wheel_joint"],
}


def with_models(*vehicles, **more):
    placed = [vehicle | {"position": 30 - 15 * index} for index, vehicle in enumerate(vehicles)]
    return corridor(*more.pop("signals", ()), vehicles=placed, plant={"kind": "gazebo"}, **more)


def test_two_of_gazebos_own_vehicles_wait_at_a_red_light_on_a_hill_and_go_on():
    scenario = with_models(
        ACKERMANN, DIFF_DRIVE, signals=[light(60, red=25)], length=100, limit=8, grade=0.04
    )
    summary = summarise(simulate(scenario))
    assert (summary.safe, summary.finished, summary.least_gap > 1) == (True, True, True)
    assert 25 < summary.crossings[0].time < 29


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"gazebo.joints": ["left"]}, "no joint 'left'. Its joints are: .*rear_right_wheel_joint"),
        (
            {"gazebo.joints": ["front_left_wheel_steering_joint"]},
            "Those that do are: front_left_wh",
        ),
        ({"gazebo.model": "blue"}, "set `model` to one of those in .*: ground_plane, vehicle_blue"),
        ({"gazebo.model": "ground_plane"}, "is static"),
        ({"length": 4.5}, "a mass of 10.14 kg and a length of 2.11 m"),
    ],
)
def test_a_wrong_name_or_figure_is_refused_with_the_models_own(changes, said):
    changes = {f"vehicles.0.{key}": value for key, value in changes.items()}
    with pytest.raises(InputError, match=f"vehicles.0.gazebo: .*{said}"):
        fit_to_plant(with_models(ACKERMANN).changed(changes))


def test_the_file_is_relative_to_the_scenario_and_nothing_is_written_for_a_wrong_joint():
    Path("study").mkdir()
    shutil.copy(WORLDS / "diff_drive.sdf", "study/my car.sdf")
    model = DIFF_DRIVE["gazebo"] | {"file": "my car.sdf", "joints": ["wheel"]}
    road = {"length": 100, "speed_limit": 8}
    scenario = {"road": road, "vehicles": [DIFF_DRIVE | {"gazebo": model}]}
    Path("study/s.yaml").write_text(yaml.safe_dump(scenario))
    said = cli("simulate", "study/s.yaml", "--plant", "gazebo", code=2).stderr
    assert "left_wheel_joint, right_wheel_joint, caster_wheel" in " ".join(said.split())
    assert not Path("runs").exists()


def read(text):
    Path("model.sdf").write_text(text)
    return read_model(GazeboModel(file="model.sdf", joints=("wheel",)))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("<sdf", "is not XML"),
        ("<robot name='r'/>", "gz sdf -p model.sdf"),
        ("<sdf version='1.9'/>", "holds no model"),
        ("<sdf version='1.9'><model><include/></model></sdf>", "includes other models"),
        (
            "<sdf version='1.9'><model><uri>https://localhost/a</uri></model></sdf>",
            "would download",
        ),
    ],
)
def test_a_file_that_cannot_be_used_is_refused(text, said):
    with pytest.raises(InputError, match=said):
        read(text)


def test_no_plugin_is_loaded_and_a_mesh_beside_the_file_is_still_found():
    Path("body.obj").touch()
    inner = "<link><sensor><plugin filename='a.so'/></sensor><uri>body.obj</uri></link>"
    model = read(f"<sdf version='1.9'><model><plugin filename='b.so'/>{inner}</model></sdf>")
    assert ("<plugin" in model.text, str(Path("body.obj").absolute()) in model.text) == (
        False,
        True,
    )


def test_what_gazebo_cannot_load_is_refused_in_its_words():
    joint = "<joint name='j' type='revolute'><parent>a</parent><child>missing</child></joint>"
    Path("m.sdf").write_text(
        f"<sdf version='1.9'><model name='m'><link name='a'/>{joint}</model></sdf>"
    )
    with pytest.raises(InputError, match=r"Gazebo cannot use the model.*missing"):
        fit_to_plant(with_models(DIFF_DRIVE | {"gazebo": {"file": "m.sdf", "joints": ["j"]}}))
