"""The project's own models of vehicles."""

import math
import xml.etree.ElementTree as ET
from typing import NamedTuple

from ecoplatoon.core.drafting import Shape
from ecoplatoon.core.vehicle import Vehicle
from ecoplatoon.plants.gazebo import sdf
from ecoplatoon.plants.gazebo.layout import WHEELS
from ecoplatoon.plants.gazebo.worker.placing import Pose
from ecoplatoon.plants.gazebo.worker.protocol import CONTACT_TOPIC, Measurements, Wheel

# Of the mass, each. Heavier wheels would add inertia that a scenario's `mass` does not have.
WHEEL_SHARE = 0.0005
FULL_GRIP = 10.0  # More than any vehicle can use.
LONGEST_CAR = 7.0  # m. Other traffic that is longer is a lorry.


class Build(NamedTuple):
    """A vehicle's outline. Its model's origin is in the middle between the wheels' centres."""

    shape: Shape
    length: float
    frontal_area: float
    wheel_radius: float

    @classmethod
    def of(cls, vehicle: Vehicle) -> "Build":
        return cls(vehicle.shape, vehicle.length, vehicle.frontal_area, vehicle.wheel_radius)

    @classmethod
    def of_traffic(cls, length: float) -> "Build":
        return (
            cls("lorry", length, 8.5, 0.5) if length > LONGEST_CAR else cls("car", length, 2, 0.3)
        )

    @property
    def width(self) -> float:
        return min(2.5, 1.34 * math.sqrt(self.frontal_area))

    @property
    def height(self) -> float:
        filled = 0.97 if self.shape == "lorry" else 0.7  # Of the rectangle around its front.
        return max(self.frontal_area / filled / self.width, 2 * self.wheel_radius)

    @property
    def axle(self) -> float:
        """m from the middle to each."""
        return self.length / 2 - min(0.2 * self.length, 1.5)

    @property
    def track(self) -> float:
        """m from the middle to a wheel's centre, so that its face is flush with the body."""
        return max(self.width / 2 - 0.27 * self.wheel_radius, self.width / 4)

    def measurements(self, mass: float = 0.0) -> Measurements:
        radius, half = self.wheel_radius, self.length / 2
        wheels = tuple(
            Wheel(f"{name}_joint", along * self.axle, radius, 1.0)
            for name, (along, _) in WHEELS.items()
        )
        outline = -half, half, -radius, self.width, self.height
        return Measurements(mass, *outline, 0.0, (-self.axle, self.axle), wheels)


def add_driven(world: ET.Element, name: str, build: Build, mass: float, pose: Pose) -> ET.Element:
    """A rigid body on four wheels."""
    model = sdf.add(world, "model", name, pose=pose)
    body = sdf.add(model, "link", "body")
    own, radius = mass * (1 - len(WHEELS) * WHEEL_SHARE), build.wheel_radius
    x, y, z = build.length**2, build.width**2, build.height**2
    sdf.set_inertia(body, own, [own * squares / 12 for squares in (y + z, x + z, x + y)])
    _add_hull(body, build)
    for place, (along, across) in WHEELS.items():
        centre = along * build.axle, across * build.track, 0, 0, 0, 0
        wheel = sdf.add(model, "link", place, pose=centre)
        sdf.set_inertia(wheel, WHEEL_SHARE * mass, [0.4 * WHEEL_SHARE * mass * radius**2] * 3)
        # A sphere touches the road at one exact point. It is not what is drawn.
        sdf.add_collision(wheel, "tyre", FULL_GRIP, geometry__sphere__radius=radius)
        joint = sdf.add(model, "joint", f"{place}_joint", parent="body", child=place)
        sdf.fill(joint, axis__xyz=(0, 1, 0), axis__limit__lower=-1e16, axis__limit__upper=1e16)
        joint.set("type", "revolute")
    return model


def add_carried(world: ET.Element, name: str, build: Build, pose: Pose) -> ET.Element:
    """A body that is put where something else says. Others can run into it."""
    _add_hull(sdf.add_static(world, name, pose), build)
    return world[-1]


def add_contact_sensor(link: ET.Element) -> None:
    """On all of the link's collision shapes, if it has any."""
    if names := [collision.get("name") for collision in link.findall("collision")]:
        sensor = sdf.add(link, "sensor", "ecoplatoon_contact", contact__topic=CONTACT_TOPIC)
        sensor.set("type", "contact")
        for name in names:
            ET.SubElement(sensor[0], "collision").text = name


def _add_hull(link: ET.Element, build: Build) -> None:
    height = build.height - build.wheel_radius
    size, pose = (build.length, build.width, height), (0, 0, height / 2, 0, 0, 0)
    sdf.add_collision(link, "hull", 0.5, pose=pose, geometry__box__size=size)
