"""Traffic lights and stop signs. The origin is on the stop line, in the middle of the lane."""

from ecoplatoon.core.route_map import Light
from ecoplatoon.plants.gazebo.looks.mesh import Mesh
from ecoplatoon.plants.gazebo.looks.vehicles import X, Z

POLE = (0.8, -2.9)  # x and y, on the right-hand verge.
# y and z of each head's middle lamp: one on the pole, and one on an arm that clears a lorry.
HEADS = ((POLE[1], 3.0), (-0.6, 5.75))
SPACING, LENS = 0.46, 0.2  # m
ORDER = {Light.RED: 1, Light.AMBER: 0, Light.GREEN: -1}


def signal_post() -> Mesh:
    mesh, (x, y) = Mesh(), POLE
    mesh.rod("steel", (x, y, -0.5), Z, 6.6, 0.09)
    mesh.rod("steel", (x, y, -0.5), Z, 1.4, 0.14)
    mesh.box("steel", (x - 0.05, y, 5.7), (x + 0.05, HEADS[1][0], 5.82))
    for y, z in HEADS:
        mesh.box("white", (x - 0.12, y - 0.42, z - 0.9), (x - 0.1, y + 0.42, z + 0.9))
        mesh.box("black", (x - 0.13, y - 0.36, z - 0.84), (x - 0.09, y + 0.36, z + 0.84))
        mesh.box("black", (x - 0.3, y - 0.24, z - 0.72), (x - 0.1, y + 0.24, z + 0.72))
        for step in ORDER.values():
            top = z + step * SPACING + LENS
            mesh.box("black", (x - 0.5, y - 0.2, top + 0.01), (x - 0.3, y + 0.2, top + 0.03))
    return mesh


def lenses(light: Light) -> list[tuple[float, float, float]]:
    """The centre of that colour's, on each head."""
    return [(POLE[0] - 0.32, y, z + ORDER[light] * SPACING) for y, z in HEADS]


def stop_sign() -> Mesh:
    mesh, (x, y) = Mesh(), POLE
    mesh.rod("steel", (x, y, -0.5), Z, 3.0, 0.04)
    mesh.rod("white", (x - 0.06, y, 2.4), X, 0.02, 0.5, sides=8)
    mesh.rod("sign_red", (x - 0.07, y, 2.4), X, 0.02, 0.46, sides=8)
    mesh.box("white", (x - 0.08, y - 0.3, 2.34), (x - 0.06, y + 0.3, 2.46))
    return mesh
