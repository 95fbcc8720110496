"""The SDF world and the bridge's configuration."""

import itertools
import math
import xml.etree.ElementTree as ET
from pathlib import Path

import yaml

from ecoplatoon.core.vehicle import GRAVITY
from ecoplatoon.plants.gazebo import layout
from ecoplatoon.plants.gazebo.layout import Release, Surface
from ecoplatoon.scenario.schema import Scenario

WORLD_FILE, BRIDGE_FILE = f"{layout.WORLD}.sdf", "bridge.yaml"
ROAD_WIDTH, ROAD_DEPTH = 12.0, 0.4
WHEEL_SHARE = 0.004  # Of the mass, each. Heavier wheels would add inertia that no model here has.
FULL_GRIP = 1.5  # A contact has the lower of its two surfaces' coefficients.
WHEELBASE = 0.6  # Of the length.
ASPHALT, WHITE, DARK, BLUE = "0.3 0.3 0.32 1", "1 1 1 1", "0.08 0.08 0.08 1", "0 0.45 0.7 1"
LAMPS = ("0.6 0.1 0 1", "0.6 0.45 0 1", "0 0.45 0.3 1")


def export(scenario: Scenario, folder: Path, release: Release) -> tuple[Path, Path]:
    """Write the world and the bridge's configuration, and return their paths."""
    root = world(scenario, release)
    ET.indent(root)
    ET.ElementTree(root).write(folder / WORLD_FILE, encoding="utf-8", xml_declaration=True)
    (folder / BRIDGE_FILE).write_text(yaml.safe_dump(bridge(scenario, release), sort_keys=False))
    return folder / WORLD_FILE, folder / BRIDGE_FILE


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

    clock = f"/world/{layout.WORLD}/clock"
    links = [link(layout.CLOCK_TOPIC, clock, "rosgraph_msgs/msg/Clock", "Clock", "GZ_TO_ROS")]
    for number in scenario.numbers:
        model = f"/model/{layout.model_name(number)}"
        odometry, torque = layout.odometry_topic(number), layout.torque_topic(number)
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
            for wheel in layout.WHEELS
        ]
    return links


def world(scenario: Scenario, release: Release) -> ET.Element:
    root, surface = ET.Element("sdf", version="1.6"), Surface(scenario)  # DART reads no later.
    element = ET.SubElement(root, "world", name=layout.WORLD)
    physics = ET.SubElement(element, "physics", name="default", type="ode")
    _fill(physics, max_step_size=layout.PHYSICS_STEP, real_time_factor=1)
    _fill(element, gravity=(0, 0, -9.81))
    _plugin(element, release, "physics", "Physics")
    _plugin(element, release, "scene-broadcaster", "SceneBroadcaster")
    _fill(ET.SubElement(element, "light", name="sun", type="directional"), direction=(0.3, 0.4, -1))
    _add_road(element, scenario, surface)
    for number in scenario.numbers:
        _add_vehicle(element, scenario, number, surface, release)
    return root


def _fill(parent: ET.Element, /, **children: object) -> ET.Element:
    """A double underscore in a name nests one element in another."""
    for path, value in children.items():
        element = parent
        for tag in path.split("__"):
            found = element.find(tag)
            element = ET.SubElement(element, tag) if found is None else found
        parts = value if isinstance(value, tuple) else (value,)
        element.text = " ".join(f"{p:.9g}" if isinstance(p, float) else str(p) for p in parts)
    return parent


def _plugin(parent: ET.Element, release: Release, file: str, name: str, **settings: object) -> None:
    names = {
        "filename": release.plugin_file.format(file),
        "name": release.plugin_class.format(name),
    }
    _fill(ET.SubElement(parent, "plugin", names), **settings)


def _shape(link: ET.Element, name: str, colour: str, mu: float | None, **parts: object) -> None:
    """Without a coefficient of friction, it is only seen."""
    visual = _fill(ET.SubElement(link, "visual", name=f"{name}_visual"), **parts)
    _fill(visual, material__ambient=colour, material__diffuse=colour)
    if mu is not None:
        collision = _fill(ET.SubElement(link, "collision", name=f"{name}_collision"), **parts)
        _fill(collision, surface__friction__ode__mu=mu, surface__friction__ode__mu2=mu)


def _pose_between(surface: Surface, start: float, end: float, height: float) -> tuple[float, ...]:
    """In the middle of two points of the road, `height` above the line between them."""
    (x0, z0), (x1, z1) = surface.point(start), surface.point(end)
    slope = math.atan2(z1 - z0, x1 - x0)
    x, z = (x0 + x1) / 2 - height * math.sin(slope), (z0 + z1) / 2 + height * math.cos(slope)
    return x, 0.0, z, 0.0, -slope, 0.0  # Uphill is a negative pitch.


def _surface_friction(scenario: Scenario) -> float:
    """`plant.friction`, and as much more as keeps the least loaded wheel from spinning.

    The adapter limits the force, but gives each wheel the same torque, with drag and rolling in it.
    """
    if (friction := scenario.plant.friction) is None:
        return FULL_GRIP
    needs = []
    for vehicle in scenario.vehicles:
        weight = vehicle.mass * (1 + scenario.plant.mass_error) * GRAVITY
        drag = vehicle.drag_factor * scenario.road.top_speed**2 / weight
        force = friction + vehicle.rolling_resistance + drag
        load = 1 - 2 * force * vehicle.wheel_radius / (WHEELBASE * vehicle.length)
        needs.append(force / load if force < load * FULL_GRIP else FULL_GRIP)
    return max(needs)


def _add_road(element: ET.Element, scenario: Scenario, surface: Surface) -> None:
    model = _fill(ET.SubElement(element, "model", name="road"), static="true")
    link = ET.SubElement(model, "link", name="road")
    _inertia(link, 1.0, [1.0] * 3)  # Of no effect, but DART warns without it.
    mu = _surface_friction(scenario)
    for _, group in itertools.groupby(
        enumerate(surface.slopes), key=lambda slab: round(slab[1], 7)
    ):
        slabs = [index for index, _ in group]  # Slabs of one slope are one box.
        start, end = float(surface.positions[slabs[0]]), float(surface.positions[slabs[-1] + 1])
        pose, size = (
            _pose_between(surface, start, end, -ROAD_DEPTH / 2),
            (end - start, ROAD_WIDTH, ROAD_DEPTH),
        )
        _shape(link, f"slab_{slabs[0]}", ASPHALT, mu, pose=pose, geometry__box__size=size)
    for index, signal in enumerate(scenario.signals):
        pose = _pose_between(surface, signal.position, signal.position + 0.4, 0.005)
        _shape(
            link,
            f"stop_line_{index}",
            WHITE,
            None,
            pose=pose,
            geometry__box__size=(0.4, ROAD_WIDTH, 0.01),
        )
        x, z = surface.point(signal.position)
        for part, height, size in (("post", 1.5, (0.12, 0.12, 3)), ("head", 3.5, (0.3, 0.4, 1.1))):
            pose = (x, -3.0, z + height, 0.0, 0.0, 0.0)
            _shape(link, f"signal_{index}_{part}", DARK, None, pose=pose, geometry__box__size=size)
        for lamp, colour in enumerate(LAMPS):
            pose = (x - 0.12, -3.0, z + 3.85 - 0.35 * lamp, 0.0, 0.0, 0.0)
            _shape(
                link,
                f"signal_{index}_lamp_{lamp}",
                colour,
                None,
                pose=pose,
                geometry__sphere__radius=0.13,
            )


def _add_vehicle(
    element: ET.Element, scenario: Scenario, number: int, surface: Surface, release: Release
) -> None:
    """Its origin is in the middle between the wheels' centres."""
    vehicle = scenario.vehicle(number)
    mass, radius, length = (
        vehicle.mass * (1 + scenario.plant.mass_error),
        vehicle.wheel_radius,
        vehicle.length,
    )
    width = min(2.5, 1.3 * math.sqrt(vehicle.frontal_area))
    height, middle, axle = (
        vehicle.frontal_area / width,
        vehicle.position - length / 2,
        WHEELBASE / 2 * length,
    )
    model = ET.SubElement(element, "model", name=layout.model_name(number))
    _fill(model, pose=_pose_between(surface, middle - axle, middle + axle, radius))

    chassis = ET.SubElement(model, "link", name="chassis")
    own = mass * (1 - 4 * WHEEL_SHARE)
    squares = width**2 + height**2, length**2 + height**2, length**2 + width**2
    _inertia(chassis, own, [own * square / 12 for square in squares])
    pose = (0.0, 0.0, height / 2, 0.0, 0.0, 0.0)
    _shape(chassis, "body", BLUE, FULL_GRIP, pose=pose, geometry__box__size=(length, width, height))
    for name, (along, across) in layout.WHEELS.items():
        wheel = ET.SubElement(model, "link", name=name)
        _fill(wheel, pose=(along * axle, across * width / 2, 0, 0, 0, 0))
        _inertia(wheel, WHEEL_SHARE * mass, [0.4 * WHEEL_SHARE * mass * radius**2] * 3)
        # Spheres, because cylinders fall through the road in DART.
        _shape(wheel, name, DARK, FULL_GRIP, geometry__sphere__radius=radius)
        joint = ET.SubElement(model, "joint", name=f"{name}_joint", type="revolute")
        _fill(joint, parent="chassis", child=name, axis__xyz=(0, 1, 0))
        _fill(joint, axis__limit__lower=-1e16, axis__limit__upper=1e16)
        _plugin(model, release, "apply-joint-force", "ApplyJointForce", joint_name=f"{name}_joint")
    rate = layout.ODOMETRY_RATE
    _plugin(
        model,
        release,
        "odometry-publisher",
        "OdometryPublisher",
        dimensions=3,
        odom_publish_frequency=rate,
        odom_frame="world",
        robot_base_frame=layout.model_name(number),
    )


def _inertia(link: ET.Element, mass: float, moments: list[float]) -> None:
    diagonal = dict(zip(("ixx", "iyy", "izz"), moments, strict=True))
    tensor = {"ixy": 0, "ixz": 0, "iyz": 0} | diagonal
    _fill(link, inertial__mass=mass, **{f"inertial__inertia__{k}": v for k, v in tensor.items()})
