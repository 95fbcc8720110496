"""A light as it was recorded."""

import bisect
import itertools
import math
from functools import cached_property
from typing import NamedTuple

from pydantic import Field, model_validator
from typing_extensions import Self

from ecoplatoon.core.route_map import Light
from ecoplatoon.core.settings import BadValueError, Seconds, Settings
from ecoplatoon.onboard.estimation.phase_history import MOST_CYCLES, alternating

MOST_RECORDS = 50_000


class LightRecord(NamedTuple):
    """What a broadcast would have said from `time` on. All times are s into the log."""

    time: float
    state: Light
    earliest_end: float | None = None
    latest_end: float | None = None
    likely_end: float | None = None
    confidence: float | None = None


class LightLog(Settings):
    """A controller's event log, or a capture of SPaT frames."""

    file: str = ""
    """CSV or Parquet for an event log, pcap or lines of hex for SPaT. Relative to the scenario."""
    phase: int | None = Field(None, ge=0, le=255)
    """The controller's phase, or the SignalGroupID."""
    intersection: int | str | None = Field(None, union_mode="left_to_right")
    """The device or the IntersectionID, if the file has several."""
    start: Seconds = Field(0, ge=0)
    """s into the log at which the run begins. The signal's `offset` adds to it."""
    records: tuple[LightRecord, ...] = Field((), max_length=MOST_RECORDS)
    """Rows of time, state, and the earliest, latest and likely end and its confidence if known.
    They are read from `file` unless they are given, so a run repeats without the file."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.records:
            raise BadValueError("has no records; give its file and phase in a scenario's file")
        for row in range(1, len(self.records)):
            if self.records[row].time <= self.records[row - 1].time:
                raise BadValueError("list them in rising order of time", "records", row)
            if not 0 <= (self.records[row].confidence or 0) <= 1:
                raise BadValueError("needs a confidence from 0 to 1", "records", row)
        if self.start > self.records[-1].time:
            raise BadValueError(f"the log ends after {self.records[-1].time:g} s", "start")
        return self

    @cached_property
    def times(self) -> list[float]:
        return [record.time for record in self.records]

    @cached_property
    def changes(self) -> list[LightRecord]:
        """The first record of each phase."""
        return [next(run) for _, run in itertools.groupby(self.records, lambda r: r.state)]

    def phase_start(self, time: float) -> float:
        index = bisect.bisect_right(self.changes, time, key=lambda record: record.time)
        return self.changes[index - 1].time if index else 0.0

    @property
    def shortest_amber(self) -> float:
        """From the end of a green until red."""
        changes = self.changes
        threes = zip(changes, changes[1:], changes[2:], strict=False)
        ambers = (
            c.time - b.time if b.state is Light.AMBER else 0.0
            for a, b, c in threes
            if a.state is Light.GREEN
        )
        return min(ambers, default=math.inf)

    def at(self, time: float) -> LightRecord:
        """Before its first record the light is red. After its last, it stays as it was."""
        index = bisect.bisect_right(self.times, time)
        return self.records[index - 1] if index else LightRecord(-math.inf, Light.RED)


class LightHistory(LightLog):
    """A log of what a light did on another day or hour. Only its phases' lengths are used."""

    start: Seconds = Field(0, ge=0)
    """s into the log from which it is used."""
    end: Seconds | None = Field(None, gt=0)
    """s into the log until which it is used. Without it, to its end."""

    @model_validator(mode="after")
    def _check_span(self) -> Self:
        if not self.lengths:
            raise BadValueError("holds no whole green and red between its start and its end")
        return self

    @cached_property
    def lengths(self) -> tuple[float, ...]:
        """Of whole greens and of what lies between them, in turn."""
        end = math.inf if self.end is None else self.end
        whole = [record for record in self.changes[1:] if self.start <= record.time <= end]
        lengths = alternating((a.state, b.time - a.time) for a, b in itertools.pairwise(whole))
        # The last may be cut off after its amber.
        del lengths[len(lengths) - (bool(whole) and whole[-1].state is not Light.GREEN) :]
        return tuple(lengths[: len(lengths) // 2 * 2][-2 * MOST_CYCLES :])
