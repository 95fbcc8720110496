"""NREL's FASTSim, with the cars that come in its wheel."""

import functools
import re
from typing import Any, NamedTuple

import fastsim
import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.fuel_model import JOULES_PER_KWH
from ecoplatoon.errors import RunError
from ecoplatoon.runtime.run import Track
from ecoplatoon.scenario.schema import Scenario

HEATING_VALUE = 43_200.0  # J/g, which FASTSim states for its petrol car's fuel.
STANDING = 0.01  # m in a step, below which it has no grade.
STARTING_CHARGE = 0.7  # Of a battery car. When full it could not take back any braking work.
GRIP = 2.0  # So that the tyres never limit it.
MOST_LAPS = 5
BALANCED = 10e3  # J that a hybrid's battery may gain or lose over a lap: under a gram of petrol.

Car = dict[str, Any]


class Trace(NamedTuple):
    time: Floats
    speed: Floats
    height: Floats


class Lap(NamedTuple):
    fuel: float
    """J burnt."""
    charge: float
    """J taken from the battery."""
    final_state_of_charge: float


def metered(scenario: Scenario, track: Track, car: str) -> float:
    """Until the end of the road, in equal steps of about the 1 s that FASTSim was made for."""
    end = track.time_at(scenario.road.length) or float(track.time[-1])
    time = np.linspace(0.0, end, max(round(end), 1) + 1)
    position = np.interp(time, track.time, track.position)
    speed = np.maximum(np.interp(time, track.time, track.speed), 0.0)
    height = scenario.road.heights(position) + scenario.plant.grade_error * position
    return consumption(Trace(time, speed, height), car)


def consumption(trace: Trace, car: str) -> float:
    """Grams, or kWh from a battery car's cells, corrected to the starting speed and charge."""
    vehicle = _ready_to_drive(car, float(trace.speed[0]))
    kind, drive = _powertrain(vehicle)
    cycle = _cycle(trace)
    laps = [_lap(vehicle, cycle)]
    # FASTSim's own balancing of a hybrid's charge gives up on short trips.
    while kind == "HEV" and abs(laps[-1].charge) > BALANCED and len(laps) < MOST_LAPS:
        drive["res"]["state"]["soc"] = laps[-1].final_state_of_charge
        laps.append(_lap(vehicle, cycle))
    fuel, charge, _ = min(laps, key=lambda lap: abs(lap.charge))

    lost_motion = vehicle["mass_kilograms"] * (trace.speed[0] ** 2 - trace.speed[-1] ** 2) / 2
    owed = float(lost_motion / drive["transmission"]["eff_interp"])
    if kind == "BEV":
        return (charge + owed / _peak(drive["em"]["eff_interp_achieved"])) / JOULES_PER_KWH
    return (fuel + (owed + charge) / _peak(drive["fc"]["eff_interp_from_pwr_out"])) / HEATING_VALUE


@functools.cache
def _shipped(car: str) -> Any:
    return fastsim.Vehicle.from_resource(car)


def _powertrain(vehicle: Car) -> tuple[str, Car]:
    """`Conv`, `HEV` or `BEV`, and its parts."""
    ((kind, drive),) = vehicle["pt_type"].items()
    return kind, drive


def _peak(efficiencies: dict[str, Any]) -> float:
    return float(max(efficiencies["data"]["values"]["data"]))


def _ready_to_drive(car: str, speed: float) -> Car:
    """As shipped, it starts from rest, and its engine takes six seconds to give its power."""
    vehicle: Car = _shipped(car).to_dict()
    vehicle["state"]["speed_ach_meters_per_second"] = speed
    vehicle["chassis"]["wheel_fric_coef"] = GRIP
    kind, drive = _powertrain(vehicle)
    if kind == "BEV":
        drive["res"]["state"]["soc"] = STARTING_CHARGE
    else:
        drive["fc"]["pwr_out_max_init_watts"] = drive["fc"]["pwr_out_max_watts"]
    return vehicle


def _cycle(trace: Trace) -> Any:
    # FASTSim finds the distance from the speeds, and gives each step the grade of its end.
    runs = np.diff(trace.time) * (trace.speed[1:] + trace.speed[:-1]) / 2
    grades = np.where(runs > STANDING, np.diff(trace.height) / np.maximum(runs, STANDING), 0.0)
    return fastsim.Cycle.from_dict(
        {
            "time_seconds": trace.time.tolist(),
            "speed_meters_per_second": trace.speed.tolist(),
            "grade": np.append(grades[0], grades).tolist(),
        }
    )


def _lap(vehicle: Car, cycle: Any) -> Lap:
    # Any miss of the trace is an error. Its search for the speed that the car could have reached
    # is then of no use, and can crash the process.
    strict = {"trace_miss_opts": "Error", "ach_speed_max_iter": 0}
    settings = fastsim.SimParams.from_dict(fastsim.SimParams.default().to_dict() | strict)
    simulation = fastsim.SimDrive(fastsim.Vehicle.from_dict(vehicle), cycle, settings)
    try:
        simulation.run_once()  # `run` would fill a battery first.
    except RuntimeError as error:
        step = re.search(r"time step: (\d+)", str(error))
        when = f" after {step[1]} s" if step else ""
        raise RunError(
            f"FASTSim's {vehicle['name']} lacks the power or the charge to keep up{when}."
        ) from error
    _, drive = _powertrain(simulation.to_dict()["veh"])
    fuel = drive["fc"]["state"]["energy_fuel_joules"] if "fc" in drive else 0.0
    if "res" not in drive:
        return Lap(fuel, 0.0, 0.0)
    battery = drive["res"]["state"]
    return Lap(fuel, battery["energy_out_chemical_joules"], battery["soc"])
