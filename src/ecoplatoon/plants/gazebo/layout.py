"""What the world, the bridge and the adapter must agree on."""

from dataclasses import dataclass

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.scenario.schema import Scenario

WORLD = "corridor"
CLOCK_TOPIC = "/gazebo/clock"  # The plant's node is paced by this, and owns /clock itself.
WHEELS = {
    "front_left": (1, 1),
    "front_right": (1, -1),
    "rear_left": (-1, 1),
    "rear_right": (-1, -1),
}
PHYSICS_STEP = 0.004
ODOMETRY_RATE = 50
# Odometry's speed is a mean over ten steps, and torque follows at the next odometry message.
COMMAND_DELAY = 0.08
SLAB = 5.0
RUN_OUT = 1_500.0  # m beyond the end, where the leader drives on until the last has finished.


@dataclass(frozen=True)
class Release:
    """The names that differ between releases of Gazebo."""

    program: str
    simulator: str
    plugin_file: str
    plugin_class: str
    messages: str
    environment: str


RELEASES = {
    "harmonic": Release("gz", "sim", "gz-sim-{}-system", "gz::sim::systems::{}", "gz.msgs", "GZ"),
    "fortress": Release(
        "ign",
        "gazebo",
        "ignition-gazebo-{}-system",
        "ignition::gazebo::systems::{}",
        "ignition.msgs",
        "IGN",
    ),
}


def model_name(number: int) -> str:
    return f"vehicle_{number}"


def odometry_topic(number: int) -> str:
    return f"/vehicle_{number}/gazebo/odometry"


def torque_topic(number: int) -> str:
    """One value, which each of the four wheels gets."""
    return f"/vehicle_{number}/gazebo/wheel_torque"


def fit_to_gazebo(scenario: Scenario) -> Scenario:
    """SDF cannot give a model a speed, so every vehicle starts from rest."""
    at_rest = {f"vehicles.{index}.speed": 0 for index in range(len(scenario.vehicles))}
    delay = max(scenario.safety.command_delay, COMMAND_DELAY)
    return scenario.changed({**at_rest, "safety.command_delay": delay})


class Surface:
    """The road in space. A position is a length along it, so the world's x is a little shorter."""

    def __init__(self, scenario: Scenario) -> None:
        first = SLAB * (min(0.0, scenario.vehicles[-1].position) // SLAB) - 100.0
        self.positions: Floats = np.arange(first, scenario.road.length + RUN_OUT, SLAB)
        grades = np.array([scenario.road.grade(s + SLAB / 2) for s in self.positions[:-1]])
        self.slopes: Floats = np.arctan(grades + scenario.plant.grade_error)
        """Of each slab, in radians, positive uphill."""
        self.xs, self.zs = (
            (along := np.r_[0.0, np.cumsum(SLAB * part(self.slopes))])
            - np.interp(0, self.positions, along)
            for part in (np.cos, np.sin)
        )

    def point(self, position: float) -> tuple[float, float]:
        """x and z."""
        return float(np.interp(position, self.positions, self.xs)), float(
            np.interp(position, self.positions, self.zs)
        )

    def position_at(self, x: float) -> float:
        return float(np.interp(x, self.xs, self.positions))
