"""A fuel meter's or a power analyser's CSV file."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecoplatoon.core import metering, units
from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.fuel_model import JOULES_PER_KWH
from ecoplatoon.core.powertrain import Powertrain
from ecoplatoon.errors import InputError
from ecoplatoon.files.csv_in import Sheet, read_sheet, require_few_lines
from ecoplatoon.files.headings import meanings_of
from ecoplatoon.files.text import read_text
from ecoplatoon.files.timestamps import seconds_in

LARGEST_FILE = 64 * 2**20
MOST_ROWS = 1_000_000
LONGEST = 86_400.0  # s
MEANINGS = meanings_of(
    time="time t secs seconds timestamp datetime testtime",
    date="date",
    speed="speed velocity vehiclespeed dynospeed rollerspeed mps mph kph kmh",
    flow="fuel flow fuelflow fuelrate",
    voltage="voltage batteryvoltage packvoltage",
    current="current batterycurrent packcurrent",
)


class MeterLog(NamedTuple):
    times: Floats
    """s, rising."""
    rates: Floats
    """g/s or kWh/s."""
    speeds: Floats | None
    """m/s, with NaN where a cell is empty."""
    notes: list[str]


def read_meter_log(path: Path, powertrain: Powertrain) -> MeterLog:
    """Rows without a reading are left out. A current is positive while the battery discharges."""
    if powertrain.unit == "g":
        wanted = {"flow": metering.fuel_flow_units(powertrain.known_fuel)}
        example, scale = "fuel flow (g/s)", 1.0
    else:
        wanted = {"voltage": metering.VOLTAGE, "current": metering.CURRENT}
        example, scale = "voltage (V), current (A)", 1 / JOULES_PER_KWH
    text = require_few_lines(path, read_text(path, LARGEST_FILE), MOST_ROWS)
    sheet = read_sheet(path, text, MEANINGS, {"time", *wanted}.issubset, words=["date"])
    if sheet is None:
        raise InputError(f"{path} has no header line such as `time (s), {example}`.")
    has_speed = "speed" in sheet.columns
    notes = [sheet.says("time", *wanted, *["speed"] * has_speed)]
    times = np.array(sheet.require_rising("time", seconds_in(sheet, notes)))
    if "flow" in wanted and not sheet.has_units("flow"):
        raise InputError(f"{path}: the fuel flow has no unit. Name it, as in `{example}`.")
    rates = scale * np.prod([_column(sheet, *pair) for pair in wanted.items()], axis=0)
    kept = np.flatnonzero(np.isfinite(rates))
    kept = kept[np.diff(times[kept], prepend=-np.inf) > 0]
    if len(kept) < 2 or times[-1] - times[0] > LONGEST:
        raise InputError(f"{path} needs readings at two times or more, within one day.")
    if dropped := len(times) - len(kept):
        notes.append(f"{dropped} rows have no reading or repeat a time, and are left out.")
    speeds = _column(sheet, "speed", units.SPEED)[kept] if has_speed else None
    return MeterLog(times[kept], rates[kept], speeds, notes)


def _column(sheet: Sheet, meaning: str, known: units.Units) -> Floats:
    return np.array(sheet.numbers(meaning, known), dtype=float)
