"""Cars, lorries and wheels. A vehicle's origin is on the road, under its middle."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecoplatoon.core.arrays import Floats
from ecoplatoon.plants.gazebo.looks.mesh import Mesh
from ecoplatoon.plants.gazebo.models import Build

X, Y, Z = range(3)
# A saloon of 4.5 by 1.8 by 1.45 m, in sections from the rear: x, its half width, and the heights
# of its sill, its waist and its roof.
SALOON = (
    (-2.25, 0.78, 0.34, 0.9, 0.91),
    (-2.22, 0.83, 0.3, 0.95, 0.97),
    (-2.05, 0.87, 0.24, 0.98, 1.03),
    (-1.65, 0.9, 0.2, 0.98, 1.06),
    (-1.58, 0.9, 0.2, 0.98, 1.09),
    (-1.0, 0.9, 0.19, 0.96, 1.39),
    (-0.85, 0.9, 0.19, 0.96, 1.43),
    (-0.26, 0.9, 0.19, 0.94, 1.45),
    (-0.16, 0.9, 0.19, 0.94, 1.45),
    (0.28, 0.9, 0.19, 0.93, 1.42),
    (0.4, 0.9, 0.19, 0.93, 1.38),
    (1.05, 0.9, 0.19, 0.91, 1.0),
    (1.15, 0.9, 0.19, 0.9, 0.97),
    (1.8, 0.87, 0.2, 0.8, 0.87),
    (2.15, 0.78, 0.22, 0.68, 0.74),
    (2.25, 0.62, 0.3, 0.58, 0.6),
)
SALOON_SIZE = (4.5, 1.8, 1.45)
SIDE_WINDOWS, SCREENS = (5, 6, 8, 9, 10), (4, 10)  # Each begins at that section.
CAB = 2.3  # m


class Look(NamedTuple):
    body: Mesh
    brake_lights: Floats
    """Two opposite corners of each of three boxes."""


def _scaled(body: Mesh, lights: ArrayLike, scale: ArrayLike) -> Look:
    look = Look(Mesh(), np.multiply(lights, scale))
    look.body.add(body, scale=scale)
    return look


def car(build: Build, paint: str) -> Look:
    body, lights = Mesh(), [((-1.06, -0.22, 1.365), (-0.98, 0.22, 1.41))]
    rings = np.array([_section(*section) for section in SALOON])
    last = rings.shape[1] - 2

    def material(section: int, strip: int) -> str:
        strip = min(strip, last - strip)
        is_glass = (strip == 5 and section in SIDE_WINDOWS) or (strip > 6 and section in SCREENS)
        return "glass" if is_glass else "black" if strip < 2 else paint

    body.sheet(material, rings)
    body.face(paint, rings[0, :-1])
    body.face("black", rings[-1, :0:-1])
    body.box("white", (-2.262, -0.25, 0.55), (-2.2, 0.25, 0.66))
    body.box("black", (-2.256, -0.79, 0.28), (-2.1, 0.79, 0.43))
    for side in (1, -1):
        body.box("white", (2.0, side * 0.45, 0.6), (2.21, side * 0.74, 0.69))
        body.box(paint, (0.78, side * 0.86, 0.96), (0.88, side * 1.04, 1.06))
        lights.append(((-2.258, side * 0.38, 0.74), (-2.1, side * 0.79, 0.88)))

    look = _scaled(body, lights, np.divide((build.length, build.width, build.height), SALOON_SIZE))
    _wheel_arches(look.body, build)
    return look


def _section(x: float, half: float, sill: float, waist: float, roof: float) -> list[list[float]]:
    """From the middle of the floor up the right side, and down the left."""
    cabin = roof - waist
    eaves = half - 0.08 - 0.42 * cabin
    right = [
        (0.0, sill),
        (half - 0.06, sill),
        (half - 0.01, sill + 0.07),
        (half, (sill + waist) / 2),
        (half - 0.015, waist - 0.07),
        (half - 0.06, waist),
        (eaves, waist + 0.82 * cabin),
        (eaves - 0.09, waist + 0.95 * cabin),
        (eaves / 2, roof - 0.004),
    ]
    left = [[x, y, z] for y, z in reversed(right)]
    return [*([x, -y, z] for y, z in right), [x, 0.0, roof], *left]


def _wheel_arches(mesh: Mesh, build: Build) -> None:
    radius, half = build.wheel_radius, build.width / 2 + 0.004
    for x in (build.axle, -build.axle):
        angles = np.linspace(-0.3, math.pi + 0.3, 14)
        arch = [(x + 1.2 * radius * math.cos(a), radius * (1 + 1.2 * math.sin(a))) for a in angles]
        mesh.prism("black", arch, -half, half)


def lorry(build: Build, paint: str) -> Look:
    """A cab and a box body. It is drawn 2.5 m wide and 3.7 m high, and then stretched."""
    body, stretch = Mesh(), build.height / 3.7
    front = max(build.length / stretch, 2 * CAB) / 2
    back, is_articulated = front - CAB, build.length > 12
    cab = [(back, 0.95), (front, 0.95), (front, 1.9), (front - 0.22, 3.0), (back, 3.0)]
    body.prism(paint, cab, -1.2, 1.2)
    body.prism(
        paint, [(back, 3.0), (front - 0.35, 3.0), (front - 1.2, 3.5), (back, 3.68)], -1.1, 1.1
    )
    screen = [(front - 0.1, 2.0), (front - 0.005, 2.0), (front - 0.18, 2.85), (front - 0.3, 2.85)]
    body.prism("glass", screen, -1.08, 1.08)
    window = [(front - 1.3, 2.05), (front - 0.2, 2.05), (front - 0.36, 2.8), (front - 1.3, 2.8)]
    body.prism("glass", window, -1.21, 1.21)
    body.box("black", (front - 0.1, -0.8, 1.05), (front + 0.01, 0.8, 1.75))
    body.box("steel", (front - 0.7, -1.22, 0.4), (front, 1.22, 0.95))
    body.box("black", (-front + 0.1, -0.55, 0.55), (front - 0.5, 0.55, 1.15))

    body.box("white", (-front + 0.03, -1.25, 1.15), (back - 0.2, 1.25, 3.7))
    body.box(paint, (-front + 0.2, -1.26, 1.45), (back - 0.4, 1.26, 2.05))
    body.box("steel", (-front, -1.26, 1.08), (back - 0.2, 1.26, 1.22))
    body.box("steel", (-front, -1.2, 0.45), (-front + 0.1, 1.2, 0.58))
    body.box("black", (-front + 0.02, -1.22, 0.75), (-front + 0.1, 1.22, 1.08))
    body.box("white", (-front, -0.26, 0.82), (-front + 0.05, 0.26, 0.96))
    for y in (-1.22, -0.45, 0.0, 0.45, 1.22):  # The doors' frame and their bars.
        body.box("steel", (-front, y - 0.025, 1.2), (-front + 0.05, y + 0.025, 3.7))
    lights = [((-front - 0.01, -0.35, 3.56), (-front + 0.05, 0.35, 3.66))]
    skirt = max(build.axle / stretch - (4.4 if is_articulated else 0.9), 0.1)
    for side in (1, -1):
        body.box("white", (front - 0.1, side * 0.8, 0.68), (front + 0.01, side * 1.15, 0.86))
        body.box("black", (front - 0.45, side * 1.28, 2.1), (front - 0.33, side * 1.48, 2.65))
        body.box("steel", (-skirt, side * 1.16, 0.5), (skirt, side * 1.22, 1.0))
        lights.append(((-front - 0.01, side * 0.65, 0.8), (-front + 0.05, side * 1.18, 1.03)))

    look = _scaled(body, lights, (build.length / (2 * front), build.width / 2.5, stretch))
    if is_articulated:  # Its further axles are only drawn.
        for x in (-build.axle + 1.25, -build.axle + 2.5, build.axle - 3.6):
            add_wheels(look.body, build, x)
    return look


def wheel(radius: float) -> Mesh:
    """About its centre, with a face to either side."""
    unit, mesh, origin = Mesh(), Mesh(), (0, 0, 0)
    tyre = ((-0.3, 0.66), (-0.35, 0.85), (-0.26, 1), (0.26, 1), (0.35, 0.85), (0.3, 0.66))
    unit.turned("black", origin, Y, tyre, sides=24)
    unit.rod("black", (0, -0.28, 0), Y, 0.56, 0.67)
    unit.rod("alloy", (0, -0.35, 0), Y, 0.7, 0.2)
    for rim in ((-0.33, 0.58), (-0.33, 0.68)), ((0.33, 0.68), (0.33, 0.58)):
        unit.turned("alloy", origin, Y, rim, sides=24)
    for angle in np.arange(5) * 2 * math.pi / 5:
        tips = [(0.62 * math.cos(angle + d), 0.62 * math.sin(angle + d)) for d in (-0.3, 0.3)]
        unit.prism("alloy", [(0, 0), *tips], -0.32, 0.32)
    mesh.add(unit, scale=radius)
    return mesh


def add_wheels(mesh: Mesh, build: Build, x: float) -> None:
    """A pair that does not turn."""
    for side in (1, -1):
        mesh.add(wheel(build.wheel_radius), (x, side * build.track, build.wheel_radius))
