"""A table of numbers, as spreadsheets and people save it."""

import csv
import itertools
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from ecoplatoon.core.units import DecimalMark, Units, decimal_mark, read_number, unit_of
from ecoplatoon.errors import InputError
from ecoplatoon.files.headings import MISSING, Column, find_columns, with_units_row

DELIMITERS = "\t;|, "  # Last come those that a heading may hold.
BLANK = DELIMITERS + '"'
HEADER_WITHIN = 50  # Lines, so that a title or a note can stand above it.
COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")  # But not a spreadsheet's error, as #REF! is.


@dataclass(frozen=True)
class Sheet:
    path: Path
    columns: dict[str, Column]
    """By meaning."""
    rows: list[tuple[int, list[str]]]
    """Each with its line number."""
    mark: DecimalMark | None

    def says(self, *meanings: str) -> str:
        """A note of what was read."""
        columns = ", ".join(f"{self.columns[meaning]} as {meaning}" for meaning in meanings)
        return f"Read {len(self.rows)} rows from {self.path.name}: {columns}."

    def cells(self, meaning: str) -> list[str]:
        index = self.columns[meaning].index
        return [cells[index] for _, cells in self.rows]

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}:{self.rows[row][0]}: {problem}.")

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

    def complete(self, meaning: str, units: Units) -> list[float]:
        values = self.numbers(meaning, units)
        if None in values:
            raise self.error(values.index(None), f"the {meaning} is missing")
        return [value for value in values if value is not None]

    def require_rising(self, meaning: str, values: list[float]) -> list[float]:
        for row, (before, value) in enumerate(itertools.pairwise(values), start=1):
            if value < before:
                raise self.error(
                    row, f"the {meaning} falls from {before:g} to {value:g}. Sort the rows"
                )
        return values


def read_sheet(
    path: Path,
    text: str,
    meanings: Mapping[str, str],
    suffices: Callable[[set[str]], bool],
    words: Collection[str] = (),
) -> Sheet | None:
    """None if no line is a header that suffices. `words` are the meanings that are not numbers."""
    lines = text.split("\n")
    for start, delimiter in itertools.product(_header_lines(lines), DELIMITERS):
        headings = _cells_of(lines[start], delimiter, path, start)
        if columns := find_columns(f"{path}:{start + 1}", headings, meanings, suffices):
            first = next((i for i in range(start + 1, len(lines)) if lines[i].strip(BLANK)), start)
            below = _cells_of(lines[first], delimiter, path, first)
            is_comment = bool(COMMENT.match(lines[first].lstrip()))
            header = [headings]
            if below != headings and (
                measured := with_units_row(f"{path}:{first + 1}", columns, below, is_comment)
            ):
                header, columns = [headings, below], measured
            rows = list(read_rows(lines, start + 1, delimiter, path, header))
            numeric = [column for meaning, column in columns.items() if meaning not in words]
            return Sheet(path, columns, rows, _mark_of(path, numeric, rows, delimiter))
    return None


def require_few_lines(path: Path, text: str, most_rows: int) -> str:
    """Before the rows are split, which takes much memory. Every other line may be blank."""
    if text.count("\n") > 2 * most_rows:
        raise InputError(f"{path} has too many lines; it takes at most {most_rows:,} rows.")
    return text


def _header_lines(lines: list[str]) -> list[int]:
    """Upwards from the first row of numbers, since a title may name the columns too."""
    count = min(len(lines), HEADER_WITHIN)
    first = next((i for i in range(1, count) if re.match(r'[\s"]*[-+.]?\d', lines[i])), count)
    return [*reversed(range(first)), *range(first, count)]


def _cells_of(line: str, delimiter: str, path: Path, before: int) -> list[str]:
    return next(_records([line.lstrip("#")], delimiter, path, before), (0, []))[1]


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


def read_rows(
    lines: list[str], first: int, delimiter: str, path: Path, header: list[list[str]]
) -> Iterator[tuple[int, list[str]]]:
    """Without blank rows, comments, and the header's rows, which joined files repeat."""
    headings = header[0]
    for line, cells in _records(lines[first:], delimiter, path, first):
        if not any(cells) or COMMENT.match(cells[0]) or cells in header:
            continue
        if any(cells[len(headings) :]):
            raise InputError(
                f"{path}:{line}: has {len(cells)} cells under {len(headings)} headings. "
                "With decimal commas, separate the cells by semicolons."
            )
        yield line, cells + [""] * (len(headings) - len(cells))


def _mark_of(
    path: Path, columns: list[Column], rows: list[tuple[int, list[str]]], delimiter: str
) -> DecimalMark | None:
    every = ((line, row[column.index]) for line, row in rows for column in columns)
    # A time of day says nothing about the numbers beside it.
    cells = [
        (line, cell) for line, cell in every if ("." in cell or "," in cell) and ":" not in cell
    ]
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
