"""The EPA's figures for a car as an entry for a scenario's `vehicles`, with how well it fits."""

import numpy as np
import yaml
from pydantic import ValidationError

from ecoplatoon.core.vehicle import Vehicle
from ecoplatoon.errors import InputError
from ecoplatoon.evaluation.epa_fit import (
    MPH,
    Cycles,
    ListedCar,
    fit_entry,
    measured_mpg,
    mpg_on,
    road_load,
    warm_mpg,
)
from ecoplatoon.extras import require
from ecoplatoon.files.yaml_file import Document

CHECKED_SPEEDS = MPH * np.arange(10.0, 71.0)
GOOD_FIT = 0.03  # Of the fuel.


def epa_schedules() -> Cycles:
    require("fastsim", "Fitting a car to the EPA's driving schedules")
    import fastsim

    cycles = (fastsim.Cycle.from_resource(name).to_dict() for name in ("udds.csv", "hwfet.csv"))
    return Cycles(*(np.array(cycle["speed_meters_per_second"]) for cycle in cycles))


def fitted_text(car: ListedCar, from_label: bool) -> tuple[str, list[str]]:
    """YAML with all else in comments, and warnings."""
    _check(car)
    car = car._replace(mpg=measured_mpg(car.mpg)) if from_label else car
    schedules = epa_schedules()
    try:
        vehicle = Vehicle.model_validate(entry := fit_entry(car, schedules))
    except ValidationError as error:
        problem = Document("The fitted vehicle").explain(Vehicle, error)
        raise InputError(f"{problem}\nCheck the units of the figures that you gave.") from None
    misfit = np.abs(road_load(vehicle, CHECKED_SPEEDS) / car.load.force(CHECKED_SPEEDS) - 1).max()
    notes, warnings = [f"Road load: within {100 * misfit:.1f} % from 10 to 70 mph."], []
    tests = zip(Cycles._fields, schedules, car.mpg, warm_mpg(car.mpg), strict=True)
    for name, schedule, mpg, warm in tests:
        fitted = mpg_on(vehicle, schedule, car.fuel) * mpg / warm
        source = "that the label implies" if from_label else "measured"
        notes.append(f"{name.capitalize()} test: {fitted:.1f} mpg, against {mpg:.1f} {source}.")
        if abs(excess := mpg / fitted - 1) > GOOD_FIT:
            warnings.append(
                f"The fit is {100 * excess:+.0f} % off in fuel on the {name} test. A hybrid cannot "
                "be fitted, since this model takes back no braking work. Otherwise check --mpg."
            )
    notes.append("The engine was fitted to those two tests, so they are no independent check.")
    assumed = "Length, traction and brakes" if car.horsepower else "Length, power and brakes"
    notes.append(f"{assumed} are assumed. Check max_brake: the safety filter relies on it.")
    comments = "".join(f"# {note}\n" for note in (*notes, *warnings))
    return comments + yaml.safe_dump({"vehicles": [entry]}, sort_keys=False), warnings


def _check(car: ListedCar) -> None:
    ranges = (
        ("--a", car.load.a, -20, 200, "lbf"),
        ("--b", car.load.b, -3, 3, "lbf/mph"),
        ("--c", car.load.c, 0.002, 0.1, "lbf/mph²"),
        ("--weight", car.weight, 1_000, 14_000, "lb"),
        ("--city", car.mpg.city, 3, 150, "miles a US gallon"),
        ("--highway", car.mpg.highway, 3, 150, "miles a US gallon"),
        ("--frontal-area", car.frontal_area, 1, 8, "m²"),
        ("--horsepower", car.horsepower, 20, 2_000, "hp"),
    )
    for option, value, least, most, unit in ranges:
        if value is not None and not least <= value <= most:
            raise InputError(f"{option} takes {least:,g} to {most:,g} {unit}, not {value:g}.")
    if car.load.force(CHECKED_SPEEDS).min() <= 0:
        raise InputError(
            "--a, --b and --c give a road load that is not positive at every speed. "
            "Take the list's target coefficients, not its set coefficients."
        )
