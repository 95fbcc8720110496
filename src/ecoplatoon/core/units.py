"""Numbers as people write them: with a unit, or with a decimal comma."""

import math
import re
from typing import Literal

Units = dict[str, float]
"""By lower-case name, each unit's value in SI."""
DecimalMark = Literal[".", ","]

PLAIN: Units = {}
LENGTH: Units = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot"), 0.3048),
    **dict.fromkeys(("mi", "mile", "miles"), 1609.344),
    "km": 1e3,
    "cm": 0.01,
}
TIME: Units = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0),
    "ms": 1e-3,
    "min": 60.0,
    "h": 3600.0,
}
SPEED: Units = {
    **dict.fromkeys(("m/s", "mps", "meters_per_second"), 1.0),
    **dict.fromkeys(("km/h", "kph", "kmh", "kmph"), 1 / 3.6),
    **dict.fromkeys(("mph", "mi/h"), 0.44704),
    "ft/s": 0.3048,
}
ACCELERATION: Units = dict.fromkeys(("m/s²", "m/s^2", "m/s2"), 1.0)
FRACTION: Units = dict.fromkeys(("%", "percent", "pct"), 0.01)
GRADE: Units = FRACTION | {"-": 1.0, "fraction": 1.0, "m/m": 1.0, "‰": 1e-3}
DEGREES: Units = dict.fromkeys(("deg", "degree", "degrees", "°"), 1.0)
AREA: Units = dict.fromkeys(("m²", "m^2", "m2"), 1.0)
MASS: Units = {"kg": 1.0, "t": 1e3, "lb": 0.45359237, "lbs": 0.45359237}
FORCE: Units = {"n": 1.0, "kn": 1e3}
POWER: Units = {"w": 1.0, "kw": 1e3}

_QUANTITY = re.compile(
    r"([+-]?[.,]?\d(?:[\d.,]|['_\s](?=\d{3}))*)(e[+-]?\d+)?\s*(\S.*)?", re.ASCII | re.DOTALL
)
_SIMPLE = re.compile(r"-?\d{1,20}(?:\.\d+)?", re.ASCII)
_GROUPED = r"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+"


def _split(text: str) -> tuple[str, str, str] | None:
    """The digits with their marks, the exponent, and the unit."""
    plain = " ".join(text.lower().replace("\N{MINUS SIGN}", "-").split())
    match = _QUANTITY.fullmatch(plain)
    return (re.sub(r"['_\s]", "", match[1]), match[2] or "", match[3] or "") if match else None


def decimal_mark(text: str) -> DecimalMark | None:
    """Which mark this number proves to be the decimal one. 1,234 and 1.234 prove nothing."""
    digits = parts[0] if (parts := _split(text)) else ""
    marks = re.findall(r"[.,]", digits)
    if not marks or (len(marks) == 1 and re.fullmatch(_GROUPED.format(mark=marks[0]), digits)):
        return None
    ends_with_decimal = marks.count(marks[-1]) == 1
    return "," if (marks[-1] == ",") == ends_with_decimal else "."


def unit_of(text: str) -> str:
    return parts[2] if not _SIMPLE.fullmatch(text) and (parts := _split(text)) else ""


def read_number(
    text: str, units: Units, factor: float = 1.0, mark: DecimalMark | None = None
) -> float:
    """In SI. `factor` applies where the text has no unit of its own. Raises ValueError."""
    if mark != "," and _SIMPLE.fullmatch(text):  # As nearly all of a long table is.
        return float(text) * factor
    shown = repr(text if len(text) <= 40 else f"{text[:37]}...")
    if (parts := _split(text)) is None:
        raise ValueError(f"{shown} is not a finite number")
    digits, exponent, unit = parts
    mark = mark or decimal_mark(text)
    if mark is None and "," in digits:
        both = f"{digits.replace(',', '')} or {digits.replace(',', '.')}"
        raise ValueError(f"{shown} could be {both}; write the one that you mean")
    whole, _, fraction = digits.partition(mark or ".")
    grouping = "." if mark == "," else ","
    if (grouping in whole and not re.fullmatch(_GROUPED.format(mark=grouping), whole)) or re.search(
        "[.,]", fraction
    ):
        raise ValueError(f"{shown} is not a number with {mark or '.'!r} as its decimal mark")
    if unit and unit not in units:
        known = f"use one of {', '.join(units)}" if units else "this takes a plain number"
        raise ValueError(f"{shown} has the unit {unit!r}; {known}")
    value = float(f"{whole.replace(grouping, '')}.{fraction}0{exponent}") * (
        units[unit] if unit else factor
    )
    if not math.isfinite(value):
        raise ValueError(f"{shown} is not a finite number")
    return value
