"""What the world, the bridge and the adapter must agree on."""

from pydantic import ValidationError

from ecoplatoon.errors import InputError
from ecoplatoon.scenario.schema import Scenario

BRIDGED = "gazebo_bridge"  # The name of this plant.
CLOCK_TOPIC = "/gazebo/clock"  # The plant's node is paced by this, and owns /clock itself.
PHYSICS_STEP = 0.004
ODOMETRY_RATE = 50
# Odometry's speed is a mean over ten steps, and torque follows at the next odometry message.
COMMAND_DELAY = 0.08


def odometry_topic(number: int) -> str:
    return f"/vehicle_{number}/gazebo/odometry"


def torque_topic(number: int) -> str:
    """One value, which each of the four wheels gets."""
    return f"/vehicle_{number}/gazebo/wheel_torque"


def through_bridge(scenario: Scenario) -> Scenario:
    try:
        return scenario.changed({"plant.kind": BRIDGED})
    except ValidationError as error:
        raise InputError(
            f"Gazebo's bridge cannot drive this: {error.errors()[0]['msg']}."
        ) from None


def fit_to_bridge(scenario: Scenario) -> Scenario:
    """SDF cannot give a model a speed, so every vehicle starts from rest."""
    for index, vehicle in enumerate(scenario.vehicles):
        if vehicle.gazebo:
            raise InputError(
                f"vehicles.{index}.gazebo: your own model cannot be driven through the bridge. "
                "Remove it, or use --plant gazebo after `make gazebo`."
            )
    at_rest = {f"vehicles.{index}.speed": 0 for index in range(len(scenario.vehicles))}
    delay = max(scenario.safety.command_delay, COMMAND_DELAY)
    return scenario.changed({**at_rest, "safety.command_delay": delay})
