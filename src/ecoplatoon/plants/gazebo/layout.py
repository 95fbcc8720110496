"""Where things are in Gazebo's world, and what they are called."""

import numpy as np

from ecoplatoon.plants.gazebo.worker.profile import Profile
from ecoplatoon.scenario.schema import Scenario

WHEELS = {
    "front_left": (1, 1),
    "front_right": (1, -1),
    "rear_left": (-1, 1),
    "rear_right": (-1, -1),
}
LANE_WIDTH = 3.5
KNOT_SPACING = 5.0
RUN_IN = 300.0  # m before the start.
RUN_OUT = 1_500.0  # m beyond the end, where the leader drives on until the last has finished.


def model_name(number: int) -> str:
    return f"vehicle_{number}"


def traffic_name(number: int) -> str:
    return f"traffic_{number}"


def side_lanes(scenario: Scenario) -> dict[int, float]:
    """Each vehicle that joins or leaves has a lane to itself, this many metres to the left."""
    changing = (
        number
        for number, vehicle in enumerate(scenario.vehicles, start=1)
        if (vehicle.joins, vehicle.leaves) != (None, None)
    )
    return {number: lane * LANE_WIDTH for lane, number in enumerate(changing, start=1)}


def lane_count(scenario: Scenario) -> int:
    return 1 + max(len(side_lanes(scenario)), 1)


def road_profile(scenario: Scenario) -> Profile:
    """The true road. Position 0 is at the origin."""
    first = KNOT_SPACING * (min(0.0, scenario.vehicles[-1].position) // KNOT_SPACING) - RUN_IN
    count = int((scenario.road.length + RUN_OUT - first) / KNOT_SPACING)
    halves = first + np.arange(2 * count + 1) * KNOT_SPACING / 2
    grades = np.array([scenario.road.grade(at) for at in halves]) + scenario.plant.grade_error
    positions, slopes = halves[::2], np.arctan(grades)

    def integral(values: np.ndarray) -> list[float]:  # By Simpson's rule.
        steps = KNOT_SPACING * (values[:-2:2] + 4 * values[1::2] + values[2::2]) / 6
        sums = np.r_[0.0, np.cumsum(steps)]
        return list(map(float, sums - np.interp(0.0, positions, sums)))

    xs, zs = integral(np.cos(slopes)), integral(np.sin(slopes))
    return Profile(positions.tolist(), xs, zs, grades[::2].tolist())
