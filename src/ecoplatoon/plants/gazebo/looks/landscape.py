"""The road with its markings and junctions, and the land around it."""

import math
import random
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.plants.gazebo.layout import LANE_WIDTH, lane_count
from ecoplatoon.plants.gazebo.looks.mesh import Mesh
from ecoplatoon.plants.gazebo.looks.vehicles import Z
from ecoplatoon.plants.gazebo.worker.profile import Profile
from ecoplatoon.scenario.schema import Scenario

# m. Gazebo draws only the stretches that are in view. On a long road they are longer and barer.
STRETCH, MOST_STRETCHES = 300.0, 60
CELLS, TREES, DASH_PERIOD = 60, 46, 12.0  # The first two in each stretch.
SHOULDER, PAVEMENT, ZEBRA = 0.6, 2.2, 3.0  # m
LEAST_JUNCTION, SIDE_ROAD = 14.0, 45.0  # m along the road, and to either side.
LAND = np.array([0, 10, 25, SIDE_ROAD, 70, 100, 140, 190, 250, 330, 450, 700])  # m from the road.
PAINT = 0.02  # m above the asphalt, or the two would flicker from afar.


class Landscape:
    """The same scenario always gets the same one."""

    def __init__(self, scenario: Scenario, profile: Profile) -> None:
        self._profile, self._lanes = profile, lane_count(scenario)
        self._right = -LANE_WIDTH / 2 - SHOULDER
        self._left = (self._lanes - 0.5) * LANE_WIDTH + SHOULDER
        lengths = {s.position: s.junction_length for s in scenario.signals}
        lengths |= dict.fromkeys(scenario.road.stop_signs, 0.0)
        self._junctions = [
            (profile.x_at(line), profile.x_at(line + max(length, LEAST_JUNCTION)))
            for line, length in sorted(lengths.items())
        ]
        self._random = random.Random(0)
        self._trees = [_broadleaf("leaves_0"), _broadleaf("leaves_1"), _conifer()]
        self._houses = [_house(f"wall_{index}", floors=2 + index % 2) for index in range(3)]

    def stretches(self) -> Iterator[tuple[Mesh, Mesh]]:
        """Of each: the ground, and what stands on it and casts shadows."""
        first, last = self._profile.xs[0], self._profile.xs[-1]
        count = min(math.ceil((last - first) / STRETCH), MOST_STRETCHES)
        for start, end in pairwise(np.linspace(first, last, count + 1)):
            ground, things = Mesh(), Mesh()
            self._lay_ground(ground, start, end)
            self._plant_trees(things, start, end)
            for line, far_side in self._junctions:
                if start <= line < end:
                    self._lay_junction(ground, line, far_side)
                    self._build_houses(things, line, far_side)
            yield ground, things

    def _strip(
        self, mesh: Mesh, material: str, xs: tuple[float, float], ys: tuple[float, float], z: float
    ) -> None:
        """It follows the road's rise, `z` above it."""
        along = np.linspace(*xs, 2 + int((xs[1] - xs[0]) / 3))
        mesh.sheet(material, [[(x, y, self._profile.height(x) + z) for y in ys] for x in along])

    def _lay_ground(self, mesh: Mesh, start: float, end: float) -> None:
        self._strip(mesh, "asphalt", (start, end), (self._right, self._left), 0.0)
        self._strip(mesh, "concrete", (start, end), (self._right - 0.4, self._left + 0.4), -0.04)
        ys = np.r_[self._right - LAND[::-1], self._left + LAND]
        xs = np.linspace(start, end, max(CELLS, int((end - start) / 10)) + 1)
        mesh.sheet("grass", [np.c_[np.full(len(ys), x), ys, self._land(x, ys)] for x in xs])
        for begin, finish in self._between_junctions(start, end):
            for y in (self._right + SHOULDER, self._left - SHOULDER):
                self._strip(mesh, "marking", (begin, finish), (y - 0.07, y + 0.07), PAINT)
            period = DASH_PERIOD * max(1.0, (end - start) / STRETCH / 4)
            for x in np.arange(begin, finish - period / 3, period):
                for y in (np.arange(1, self._lanes) - 0.5) * LANE_WIDTH:
                    self._strip(mesh, "marking", (x, x + period / 3), (y - 0.07, y + 0.07), PAINT)

    def _land(self, x: float, ys: Floats) -> Floats:
        """Its height: level with the road beside it, and hills further off."""
        away = np.maximum(np.maximum(self._right - ys, ys - self._left) - SIDE_ROAD, 0.0)
        waves = np.sin(x / 170 + ys / 130) + 0.6 * np.sin(x / 71 - ys / 90 + 1)
        return (
            self._profile.height(x) - 0.12 + 34 * np.tanh(away / 300) ** 1.5 * (1.2 + 0.6 * waves)
        )

    def _between_junctions(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        for line, far_side in [*self._junctions, (math.inf, math.inf)]:
            if start < min(line, end):
                yield start, min(line, end)
            start = max(start, far_side)

    def _side_road(self, line: float, far_side: float) -> tuple[float, float]:
        return line + ZEBRA + 3, min(far_side, line + ZEBRA + 17)

    def _lay_junction(self, mesh: Mesh, line: float, far_side: float) -> None:
        right, left = self._right, self._left
        self._strip(mesh, "marking", (line, line + 0.5), (right + SHOULDER, left - SHOULDER), PAINT)
        for y in np.arange(right + SHOULDER, left - SHOULDER, 1.0):
            self._strip(mesh, "marking", (line + 1.8, line + 1.8 + ZEBRA), (y, y + 0.5), PAINT)
        near, far = self._side_road(line, far_side)
        for edge, side in ((right, -1), (left, 1)):
            low, high = sorted((edge, edge + side * SIDE_ROAD))
            self._strip(mesh, "asphalt", (near, far), (low, high), 0.0)
            middle = (near + far) / 2
            for y in np.arange(low + 1, high - 3, 6.0):
                self._strip(mesh, "marking", (middle - 0.07, middle + 0.07), (y, y + 3), PAINT)
            low, high = sorted((edge, edge + side * PAVEMENT))
            self._strip(mesh, "concrete", (line - 45, far + 45), (low, high), -0.03)

    def _build_houses(self, mesh: Mesh, line: float, far_side: float) -> None:
        near, far = self._side_road(line, far_side)
        for x in (near - 39, near - 24, near - 9, far + 9, far + 24, far + 39):
            for y in (self._right - 15, self._left + 15):
                if self._random.random() < 0.6 and not self._is_near_junction(x, 8.0, before=line):
                    house = self._random.choice(self._houses)
                    mesh.add(house, (x, y, self._profile.height(x)))

    def _is_near_junction(self, x: float, reach: float, before: float = math.inf) -> bool:
        """`before` is a stop line. The houses of the junctions before it count as part of them."""
        for junction in self._junctions:
            near, far = self._side_road(*junction)
            own = 52.0 if junction[0] < before else reach
            if near - own < x < far + own:
                return True
        return False

    def _plant_trees(self, mesh: Mesh, start: float, end: float) -> None:
        for _ in range(TREES):
            x, away = self._random.uniform(start, end), 9 + 110 * self._random.random() ** 2.5
            away += 20 * self._is_near_junction(x, 0.0)
            y = self._random.choice((self._right - away, self._left + away))
            if not any(line < x < far_side + 8 for line, far_side in self._junctions):
                foot = (x, y, float(self._land(x, np.array([y]))[0]))
                mesh.add(self._random.choice(self._trees), foot, self._random.uniform(0.7, 1.3))
        for x in np.linspace(start, end, 7)[1:]:  # Marker posts.
            for y in (self._right - 0.8, self._left + 0.8) * (not self._is_near_junction(x, 0.0)):
                z = self._profile.height(x)
                mesh.box("white", (x - 0.06, y - 0.06, z - 0.2), (x + 0.06, y + 0.06, z + 1.0))
                mesh.box("black", (x - 0.07, y - 0.07, z + 0.65), (x + 0.07, y + 0.07, z + 0.85))


def _broadleaf(leaves: str) -> Mesh:
    mesh = Mesh()
    mesh.turned("bark", (0, 0, -1), Z, ((0, 0.3), (5, 0.16)), sides=5)
    ball = [(-math.cos(a), math.sin(a)) for a in np.linspace(0.0, math.pi, 6)]
    for *centre, radius in (
        (0, 0, 6.2, 2.3),
        (1.3, 0.7, 4.7, 1.8),
        (-1, 1, 4.9, 1.7),
        (-0.2, -1.4, 4.6, 1.8),
    ):
        mesh.turned(leaves, centre, Z, [(radius * z, radius * r) for z, r in ball], sides=7)
    return mesh


def _conifer() -> Mesh:
    mesh = Mesh()
    mesh.turned("bark", (0, 0, -1), Z, ((0, 0.25), (4, 0.18)), sides=5)
    for base, radius in ((1.6, 2.4), (3.8, 1.9), (5.8, 1.4), (7.6, 0.9)):
        mesh.turned("needles", (0, 0, base), Z, ((0.3, 0), (0, radius), (3.4, 0)), sides=8)
    return mesh


def _house(wall: str, floors: int) -> Mesh:
    """Its foundations reach down far enough for any slope."""
    mesh, eaves = Mesh(), 3.0 * floors
    mesh.box(wall, (-5, -4.5, -3), (5, 4.5, eaves))
    mesh.prism(wall, [(-5, eaves), (5, eaves), (0, eaves + 2.5)], -4.5, 4.5)
    for low, high in ((-5.6, 0.0), (0.0, 5.6)):
        under = [(x, eaves + 2.5 - abs(x) / 2) for x in (low, high)]
        mesh.prism("tiles", [*under, *((x, z + 0.25) for x, z in reversed(under))], -5, 5)
    for sill in np.arange(floors) * 3.0 + 1.1:
        for at in (-3.0, 0.0, 3.0):
            for material, half, proud in (("white", 0.65, 0.02), ("glass", 0.53, 0.04)):
                low, high = sill + 0.6 - half * 1.2, sill + 0.6 + half * 1.2
                mesh.box(material, (at - half, -4.5 - proud, low), (at + half, 4.5 + proud, high))
                mesh.box(material, (-5 - proud, at - half, low), (5 + proud, at + half, high))
    return mesh
