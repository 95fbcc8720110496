"""A table of numbers, as spreadsheets and people save it."""

import csv
import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from ecoplatoon.errors import InputError
from ecoplatoon.model.units import DecimalMark, Units, decimal_mark, read_number, unit_of

DELIMITERS = ",;\t| "
HEADER_WITHIN = 50  # Lines, so that a title or a note can stand above it.
COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")  # But not a spreadsheet's error, as #REF! is.
MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    unit: str


@dataclass(frozen=True)
class Sheet:
    path: Path
    columns: dict[str, Column]
    """By meaning."""
    rows: list[tuple[int, list[str]]]
    """Each with its line number."""
    mark: DecimalMark | None

    def has_units(self, meaning: str) -> bool:
        column = self.columns[meaning]
        return bool(column.unit) or any(unit_of(cells[column.index]) for _, cells in self.rows)

    def numbers(self, meaning: str, units: Units) -> list[float | None]:
        """In SI, with None for an empty cell."""
        column = self.columns[meaning]
        if column.unit and column.unit not in units:
            raise InputError(
                f"{self.path}: the column {column.heading!r} is in {column.unit!r}; "
                f"use one of {', '.join(units)}."
            )
        cells = [(line, cells[column.index]) for line, cells in self.rows]
        # A bare number among ones with a unit could be in that unit, or in SI.
        in_cells = {units.get(unit_of(cell), 1.0) for _, cell in cells if unit_of(cell)}
        values: list[float | None] = []
        for line, cell in cells:
            try:
                if cell.lower() in MISSING:
                    values.append(None)
                    continue
                values.append(read_number(cell, units, units.get(column.unit, 1.0), self.mark))
                if in_cells - {1.0} and values[-1] and not (column.unit or unit_of(cell)):
                    raise ValueError(f"{cell!r} has no unit, while others have; add it")
            except ValueError as error:
                raise InputError(f"{self.path}:{line}: {column.heading}: {error}.") from None
        return values


def read_sheet(
    path: Path, text: str, meanings: Mapping[str, str], suffices: Callable[[set[str]], bool]
) -> Sheet | None:
    """`meanings` goes by lower-case name. None if no line is a header that suffices."""
    lines = text.split("\n")
    for start, delimiter in itertools.product(_header_lines(lines), DELIMITERS):
        headings = next(_records([lines[start].lstrip("#")], delimiter, path, start), (0, []))[1]
        found = [
            (m, Column(i, h, unit))
            for i, h in enumerate(headings)
            for m, unit in _meaning(h, meanings)
        ]
        if suffices(set(columns := dict(found))):
            for meaning, column in found:
                if column != columns[meaning]:
                    raise InputError(
                        f"{path}:{start + 1}: both {column.heading!r} and "
                        f"{columns[meaning].heading!r} "
                        f"could be the {meaning}; rename one."
                    )
            rows = list(_rows(lines[start + 1 :], delimiter, path, start + 1, headings))
            return Sheet(path, columns, rows, _mark_of(path, columns, rows, delimiter))
    return None


def _header_lines(lines: list[str]) -> list[int]:
    """Upwards from the first row of numbers, since a title may name the columns too."""
    count = min(len(lines), HEADER_WITHIN)
    first = next((i for i in range(1, count) if re.match(r'[\s"]*[-+.]?\d', lines[i])), count)
    return [*reversed(range(first)), *range(first, count)]


def _meaning(heading: str, meanings: Mapping[str, str]) -> list[tuple[str, str]]:
    """What `Elevation (ft)`, `elevation [ft]` or `elevation_ft` means, and its unit."""
    match = re.fullmatch(
        r"([a-z]+)(?:[\s_]*[(\[](.*)[)\]]|[\s_/]+(?:in\s+)?(\S+)|(%))?", heading.lower()
    )
    if not match or match[1] not in meanings:
        return []
    unit = (match[2] or match[3] or match[4] or "").strip()
    return [(meanings[match[1]], unit or (match[1] if match[1] in ("mph", "kph", "kmh") else ""))]


def _records(
    lines: list[str], delimiter: str, path: Path, before: int
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(
        (line.strip(" ") for line in lines), delimiter=delimiter, skipinitialspace=True
    )
    try:
        for cells in reader:
            yield before + reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InputError(f"{path}:{before + reader.line_num}: {error}.") from None


def _rows(
    lines: list[str], delimiter: str, path: Path, before: int, headings: list[str]
) -> Iterator[tuple[int, list[str]]]:
    for line, cells in _records(lines, delimiter, path, before):
        if not any(cells) or COMMENT.match(cells[0]) or cells == headings:
            continue
        if any(cells[len(headings) :]):
            raise InputError(
                f"{path}:{line}: has {len(cells)} cells under {len(headings)} headings. "
                "With decimal commas, separate the cells by semicolons."
            )
        yield line, cells + [""] * (len(headings) - len(cells))


def _mark_of(
    path: Path, columns: dict[str, Column], rows: list[tuple[int, list[str]]], delimiter: str
) -> DecimalMark | None:
    cells = [(line, row[column.index]) for line, row in rows for column in columns.values()]
    proofs = {mark: (line, cell) for line, cell in reversed(cells) if (mark := decimal_mark(cell))}
    if len(proofs) > 1:
        (line, cell), (other_line, other) = sorted(proofs.values())
        raise InputError(
            f"{path}:{other_line}: {other!r} has another decimal mark than {cell!r} on line {line}."
        )
    dotted = next(((line, cell) for line, cell in cells if re.search(r"\d\.\d", cell)), None)
    if not proofs and delimiter == ";" and dotted:
        raise InputError(
            f"{path}:{dotted[0]}: in a file with semicolons, the dot in {dotted[1]!r} could mark "
            "decimals or thousands. Save it without thousands separators, "
            "or with commas between cells."
        )
    return next(iter(proofs), None)
