"""The EPA fit on a test that it never saw, and the shipped car against real cars of its weight."""

import argparse
import csv
import statistics
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from common import print_markdown
from ecoplatoon.core.vehicle import Vehicle
from ecoplatoon.evaluation.epa_fit import (
    POUND,
    Cycles,
    ListedCar,
    RoadLoad,
    fit_entry,
    mpg_on,
    warm_mpg,
)
from ecoplatoon.readers.speed_trace import read_speeds
from ecoplatoon.workflows.epa import GOOD_FIT, epa_schedules

FUELS = {"Tier 2 Cert Gasoline": "petrol", "Federal Cert Diesel 7-15 PPM Sulfur": "diesel"}
LOAD = ("Target Coef A (lbf)", "Target Coef B (lbf/mph)", "Target Coef C (lbf/mph**2)")
BAG_MILES = (3.59, 3.86, 3.59)
SLOW_PART_BEGINS = 505  # s into the city test.
COLD_SHARE = 0.43  # The weight of the cold first part, against its warm repeat.
SIMILAR_WEIGHT = 0.1
# The list does not mark hybrids. They are the cars that do nearly as well in town as on the road.
HYBRID_RATIO = 0.85


def cars_in(path: Path) -> Iterator[tuple[ListedCar, dict[str, float], bool]]:
    """Each configuration with both tests, its mpg on each test, and whether it is a car."""
    tests = defaultdict(lambda: defaultdict(list))
    with path.open(encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            fuel = FUELS.get(row["Test Fuel Type Description"])
            if fuel and 3 < (mpg := float(row["RND_ADJ_FE"] or 0)) < 150:
                load = RoadLoad(*(float(row[column]) for column in LOAD))
                weight, is_car = float(row["Equivalent Test Weight (lbs.)"]), row["Vehicle Type"]
                key = row["Test Vehicle ID"], load, weight, fuel, is_car == "Car"
                tests[key][row["Test Category"]].append(mpg)
                if row["Test Category"] == "FTP" and float(row["FE Bag 2"] or 0):
                    tests[key]["slow part"].append(float(row["FE Bag 2"]))
    for (_, load, weight, fuel, is_car), results in tests.items():
        mpg = {test: statistics.harmonic_mean(values) for test, values in results.items()}
        if {"FTP", "HWY"} <= set(mpg):
            car = ListedCar(load, weight, Cycles(mpg["FTP"], mpg["HWY"]), fuel)
            yield car, mpg, is_car


def cold_starts(path: Path) -> Iterator[float]:
    """The city test's excess fuel over the same drive with a warm engine, from its three parts."""
    with path.open(encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            *bags, fourth = (float(row[f"FE Bag {number}"] or 0) for number in (1, 2, 3, 4))
            is_usual = row["Test Fuel Type Description"] in FUELS and row["Test Category"] == "FTP"
            if is_usual and all(bags) and not fourth:
                cold, rest, warm = (miles / mpg for miles, mpg in zip(BAG_MILES, bags, strict=True))
                yield COLD_SHARE * (cold - warm) / (warm + rest)


def spread(name: str, excess: list[float]) -> list[object]:
    percentiles = (f"{100 * x:+.1f} %" for x in np.percentile(excess, [50, 10, 90]))
    return [name, len(excess), *percentiles]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cars", type=Path, help="the EPA's test-car list, as CSV")
    parser.add_argument("us06", type=Path, help="the US06 schedule, as time and speed at 1 Hz")
    arguments = parser.parse_args()
    us06 = np.array([speed for _, speed in read_speeds(arguments.us06)[0]])
    schedules, shipped = epa_schedules(), Vehicle.model_validate({"profile": "petrol_car"})
    excess = defaultdict(list)
    unseen = {"US06": us06, "slow part": schedules.city[SLOW_PART_BEGINS:]}
    for car, results, is_car in cars_in(arguments.cars):
        is_hybrid = car.mpg.city > HYBRID_RATIO * car.mpg.highway
        tests = list(zip(Cycles._fields, schedules, warm_mpg(car.mpg), strict=True))
        similar = abs(car.weight * POUND / shipped.mass - 1) <= SIMILAR_WEIGHT
        others = [
            (name, speeds, results[name]) for name, speeds in unseen.items() if name in results
        ]
        entry = fit_entry(car, schedules)
        fitted = Vehicle.model_validate(entry)
        worst = max(abs(mpg / mpg_on(fitted, speeds, car.fuel) - 1) for _, speeds, mpg in tests)
        group = "with a warning" if worst > GOOD_FIT else car.fuel
        judged = [(f"Fitted, {group}", fitted, others)]
        if group == "petrol":
            body = Vehicle.model_validate(entry | {"powertrain": {}})
            judged.append(("Fitted road load, shipped engine", body, others))
        if is_car and similar and car.fuel == "petrol" and not is_hybrid:
            judged.append(("`petrol_car`", shipped, tests + others))
        for model, vehicle, its_tests in judged:
            for name, speeds, mpg in its_tests:
                excess[f"{model}: {name}"].append(mpg / mpg_on(vehicle, speeds, car.fuel) - 1)
    rows = [spread(name, values) for name, values in sorted(excess.items())]
    rows.append(spread("City test over a warm drive", list(cold_starts(arguments.cars))))
    print_markdown(["Model, test", "Cars", "Median excess fuel", "10th percentile", "90th"], rows)


if __name__ == "__main__":
    main()
