"""What a vehicle consumed."""

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.runtime.run import Track
from ecoplatoon.scenario.schema import Scenario


def consumption(scenario: Scenario, track: Track) -> Floats:
    """Fuel in g or charge in kWh from the start until each sample."""
    powertrain = scenario.vehicle(track.number).powertrain
    speed = np.abs(track.speed[1:] + track.speed[:-1]) / 2
    rate = powertrain.rate(track.traction[:-1] * speed, track.brake[:-1] * speed, speed)
    return np.concatenate([[0.0], np.cumsum(rate * np.diff(track.time))])


def kinetic_debt(scenario: Scenario, number: int, end_speed: float) -> float:
    """What it would take to regain the starting speed. Negative for a vehicle that ends faster.

    Without this, a trip would look cheaper for rolling over the finish slowly.
    """
    vehicle = scenario.vehicle(number)
    mass = vehicle.mass * (1 + scenario.plant.mass_error)
    return mass * (vehicle.speed**2 - end_speed**2) / 2 / vehicle.powertrain.work_per_unit
