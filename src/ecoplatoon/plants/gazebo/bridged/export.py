"""The SDF world and the bridge's configuration."""

import itertools
import math
import xml.etree.ElementTree as ET
from pathlib import Path

import yaml

from ecoplatoon.core.vehicle import GRAVITY
from ecoplatoon.plants.gazebo import sdf
from ecoplatoon.plants.gazebo.bridged.link import (
    CLOCK_TOPIC,
    ODOMETRY_RATE,
    PHYSICS_STEP,
    odometry_topic,
    torque_topic,
)
from ecoplatoon.plants.gazebo.layout import WHEELS, model_name, road_profile
from ecoplatoon.plants.gazebo.models import Build, add_driven
from ecoplatoon.plants.gazebo.scenery import Scenery
from ecoplatoon.plants.gazebo.sdf import Release
from ecoplatoon.plants.gazebo.worker.placing import standing
from ecoplatoon.plants.gazebo.worker.profile import Profile
from ecoplatoon.plants.gazebo.worker.protocol import WORLD, Place
from ecoplatoon.scenario.schema import Scenario

WORLD_FILE, BRIDGE_FILE = f"{WORLD}.sdf", "bridge.yaml"
ROAD_WIDTH, ROAD_DEPTH = 12.0, 0.4
DRY_GRIP = 1.5


def export(scenario: Scenario, folder: Path, release: Release) -> tuple[Path, Path]:
    """Write the world with its meshes and the bridge's configuration, and return their paths."""
    world, profile = sdf.empty_world(PHYSICS_STEP, 1, release), road_profile(scenario)
    sdf.add_system(world, "scene-broadcaster", release)
    scenery = Scenery(world, folder)
    scenery.add_surroundings(scenario, profile)
    _add_road(world, profile, _surface_friction(scenario))
    for number, vehicle in enumerate(scenario.vehicles, start=1):
        build, mass = Build.of(vehicle), vehicle.mass * (1 + scenario.plant.mass_error)
        pose = standing(profile, build.measurements(), Place(vehicle.position, 0.0))
        scenery.dress(
            model := add_driven(world, model_name(number), build, mass, pose), build, number
        )
        _add_systems(model, release)
    (folder / BRIDGE_FILE).write_text(yaml.safe_dump(bridge(scenario, release), sort_keys=False))
    return sdf.write(world, folder / WORLD_FILE), folder / BRIDGE_FILE


def bridge(scenario: Scenario, release: Release) -> list[dict[str, str]]:
    def link(
        ros_topic: str, topic: str, ros_type: str, kind: str, direction: str
    ) -> dict[str, str]:
        return {
            "ros_topic_name": ros_topic.lstrip("/"),  # In the bridge's own namespace.
            "gz_topic_name": topic,
            "ros_type_name": ros_type,
            "gz_type_name": f"{release.messages}.{kind}",
            "direction": direction,
        }

    clock = f"/world/{WORLD}/clock"
    links = [link(CLOCK_TOPIC, clock, "rosgraph_msgs/msg/Clock", "Clock", "GZ_TO_ROS")]
    for number in scenario.numbers:
        model = f"/model/{model_name(number)}"
        odometry, torque = odometry_topic(number), torque_topic(number)
        links.append(
            link(odometry, f"{model}/odometry", "nav_msgs/msg/Odometry", "Odometry", "GZ_TO_ROS")
        )
        links += [
            link(
                torque,
                f"{model}/joint/{wheel}_joint/cmd_force",
                "std_msgs/msg/Float64",
                "Double",
                "ROS_TO_GZ",
            )
            for wheel in WHEELS
        ]
    return links


def _surface_friction(scenario: Scenario) -> float:
    """`plant.friction`, and as much more as keeps the least loaded wheel from spinning.

    The adapter limits the force, but gives each wheel the same torque, with drag and rolling in it.
    """
    if (friction := scenario.plant.friction) is None:
        return DRY_GRIP
    needs = []
    for vehicle in scenario.vehicles:
        weight = vehicle.mass * (1 + scenario.plant.mass_error) * GRAVITY
        drag = vehicle.drag_factor * scenario.road.top_speed**2 / weight
        force = friction + vehicle.rolling_resistance + drag
        load = 1 - force * vehicle.wheel_radius / Build.of(vehicle).axle
        needs.append(force / load if force < load * DRY_GRIP else DRY_GRIP)
    return max(needs)


def _add_road(world: ET.Element, profile: Profile, friction: float) -> None:
    """A slab from each knot to the next. Slabs of one slope are one box."""
    link = sdf.add_static(world, "road")

    def slope(knots: tuple[float, float]) -> float:
        return round(math.atan(profile.grade(*knots)), 7)

    for index, (angle, group) in enumerate(
        itertools.groupby(itertools.pairwise(profile.xs), slope)
    ):
        slabs = list(group)
        start, end = slabs[0][0], slabs[-1][1]
        x = (start + end + ROAD_DEPTH * math.sin(angle)) / 2
        z = (profile.height(start) + profile.height(end) - ROAD_DEPTH * math.cos(angle)) / 2
        size = (end - start) / math.cos(angle), ROAD_WIDTH, ROAD_DEPTH
        pose = x, 0, z, 0, -angle, 0
        sdf.add_collision(link, f"slab_{index}", friction, pose=pose, geometry__box__size=size)


def _add_systems(model: ET.Element, release: Release) -> None:
    for wheel in WHEELS:
        sdf.add_system(model, "apply-joint-force", release, joint_name=f"{wheel}_joint")
    frames = {"odom_frame": "world", "robot_base_frame": model.get("name")}
    sdf.add_system(
        model,
        "odometry-publisher",
        release,
        dimensions=3,
        odom_publish_frequency=ODOMETRY_RATE,
        **frames,
    )
