"""The rows of a signal controller's event log, from a CSV or Parquet file."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ecoplatoon.core import units
from ecoplatoon.core.arrays import Floats
from ecoplatoon.errors import InputError
from ecoplatoon.extras import require
from ecoplatoon.files.csv_in import HEADER_WITHIN, Sheet, read_rows, read_sheet, require_few_lines
from ecoplatoon.files.headings import Column, find_columns, meanings_of
from ecoplatoon.files.text import read_bytes, read_text
from ecoplatoon.files.timestamps import from_numbers, from_stamps, seconds_in

LARGEST_FILE = 64 * 2**20
MOST_CSV_ROWS = 1_000_000
MOST_PARQUET_ROWS = 5_000_000
NEEDED = ("time", "event", "parameter")
MEANINGS = meanings_of(
    time="timestamp time datetime eventtime ts t secs seconds",
    date="date",
    event="eventid eventcode eventtype eventtypeid event code",
    parameter="parameter param eventparam eventparameter phase",
    device="deviceid device signalid signal locationid locationidentifier signalidentifier "
    "intersectionid intersection controllerid controller",
)
_BARE_ROW = re.compile(r"[^,]{0,40}:\d\d[^,]{0,20},\s*\d+\s*,\s*\d+\s*")


@dataclass
class Events:
    times: Floats
    """s from the first event of any device, so that the lights of one file stay in step."""
    codes: Floats
    parameters: Floats
    notes: list[str]


def read_events(path: Path, device: int | str | None) -> Events:
    data = read_bytes(path, LARGEST_FILE)
    events, devices = _read_parquet(path, data) if data.startswith(b"PAR1") else _read_csv(path)
    if not len(events.times):
        raise InputError(f"{path} holds no events.")
    times = events.times - events.times.min()
    names = {name: _plain(name) for name in dict.fromkeys(devices)}
    known = set(names.values())
    if not devices or (device is None and len(known) == 1):
        return Events(times, events.codes, events.parameters, events.notes)
    if device is None or (wanted := _plain(str(device))) not in known:
        listed = ", ".join(sorted(known)[:10]) + (", ..." if len(known) > 10 else "")
        problem = "holds several devices" if device is None else f"has no device {device}"
        raise InputError(f"{path} {problem}. Give one of these as `intersection`: {listed}.")
    own = np.array([names[name] == wanted for name in devices])
    events.notes.append(f"{own.sum()} of them are from device {wanted}.")
    return Events(times[own], events.codes[own], events.parameters[own], events.notes)


def _plain(device: str) -> str:
    """A spreadsheet turns 0042 into 42, and a data frame turns that into 42.0."""
    return re.sub(r"^0*(\d+?)(?:\.0)?$", r"\1", device.strip()[:100])


def _read_csv(path: Path) -> tuple[Events, list[str]]:
    text = require_few_lines(path, read_text(path, LARGEST_FILE), MOST_CSV_ROWS)
    sheet = read_sheet(path, text, MEANINGS, set(NEEDED).issubset, words=["date", "device"])
    sheet = sheet or _without_header(path, text.split("\n"))
    notes = [sheet.says(*NEEDED)]
    times = np.array(seconds_in(sheet, notes))
    codes, parameters = (np.array(sheet.complete(name, units.PLAIN)) for name in NEEDED[1:])
    devices = sheet.cells("device") if "device" in sheet.columns else []
    return Events(times, codes, parameters, notes), devices


def _without_header(path: Path, lines: list[str]) -> Sheet:
    """As controllers' own decoders write it, under some lines about the controller."""
    for first, line in enumerate(lines[:HEADER_WITHIN]):
        if re.fullmatch(r"[^\d,]+(,[^\d,]+){2}", line):  # A header, so of other columns.
            break
        if _BARE_ROW.fullmatch(line):
            columns = {name: Column(i, f"column {i + 1}", "") for i, name in enumerate(NEEDED)}
            return Sheet(path, columns, list(read_rows(lines, first, ",", path, [[*NEEDED]])), None)
    raise InputError(
        f"{path} is not a SPaT capture, and has no header line that names the columns of an event "
        "log, such as Timestamp, EventCode and EventParam."
    )


def _read_parquet(path: Path, data: bytes) -> tuple[Events, list[str]]:
    require("parquet", f"Reading {path.name}")
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data))
        headings = file.schema_arrow.names
        columns = find_columns(str(path), headings, MEANINGS, set(NEEDED).issubset)
        if columns is None:
            raise InputError(
                f"{path} needs columns such as Timestamp, EventCode and EventParam, "
                f"but has {', '.join(headings[:20])}."
            )
        if file.metadata.num_rows > MOST_PARQUET_ROWS:
            raise InputError(f"{path} has more than the limit of {MOST_PARQUET_ROWS:,} rows.")
        table = file.read([column.heading for column in columns.values()])
        return _from_arrow(path, columns, {m: table[c.heading] for m, c in columns.items()})
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read as Parquet: {error}") from None


def _from_arrow(
    path: Path, columns: dict[str, Column], values: dict[str, Any]
) -> tuple[Events, list[str]]:
    import pyarrow

    def blame(row: int, problem: str) -> InputError:
        return InputError(f"{path}: row {row + 1}: {problem}.")

    def numbers(meaning: str) -> Floats:
        found = values[meaning].cast("float64", safe=False).to_numpy()
        if not np.isfinite(found).all():
            raise blame(int(np.argmin(np.isfinite(found))), f"the {meaning} is missing")
        return np.asarray(found)

    def words(meaning: str) -> list[str]:
        coded = values[meaning].cast("string").fill_null("").combine_chunks().dictionary_encode()
        names = np.array(coded.dictionary.to_pylist(), dtype=object)
        return list(names[coded.indices.to_numpy()])

    named = ", ".join(f"{columns[meaning]} as {meaning}" for meaning in NEEDED)
    notes = [f"Read {len(values['time'])} rows from {path.name}: {named}."]
    kind, unit = values["time"].type, columns["time"].unit
    if pyarrow.types.is_timestamp(kind) or pyarrow.types.is_duration(kind):
        values["time"] = values["time"].cast("int64")
        times = numbers("time") / {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[kind.unit]
    elif pyarrow.types.is_integer(kind) or pyarrow.types.is_floating(kind):
        scaled = numbers("time") * units.TIME.get(unit, 1.0)
        times = np.array(from_numbers(scaled.tolist(), unit in units.TIME))
    else:
        dates = words("date") if "date" in values else None
        times = np.array(from_stamps(words("time"), blame, notes, dates))
    events = Events(times, numbers("event"), numbers("parameter"), notes)
    return events, words("device") if "device" in values else []
