"""A column of times: dates with a time of day, Unix times, or plain seconds."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import datetime

from ecoplatoon.core import units
from ecoplatoon.errors import InputError
from ecoplatoon.files.csv_in import Sheet

Blame = Callable[[int, str], InputError]
"""The error for a row, counted from 0, and its problem."""

DAY = 86_400
UNIX_TIMES = 1e9  # s. From 2001 on, and for two centuries, they have ten digits.
LONGEST_STAMP = 60
_STAMP = re.compile(
    r"(?:(.*?)[\st_,]+)??(\d\d?):([0-5]\d):([0-5]\d|60)([.,]\d+)?\s*([ap]m)?"
    r"\s*(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?",
    re.ASCII,
)
_DATES = (
    *("%Y %m %d", "%Y%m%d", "%m %d %Y", "%d %m %Y", "%m %d %y", "%d %m %y"),
    *("%d %b %Y", "%d %b %y", "%b %d %Y", "%d %B %Y", "%B %d %Y"),
)


def seconds_in(sheet: Sheet, notes: list[str]) -> list[float]:
    """A sheet's `time`, with its `date` if it has one. Only plain seconds keep their origin."""
    cells = sheet.cells("time")
    if not any(":" in cell for cell in cells):
        times = sheet.complete("time", units.TIME)
        return from_numbers(times, sheet.has_units("time"))
    dates = sheet.cells("date") if "date" in sheet.columns else None
    return from_stamps(cells, sheet.error, notes, dates)


def from_numbers(times: list[float], in_seconds: bool) -> list[float]:
    """Unix times count from the first. Their digits tell seconds from tenths, ms, µs or ns."""
    if (first := min(times, default=0.0)) < UNIX_TIMES:
        return times
    ticks = 1 if in_seconds else 10 ** math.floor(math.log10(first / UNIX_TIMES))
    return [round((time - first) / ticks, 6) for time in times]


def from_stamps(
    stamps: Sequence[str], blame: Blame, notes: list[str], beside: Sequence[str] | None = None
) -> list[float]:
    """Seconds from the earliest. A stamp without a date takes the one `beside` it."""
    dates, clocks, forms = [], [], set()
    for row, stamp in enumerate(stamps):
        match = _STAMP.fullmatch(stamp.strip().lower()) if len(stamp) <= LONGEST_STAMP else None
        if not match or int(match[2]) > (12 if match[6] else 23):
            raise blame(
                row,
                f"{stamp[:LONGEST_STAMP]!r} is not a time such as 2024-04-15 12:00:07.5. "
                "A spreadsheet may have dropped its hours or seconds",
            )
        date, hour, minute, second, fraction, half, zone = match.groups("")
        date = date or (beside[row][:LONGEST_STAMP] if beside else "")
        forms.add((bool(date), bool(zone)))
        if len(forms) > 1:
            raise blame(row, f"{stamp!r} and the rows above differ in having a date or time zone")
        hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
        seconds = float(f"{second}.{fraction[1:]}")
        dates.append(date)
        clocks.append(3600 * hours + 60 * int(minute) + seconds - _offset(zone))
    if not any(dates) and clocks and max(clocks) - min(clocks) > DAY - 3600:
        raise blame(clocks.index(min(clocks)), "the times may pass midnight. Add their dates")
    days = _days(dates, blame, notes) if any(dates) else {"": 0}
    times = [DAY * days[date] + clock for date, clock in zip(dates, clocks, strict=True)]
    first = min(times, default=0.0)
    return [round(time - first, 6) for time in times]


def _offset(zone: str) -> int:
    digits = zone[1:].replace(":", "")
    if not digits.isdigit():
        return 0
    return (3600 * int(digits[:2]) + 60 * int(digits[2:] or 0)) * (-1 if zone[0] == "-" else 1)


def _days(dates: list[str], blame: Blame, notes: list[str]) -> dict[str, int]:
    """Each date's days from the earliest. Where day and month could swap, the closer reading."""
    readings: dict[str, dict[str, int]] = {form: {} for form in _DATES}
    for date in dict.fromkeys(dates):
        for form in list(readings):
            try:
                day = datetime.strptime(re.sub(r"[-/.,\s]+", " ", date).strip(), form)
                readings[form][date] = day.toordinal()
            except ValueError:
                del readings[form]
        if not readings:
            raise blame(dates.index(date), f"{date!r} is not a date, or not in the form above it")
    spans = {form: max(days.values()) - min(days.values()) for form, days in readings.items()}
    best = readings[min(spans, key=spans.__getitem__)]
    first, last = min(best, key=best.__getitem__), max(best, key=best.__getitem__)
    if len(set(spans.values())) > 1:
        notes.append(
            f"Day and month could be swapped. {last} was read as "
            f"{best[last] - best[first]} days after {first}."
        )
    return {date: day - best[first] for date, day in best.items()}
