"""A bag's messages in a temporary database, so that a bag of any length sorts in little memory."""

import contextlib
import sqlite3
import weakref
from collections.abc import Collection, Iterable, Iterator
from typing import Literal, NamedTuple

from ecoplatoon.errors import RunError
from ecoplatoon.runtime.wire import STAMP_END, leading_stamp, run_time

Order = Literal["received", "stamped"]
_KEYS: dict[Order, str] = {"received": "nanoseconds, id", "stamped": "stamp, nanoseconds, id"}
_LATEST = 2**63 - 1  # MCAP's times have no sign, and SQLite's have.


class BagEntry(NamedTuple):
    nanoseconds: int
    topic: str
    data: bytes


class Spool:
    def __init__(self) -> None:
        # With no name, SQLite makes a file only once its cache is full, and unlinks that at once.
        self._database = database = sqlite3.connect("")
        weakref.finalize(self, database.close)
        database.execute("PRAGMA journal_mode = OFF")
        database.execute(
            "CREATE TABLE entry(id INTEGER PRIMARY KEY, stamp, nanoseconds, topic, data)"
        )
        for order, key in _KEYS.items():
            database.execute(f"CREATE INDEX {order} ON entry({key}, topic)")

    def extend(self, entries: Iterable[BagEntry]) -> None:
        rows = ((_stamp(data), min(time, _LATEST), topic, data) for time, topic, data in entries)
        with _explaining_failure(), self._database:
            self._database.executemany("INSERT INTO entry VALUES (NULL, ?, ?, ?, ?)", rows)

    def read(self, topics: Collection[str], order: Order) -> Iterator[tuple[int, str, bytes]]:
        """The fields of each entry. Ties keep the order in which they were added."""
        query = (
            f"SELECT nanoseconds, topic, data FROM entry INDEXED BY {order} "
            f"WHERE topic IN ({', '.join('?' * len(topics))}) ORDER BY {_KEYS[order]}"
        )
        with _explaining_failure():
            yield from self._database.execute(query, tuple(topics)) if topics else ()


def _stamp(data: bytes) -> float:
    """It means something only for this project's messages."""
    return run_time(leading_stamp(data)) if len(data) >= STAMP_END else 0.0


@contextlib.contextmanager
def _explaining_failure() -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise RunError(
            f"Cannot sort the bag in a temporary file: {error}. "
            "Set TMPDIR to a folder with room for its messages, uncompressed."
        ) from None
