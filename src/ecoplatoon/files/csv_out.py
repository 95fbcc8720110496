"""Tables for spreadsheets."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import TextIO

Row = Mapping[str, object]


def to_csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    write_csv(text, columns_of(rows), rows)
    return text.getvalue()


def columns_of(rows: Iterable[Row]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def write_csv(file: TextIO, columns: Sequence[str], rows: Iterable[Row]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_inert, columns))
    writer.writerows([_inert(row.get(name, "")) for name in columns] for row in rows)


def _inert(cell: object) -> object:
    """A spreadsheet would run text that begins like a formula."""
    if not isinstance(cell, str):
        return cell
    try:
        float(cell)
    except ValueError:
        if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")):
            return f"'{cell}"
    return cell
