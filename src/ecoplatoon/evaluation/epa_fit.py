"""A vehicle's figures from a row of the EPA's test-car list. docs/fuel.md has the method."""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from ecoplatoon.core import units
from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.fuels import FUELS, LITRES_PER_GALLON, FuelName
from ecoplatoon.core.vehicle import AIR_DENSITY, GRAVITY, Vehicle

POUND, MILE, MPH = units.MASS["lb"], units.LENGTH["mile"], units.SPEED["mph"]
POUND_FORCE = POUND * 9.80665
HORSEPOWER = 745.7
PROFILE = "petrol_car"
DRIVELINE = 0.85  # Assumed: the share of the rated power that reaches the wheels.
USUAL_POWER = 65.0  # W/kg at the wheels, about that of the profile.
COLD_START = 1.029  # The city test's fuel over a warm drive's: the median of 2022's tests.
# No engine's Willans line is flatter or steeper than these, and none idles on less.
EFFICIENCIES = (0.15, 0.5)
LEAST_IDLE_RATE = 0.02  # g/s


class Cycles(NamedTuple):
    """Something of each of the EPA's two tests."""

    city: Any
    highway: Any


class RoadLoad(NamedTuple):
    """The target coefficients, in lbf, lbf/mph and lbf/mph²."""

    a: float
    b: float
    c: float

    def force(self, speed: Floats) -> Floats:
        """N, at a speed in m/s."""
        mph = speed / MPH
        return POUND_FORCE * (self.a + self.b * mph + self.c * mph**2)


class ListedCar(NamedTuple):
    load: RoadLoad
    weight: float
    """lb, the equivalent test weight."""
    mpg: Cycles
    """As measured, not as on the label."""
    fuel: FuelName = "petrol"
    frontal_area: float = 2.2
    horsepower: float | None = None


# The EPA's derived five-cycle lines since 2017: 1 / label = intercept + slope / measured.
LABEL_LINES = Cycles(city=(0.004091, 1.1601), highway=(0.003191, 1.2945))


def measured_mpg(label: Cycles) -> Cycles:
    lines = zip(label, LABEL_LINES, strict=True)
    return Cycles(*(slope / (1 / mpg - intercept) for mpg, (intercept, slope) in lines))


def warm_mpg(measured: Cycles) -> Cycles:
    """The city test starts with a cold engine, and a run does not."""
    return measured._replace(city=measured.city * COLD_START)


def fit_entry(car: ListedCar, schedules: Cycles) -> dict[str, Any]:
    """The keys of a vehicle. Each schedule is its speeds in m/s, at 1 Hz."""
    usual, mass = Vehicle.model_validate({"profile": PROFILE}), round(car.weight * POUND)
    rolling, drag = _without_linear_term(car.load, np.concatenate(schedules))
    scale = mass / usual.mass
    power = DRIVELINE * HORSEPOWER * car.horsepower if car.horsepower else USUAL_POWER * mass
    entry: dict[str, Any] = {
        "profile": PROFILE,
        "mass": mass,
        "frontal_area": car.frontal_area,
        "drag_coefficient": round(2 * drag / (AIR_DENSITY * car.frontal_area), 4),
        "rolling_resistance": round(rolling / (mass * GRAVITY), 5),
        "max_traction": round(usual.max_traction * scale),
        "max_brake": round(usual.max_brake * scale),
        "max_power": round(power),
    }
    return entry | {"powertrain": _willans_line(Vehicle.model_validate(entry), car, schedules)}


def road_load(vehicle: Vehicle, speed: Floats) -> Floats:
    return vehicle.mass * GRAVITY * vehicle.rolling_resistance + vehicle.drag_factor * speed**2


def mpg_on(vehicle: Vehicle, schedule: Floats, fuel: FuelName) -> float:
    """By the same fuel model as in a run."""
    power = _wheel_power(vehicle, schedule)
    grams = vehicle.powertrain.rate(np.maximum(power, 0.0), np.maximum(-power, 0.0)).sum()
    return float(_grams_at_one_mpg(schedule, fuel) / grams)


def _without_linear_term(load: RoadLoad, speeds: Floats) -> tuple[float, float]:
    """The nearest constant force and drag factor, with each metre driven counting alike."""
    weights = np.sqrt(speeds)
    terms = np.column_stack([weights, weights * speeds**2])
    rolling, drag = lsq_linear(terms, weights * load.force(speeds), bounds=(0, np.inf)).x
    return float(rolling), float(drag)


def _willans_line(body: Vehicle, car: ListedCar, schedules: Cycles) -> dict[str, Any]:
    """Fuel is linear in the idle rate and in 1 / efficiency, so two tests settle both."""
    heating_value = FUELS[car.fuel].heating_value
    shares = []
    for schedule, mpg in zip(schedules, warm_mpg(car.mpg), strict=True):
        work = np.maximum(_wheel_power(body, schedule), 0.0).sum()
        burnt = _grams_at_one_mpg(schedule, car.fuel) / mpg
        shares.append([(len(schedule) - 1) / burnt, work / heating_value / burnt])
    bounds = [LEAST_IDLE_RATE, 1 / EFFICIENCIES[1]], [np.inf, 1 / EFFICIENCIES[0]]
    idle_rate, per_work = map(float, lsq_linear(shares, np.ones(2), bounds, method="bvls").x)
    return {
        "fuel": car.fuel,
        "heating_value": round(heating_value),
        "idle_rate": round(idle_rate, 4),
        "efficiency": round(1 / per_work, 4),
    }


def _wheel_power(vehicle: Vehicle, schedule: Floats) -> Floats:
    speed = (schedule[1:] + schedule[:-1]) / 2
    return (vehicle.mass * np.diff(schedule) + road_load(vehicle, speed)) * speed


def _grams_at_one_mpg(schedule: Floats, fuel: FuelName) -> float:
    miles = float((schedule[1:] + schedule[:-1]).sum()) / 2 / MILE
    return miles * LITRES_PER_GALLON * FUELS[fuel].density
