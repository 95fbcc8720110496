"""What a table's columns mean, and their units."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

from ecoplatoon.core import units
from ecoplatoon.errors import InputError

MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}
LONGEST_HEADING = 200
_UNITS = units.LENGTH | units.TIME | units.SPEED | units.GRADE | units.DEGREES


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    unit: str

    def __str__(self) -> str:
        is_named = self.unit in re.split(r"[\s_,()\[\]]", self.heading.lower())
        return repr(self.heading) + (f" in {self.unit}" if self.unit and not is_named else "")


def meanings_of(**names: str) -> dict[str, str]:
    """By name, from each meaning's names: in lower case, and with their words run together."""
    return {name: meaning for meaning, listed in names.items() for name in listed.split()}


def find_columns(
    place: str,
    headings: list[str],
    meanings: Mapping[str, str],
    suffices: Callable[[set[str]], bool],
) -> dict[str, Column] | None:
    """By meaning. None if these headings do not suffice."""
    found: dict[str, list[Column]] = {}
    for index, heading in enumerate(headings):
        for name, unit in _readings(heading.lower()[:LONGEST_HEADING]):
            if (name := re.sub(r"[\s_]", "", name)) in meanings:
                implied = name if name in ("mph", "kph", "kmh", "mps") else ""
                found.setdefault(meanings[name], []).append(Column(index, heading, unit or implied))
                break
    if not suffices(set(found)):
        return None
    columns = {}
    for meaning, rivals in found.items():
        # Beside `speed`, `speed_limit` is another quantity and not a speed in an unknown unit.
        rivals = [c for c in rivals if not c.unit or c.unit in _UNITS] or rivals
        if len(rivals) > 1:
            raise InputError(
                f"{place}: both {rivals[0].heading!r} and {rivals[1].heading!r} "
                f"could be the {meaning}; rename one."
            )
        columns[meaning] = rivals[0]
    return columns


def _readings(heading: str) -> Iterator[tuple[str, str]]:
    """The name and unit that `Elevation (ft)` or `event_code` could be, longest name first."""
    if match := re.fullmatch(r"([^(\[]*)[(\[](.*)[)\]]", heading):
        yield match[1], match[2].strip()
        return
    yield heading, ""
    for gap in reversed(list(re.finditer(r"[\s_/]+(?:in\s+)?|,\s+|(?=%$)", heading))):
        if re.fullmatch(r"\S+", unit := heading[gap.end() :]):
            yield heading[: gap.start()], unit


def with_units_row(
    place: str, columns: dict[str, Column], cells: list[str], is_comment: bool
) -> dict[str, Column] | None:
    """The columns with the units that the row under the header gives. None if it is no such row."""
    given = {
        meaning: cells[column.index].lower().strip("()[] ") if column.index < len(cells) else ""
        for meaning, column in columns.items()
    }
    has_dash = "-" in given.values()  # Which stands for no unit.
    given = {meaning: unit for meaning, unit in given.items() if unit not in MISSING}
    if not (given or has_dash) or any(re.search(r"\d", unit) for unit in given.values()):
        return None
    if is_comment and not set(given.values()) <= set(_UNITS):
        return None
    for meaning, unit in given.items():
        named = columns[meaning].unit
        if named and _UNITS.get(named, named) != _UNITS.get(unit, unit):
            raise InputError(
                f"{place}: {columns[meaning].heading!r} has the unit {unit!r} under it; keep one."
            )
    return {m: replace(column, unit=given.get(m, column.unit)) for m, column in columns.items()}
