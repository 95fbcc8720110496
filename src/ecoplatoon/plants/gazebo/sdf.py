"""Writing SDF, for either release of Gazebo."""

import xml.etree.ElementTree as ET
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ecoplatoon.core.vehicle import GRAVITY
from ecoplatoon.plants.gazebo.worker.protocol import WORLD


@dataclass(frozen=True)
class Release:
    """The names that differ between releases of Gazebo."""

    program: str
    simulator: str
    plugin_file: str
    plugin_class: str
    messages: str
    environment: str


HARMONIC = Release("gz", "sim", "gz-sim-{}-system", "gz::sim::systems::{}", "gz.msgs", "GZ")
RELEASES = {
    "harmonic": HARMONIC,
    "fortress": Release(
        "ign",
        "gazebo",
        "ignition-gazebo-{}-system",
        "ignition::gazebo::systems::{}",
        "ignition.msgs",
        "IGN",
    ),
}


def add(parent: ET.Element, tag: str, name: str, /, **children: object) -> ET.Element:
    return fill(ET.SubElement(parent, tag, name=name), **children)


def fill(parent: ET.Element, /, **children: object) -> ET.Element:
    """A double underscore in a name nests one element in another."""
    for path, value in children.items():
        element = parent
        for tag in path.split("__"):
            found = element.find(tag)
            element = ET.SubElement(element, tag) if found is None else found
        parts = value if isinstance(value, tuple) else (value,)
        element.text = " ".join(f"{p:.12g}" if isinstance(p, float) else str(p) for p in parts)
    return parent


def add_system(
    parent: ET.Element, name: str, release: Release = HARMONIC, /, **settings: object
) -> None:
    """One of Gazebo's own, by a name such as `scene-broadcaster`."""
    plugin = add(parent, "plugin", release.plugin_class.format(name.title().replace("-", "")))
    fill(plugin, **settings).set("filename", release.plugin_file.format(name))


def add_collision(link: ET.Element, name: str, friction: float, **parts: object) -> None:
    """A contact has the lower of its two surfaces' coefficients of friction."""
    collision = add(link, "collision", name, **parts)
    fill(collision, surface__friction__ode__mu=friction, surface__friction__ode__mu2=friction)


def add_static(world: ET.Element, name: str, pose: tuple[float, ...] = (0,) * 6) -> ET.Element:
    """A model that no force moves. Returns its one link, `body`."""
    return add(add(world, "model", name, static="true", pose=pose), "link", "body")


def set_inertia(link: ET.Element, mass: float, moments: Sequence[float]) -> None:
    diagonal = dict(zip(("ixx", "iyy", "izz"), moments, strict=True))
    tensor = {"ixy": 0, "ixz": 0, "iyz": 0} | diagonal
    fill(link, inertial__mass=mass, **{f"inertial__inertia__{k}": v for k, v in tensor.items()})


def empty_world(step_size: float, pace: float, release: Release = HARMONIC) -> ET.Element:
    """With physics. `pace` is in simulated seconds per second, and 0 is as fast as it goes."""
    world = ET.Element("world", name=WORLD)
    physics = add(world, "physics", "default", max_step_size=step_size, real_time_factor=pace)
    physics.set("type", "ode")
    fill(world, gravity=(0, 0, -GRAVITY))
    add_system(world, "physics", release)
    return world


def write(element: ET.Element, path: Path, version: str = "1.8") -> Path:
    root = ET.Element("sdf", version=version)
    root.append(element)
    ET.indent(root)
    ET.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
    return path
