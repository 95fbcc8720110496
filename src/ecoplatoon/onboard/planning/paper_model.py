"""What the paper's three problems share: the vehicle, the fuel index and the speed limits."""

import math

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.vehicle import VehicleFigures
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.planning.interface import PLAN_STEP
from ecoplatoon.solver import Dynamics, Problem, Quantity


def index_coefficients(vehicle: VehicleFigures) -> tuple[float, float, float, float]:
    """Of traction², traction * speed, speed² and speed, in the paper's fuel polynomial.

    It is a cost index and no fuel: as mg/s it would make the engine 146 % efficient.
    """
    radius = vehicle.wheel_radius
    return 1.8085e-4 / radius, 2 * 8.6815e-6 / radius, 5.4479e-6 / radius**2, 1.1046e-2 / radius


def fuel_index(vehicle: VehicleFigures, traction: Floats, speed: Floats) -> Floats:
    """Equation 9, per second."""
    force_squared, power, speed_squared, per_speed = index_coefficients(vehicle)
    from_traction = traction * (force_squared * traction + power * speed)
    return from_traction + speed * (speed_squared * speed + per_speed)


def paper_dynamics(config: OnboardConfig) -> Dynamics:
    vehicle, road = config.vehicle, config.route.road
    return Dynamics(
        resistance=road.resistance(vehicle.rolling_resistance),
        speed_ceiling=road.speed_ceiling(margin=0.0),
        max_traction=vehicle.max_traction / vehicle.mass,
        max_brake=vehicle.max_brake / vehicle.mass,
    )


def add_paper_costs(
    problem: Problem,
    vehicle: VehicleFigures,
    fuel_weight: float,
    brake_weight: float,
    speeds: Floats,
    speed_weight: float,
) -> None:
    """The fuel, brake and speed terms, and the limits on speed and power."""
    force_squared, power, speed_squared, per_speed = (
        fuel_weight * PLAN_STEP * coefficient for coefficient in index_coefficients(vehicle)
    )
    problem.track(Quantity.TRACTION, 0.0, force_squared * vehicle.mass**2)
    problem.price(Quantity.TRACTION_POWER, power * vehicle.mass)
    problem.price(Quantity.SPEED, per_speed)
    problem.track(Quantity.BRAKE, 0.0, brake_weight * vehicle.mass**2)
    # Two squares in the speed are one square, and a constant.
    together = speed_weight + speed_squared
    problem.track(Quantity.SPEED, speeds * speed_weight / together, together)
    problem.at_least(Quantity.SPEED, 0.0)
    problem.at_most(Quantity.OVERSPEED, 0.0)
    problem.at_most(Quantity.TRACTION_POWER, (vehicle.max_power or math.inf) / vehicle.mass)
