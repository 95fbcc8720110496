"""A measured map of consumption over speed and power, from a CSV file."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from ecoplatoon.core import units
from ecoplatoon.core.fuel_map import MOST_KNOTS
from ecoplatoon.core.fuel_model import JOULES_PER_KWH
from ecoplatoon.core.metering import MASS_FLOW
from ecoplatoon.errors import InputError
from ecoplatoon.files.csv_in import Sheet, read_sheet, require_few_lines
from ecoplatoon.files.headings import meanings_of
from ecoplatoon.files.text import read_text

LARGEST_FILE = 8 * 2**20
TOP_SPEED = 100.0
MEANINGS = meanings_of(
    speed="speed velocity v vehiclespeed mps mph kph kmh",
    power="power p wheelpower tractivepower tractionpower",
    fuel="fuel flow fuelflow fuelrate rate",
    battery="battery batterypower electricpower",
)
UNITS = {"speed": units.SPEED, "power": units.POWER, "fuel": MASS_FLOW, "battery": units.POWER}


def read_fuel_table(path: Path) -> tuple[dict[str, Any], list[str]]:
    """The keys of a `FuelMap`, and notes on what was read. Each row is one point, in any order."""
    text = require_few_lines(path, read_text(path, LARGEST_FILE), MOST_KNOTS**2)
    sheet = read_sheet(path, text, MEANINGS, lambda found: found > {"speed", "power"})
    if sheet is None:
        raise InputError(
            f"{path} has no header line that names a speed, a power, and a fuel flow or a battery "
            "power, as `speed (km/h), power (kW), fuel (g/s)` does."
        )
    if {"fuel", "battery"} <= set(sheet.columns):
        raise InputError(f"{path} has both a fuel flow and a battery power; keep one.")
    used = "fuel" if "fuel" in sheet.columns else "battery"
    notes = [sheet.says("speed", "power", used)]
    notes += [
        f"The {meaning} has no unit, and was read as {unit}."
        for meaning, unit in (("speed", "m/s"), ("power", "W"), ("fuel", "g/s"), ("battery", "W"))
        if meaning in sheet.columns and not sheet.has_units(meaning)
    ]
    points = _points(sheet, used)
    powers = sorted({power for row in points.values() for power in row})
    if max(len(points), len(powers)) > MOST_KNOTS:
        raise InputError(
            f"{path} has {len(points):,} speeds and {len(powers):,} powers, and the most is "
            f"{MOST_KNOTS} of each. Average scattered readings onto a grid."
        )
    if holes := len(points) * len(powers) - sum(map(len, points.values())):
        notes.append(
            f"{holes} points of its grid are missing, and follow from their speed's others."
        )
    scale = 1.0 if used == "fuel" else 1 / JOULES_PER_KWH
    flows = [_filled(path, speed, points[speed], powers) * scale for speed in sorted(points)]
    table = {"speeds": sorted(points), "powers": powers, "flows": np.array(flows).tolist()}
    return table | {"unit": "g" if used == "fuel" else "kWh", "source": path.name}, notes


def _points(sheet: Sheet, used: str) -> dict[float, dict[float, float]]:
    """The consumption by speed and power. Where it is left empty, nothing was measured."""
    points: defaultdict[float, dict[float, float]] = defaultdict(dict)
    speeds, powers = (sheet.complete(meaning, UNITS[meaning]) for meaning in ("speed", "power"))
    for row, flow in enumerate(sheet.numbers(used, UNITS[used])):
        speed, power = round(speeds[row], 6), round(powers[row], 3)
        if not 0 <= speed <= TOP_SPEED:
            raise sheet.error(
                row,
                f"{speed:g} m/s is not a vehicle's speed of 0 to {TOP_SPEED:g} m/s. "
                "Name any other unit in the header, as in `speed (km/h)`",
            )
        if flow is None:
            continue
        if flow < 0 and used == "fuel":
            raise sheet.error(row, "the fuel flow is negative")
        if points[speed].setdefault(power, flow) != flow:
            raise sheet.error(row, "this speed and power already have another consumption")
    if not points:
        raise InputError(f"{sheet.path} has no row with a consumption.")
    return points


def _filled(path: Path, speed: float, row: dict[float, float], powers: list[float]) -> Any:
    """As the map itself goes on: held below the lowest power, and linear above the highest."""
    if len(row) < 2:
        raise InputError(f"{path} has only one power at {speed:g} m/s. Each speed needs two.")
    known, flows = np.array(sorted(row.items())).T
    slope = (flows[-1] - flows[-2]) / (known[-1] - known[-2])
    return np.interp(powers, known, flows) + slope * np.maximum(powers - known[-1], 0.0)
