"""A vehicle's speed over time, from a CSV file."""

from pathlib import Path

from ecoplatoon.core import units
from ecoplatoon.errors import InputError
from ecoplatoon.files.csv_in import read_sheet, require_few_lines
from ecoplatoon.files.headings import meanings_of
from ecoplatoon.files.text import read_text
from ecoplatoon.files.timestamps import seconds_in

LARGEST_FILE = 32 * 2**20
MOST_ROWS = 100_000
TOP_SPEED = 100.0
NAMES = {
    "time": "time t secs seconds cycsecs",
    "speed": "speed velocity v mps cycmps mph kph kmh",
}
MEANINGS = meanings_of(**NAMES) | meanings_of(
    time="timestamp datetime testtime", speed="vehiclespeed targetspeed", date="date"
)


def read_speeds(path: Path) -> tuple[list[tuple[float, float]], list[str]]:
    """Rows of time and speed, and notes on what was read."""
    text = require_few_lines(path, read_text(path, LARGEST_FILE), MOST_ROWS)
    sheet = read_sheet(path, text, MEANINGS, set(NAMES).issubset, words=["date"])
    if sheet is None:
        raise InputError(f"{path} has no header line that names a time and a speed.")
    notes = [sheet.says(*NAMES)]
    times = sheet.require_rising("time", seconds_in(sheet, notes))
    speeds = sheet.numbers("speed", units.SPEED)
    rows: dict[float, float] = {}
    for row, (time, speed) in enumerate(zip(times, speeds, strict=True)):
        if speed is None:
            continue
        if not 0 <= speed <= TOP_SPEED:
            raise sheet.error(
                row,
                f"{speed:g} m/s is not a speed of 0 to {TOP_SPEED:g} m/s. "
                "Name any other unit in the header, as in `speed (km/h)`",
            )
        if rows.setdefault(round(time, 6), round(speed, 6)) != round(speed, 6):
            raise sheet.error(row, f"the time {time:g} s already has another speed")
    if not 1 <= len(rows) <= MOST_ROWS:
        raise InputError(f"{path} gives {len(rows):,} speeds; it takes 1 to {MOST_ROWS:,}.")
    if missing := speeds.count(None):
        notes.append(f"{missing} rows have no speed, and take it from their neighbours.")
    if not sheet.has_units("speed") and "mps" not in sheet.columns["speed"].heading.lower():
        notes.append("The speed has no unit, and was read as m/s.")
    notes.append(
        f"It covers {min(rows):g} to {max(rows):g} s, at up to {max(rows.values()):.1f} m/s."
    )
    return list(rows.items()), notes
