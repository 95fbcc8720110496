"""Triangle meshes, built from simple shapes and written as Wavefront OBJ."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ecoplatoon.core.arrays import Floats
from ecoplatoon.plants.gazebo.looks.materials import LIBRARY, TEXTURE_SIZES

Point = Sequence[float]


class Mesh:
    """A face is seen from the side on which its corners run anticlockwise."""

    def __init__(self) -> None:
        self._triangles: dict[str, list[Floats]] = defaultdict(list)
        """By material: arrays of triangles, each with a point and a normal at its three corners."""

    def face(self, material: str, corners: ArrayLike) -> None:
        """A flat, convex one."""
        points = np.asarray(corners, dtype=float)
        fan = np.array([(0, n, n + 1) for n in range(1, len(points) - 1)])
        normal = _unit(np.cross(points, np.roll(points, -1, axis=0)).sum(axis=0))
        self._triangles[material].append(
            np.hstack([points, np.tile(normal, (len(points), 1))])[fan]
        )

    def sheet(self, material: str | Callable[[int, int], str], grid: ArrayLike) -> None:
        """A smooth surface through rows of points. A function gives each cell's material.

        With its rows along x and its columns along y, it faces up.
        """
        points = np.asarray(grid, dtype=float)
        normals = _unit(np.cross(np.gradient(points, axis=0), np.gradient(points, axis=1)))
        nodes = np.concatenate([points, normals], axis=-1)
        a, b, c, d = nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]
        cells = np.stack([a, b, c, a, c, d], axis=2)
        if isinstance(material, str):
            self._triangles[material].append(cells.reshape(-1, 3, 6))
            return
        for row, column in np.ndindex(cells.shape[:2]):
            self._triangles[material(row, column)].append(cells[row, column].reshape(2, 3, 6))

    def box(self, material: str, one: Point, other: Point) -> None:
        """Between two opposite corners."""
        (x0, x1), (y0, y1), (z0, z1) = (sorted(pair) for pair in zip(one, other, strict=True))
        self.prism(material, [(x0, z0), (x1, z0), (x1, z1), (x0, z1)], y0, y1)

    def prism(self, material: str, outline: Sequence[Point], right: float, left: float) -> None:
        """A convex outline of x and z, anticlockwise as seen from the right, drawn out along y."""
        self.face(material, [(x, right, z) for x, z in outline])
        self.face(material, [(x, left, z) for x, z in reversed(outline)])
        for (x0, z0), (x1, z1) in zip(outline, [*outline[1:], outline[0]], strict=True):
            self.face(material, [(x0, right, z0), (x0, left, z0), (x1, left, z1), (x1, right, z1)])

    def turned(
        self, material: str, origin: Point, axis: int, outline: Sequence[Point], sides: int = 16
    ) -> None:
        """As on a lathe. The outline is of distance along the axis, rising, and radius."""
        angles = (np.arange(sides + 1) + 0.5) * 2 * math.pi / sides
        along, radii = np.array(outline, dtype=float).T
        rings = np.outer(np.cos(angles), radii), np.outer(np.sin(angles), radii)
        grid = np.stack([np.tile(along, (sides + 1, 1)), *rings], axis=-1)
        self.sheet(material, np.roll(grid, axis, axis=-1) + origin)

    def rod(
        self, material: str, origin: Point, axis: int, length: float, radius: float, sides: int = 16
    ) -> None:
        """A closed cylinder. If it is short, it is a disc."""
        for outline in ((0, 0), (0, radius)), ((0, radius), (length, radius)):
            self.turned(material, origin, axis, outline, sides)
        self.turned(material, origin, axis, ((length, radius), (length, 0)), sides)

    def add(self, other: "Mesh", offset: Point = (0, 0, 0), scale: ArrayLike = 1.0) -> None:
        """A copy of another mesh."""
        stretch = np.broadcast_to(np.asarray(scale, dtype=float), 3)
        for material, parts in other._triangles.items():
            parts[:] = [whole := np.concatenate(parts)]
            points, normals = whole[..., :3] * stretch + offset, _unit(whole[..., 3:] / stretch)
            self._triangles[material].append(np.concatenate([points, normals], axis=-1))

    def write(self, path: Path) -> None:
        """A texture is laid on from above."""
        lines, count = [f"mtllib {LIBRARY}"], 0
        for material, parts in self._triangles.items():
            rounded = np.concatenate(parts).reshape(-1, 6).round(3)
            nodes, corners = np.unique(rounded, axis=0, return_inverse=True)
            size = TEXTURE_SIZES.get(material, 1.0)
            lines += [f"o {material}", f"usemtl {material}"]
            lines += [
                f"v {x} {y} {z}\nvn {i} {j} {k}\nvt {x / size:.4f} {y / size:.4f}"
                for x, y, z, i, j, k in nodes.tolist()
            ]
            numbers = (corners.reshape(-1, 3) + count + 1).tolist()
            lines += [f"f {a}/{a}/{a} {b}/{b}/{b} {c}/{c}/{c}" for a, b, c in numbers]
            count += len(nodes)
        path.write_text("\n".join(lines) + "\n")


def _unit(vectors: Floats) -> Floats:
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.where(lengths > 1e-12, vectors / np.maximum(lengths, 1e-12), (0.0, 0.0, 1.0))
