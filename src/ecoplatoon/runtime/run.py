"""The record of a run: what truly happened, and what the controllers said about it."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import (
    Fallback,
    Hazard,
    Plan,
    Reason,
    Sample,
    Signals,
    Source,
    TrafficSample,
)
from ecoplatoon.core.route_map import Light
from ecoplatoon.scenario.light_log import LightLog, LightRecord
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.scenario.signal import Signal

_SOURCE_OF_HAZARD: dict[str, Source] = {
    Hazard.VEHICLE_AHEAD: Source.VEHICLE_AHEAD,
    Hazard.STOP_LINE: Source.RED_LIGHT,
}


def _implied_source(fallback: str, hazard: str) -> Source:
    """What a command itself says of its limit. Older releases and others' nodes say no more."""
    if fallback == Fallback.COMMAND_EXPIRED:
        return Source.COMMAND_EXPIRED
    return _SOURCE_OF_HAZARD.get(hazard, Source.NONE)


def reasons_for(samples: Iterable[Sample], given: Iterable[Reason]) -> Iterator[Reason]:
    """A reason for each sample: the given one, filled in from the sample where it names none."""
    padded = itertools.chain(given, itertools.repeat(Reason()))
    for sample, reason in zip(samples, padded, strict=False):
        if reason.limited_by is Source.NONE:
            source = _implied_source(sample.fallback, sample.hazard)
            yield reason if source is Source.NONE else reason._replace(limited_by=source)
        else:
            yield reason


class Ending(str, Enum):
    FINISHED = "finished"  # The last vehicle passed the end of the road.
    DURATION = "duration"
    COLLISION = "collision"
    INTERRUPTED = "interrupted"
    FAILED = "failed"
    INVALID = "invalid"  # A second plant used the same topics, so the record proves nothing.


class LightChange(NamedTuple):
    time: float
    position: float
    state: Light

    @classmethod
    def since(cls, shown: dict[float, Light], broadcast: Signals) -> "list[LightChange]":
        """Where the broadcast differs from `shown`, which is brought up to date."""
        changed = [s for s in broadcast.signals if shown.get(s.position) is not s.state]
        shown.update((s.position, s.state) for s in changed)
        return [cls(broadcast.stamp, s.position, s.state) for s in changed]


class MeterReading(NamedTuple):
    time: float
    vehicle: int
    used: float
    """g or kWh since some earlier time, which is the same for all of a vehicle's readings."""
    source: str


@dataclass(frozen=True)
class Others:
    """The whole trips of SUMO's other vehicles, together."""

    vehicles: int
    unfinished: int
    fuel: float
    """g, by each one's emission class."""
    time_loss: float
    """s against driving at its desired speed, with any wait to enter the network."""
    followers: int
    """The first of them to come after the platoon. Their figures hold less of the chaos."""
    followers_fuel: float
    followers_time_loss: float

    @property
    def figures(self) -> dict[str, float]:
        """Under the names that they have beside the platoon's."""
        everyone = {"others_fuel": self.fuel, "others_time_loss": self.time_loss}
        behind = {name: value for name, value in vars(self).items() if name.startswith("followers")}
        return {"others": self.vehicles, **everyone, **behind}


@dataclass(frozen=True, eq=False)
class Track:
    """One vehicle's samples, as an array for each field of `Sample` and of `Reason`."""

    number: int
    time: Floats
    position: Floats
    speed: Floats
    acceleration: Floats
    traction: Floats
    brake: Floats
    gap: Floats
    mode: NDArray[np.str_]
    fallback: NDArray[np.str_]
    hazard: NDArray[np.str_]
    solve_time: Floats
    requested_acceleration: Floats = field(default_factory=lambda: np.empty(0))
    """NaN where no request is known."""
    limited_by: NDArray[np.str_] = field(default_factory=lambda: np.empty(0, dtype=str))
    """Values of `Source`. If left out, what `fallback` and `hazard` imply."""

    def __post_init__(self) -> None:
        if not len(self.requested_acceleration):
            object.__setattr__(self, "requested_acceleration", np.full(len(self.time), np.nan))
        if not len(self.limited_by):
            sources = [source.value for source in map(_implied_source, self.fallback, self.hazard)]
            object.__setattr__(self, "limited_by", np.array(sources, dtype=str))

    @classmethod
    def of(cls, number: int, samples: list[Sample], reasons: Sequence[Reason] = ()) -> "Track":
        whole = list(reasons_for(samples, reasons))
        columns: dict[str, Any] = {
            "requested_acceleration": np.array([r.requested_acceleration for r in whole], float),
            "limited_by": np.array([r.limited_by.value for r in whole], dtype=str),
        }
        for index, (name, kind) in enumerate(Sample.__annotations__.items()):
            if kind is float:
                columns[name] = np.array([sample[index] for sample in samples], dtype=float)
            elif name != "vehicle":
                columns[name] = np.array([getattr(s, name).value for s in samples], dtype=str)
        return cls(number, **columns)

    def time_at(self, position: float) -> float | None:
        """When the front bumper first passed `position`, if it did so during the run."""
        beyond = self.position > position
        if not beyond.any() or beyond[0]:
            return None
        after = int(beyond.argmax())
        return float(
            np.interp(
                position, self.position[after - 1 : after + 1], self.time[after - 1 : after + 1]
            )
        )


@dataclass(eq=False)
class Run:
    """The record of one run.

    It is filled while the run goes on.
    """

    scenario: Scenario
    samples: list[Sample] = field(default_factory=list)
    """Period by period, and within each period vehicle by vehicle."""
    traffic: list[TrafficSample] = field(default_factory=list)
    plans: list[Plan] = field(default_factory=list)
    ending: Ending = Ending.INTERRUPTED
    lights: list[LightChange] = field(default_factory=list)
    """Of a plant whose lights do not keep to the scenario's programs."""
    others: Others | None = None
    """Of a finished run among SUMO's traffic."""
    reasons: list[Reason] = field(default_factory=list)
    """One for each sample, or none at all."""
    recorded_numbers: tuple[int, ...] = ()
    """Of a bag without the plant's truth, which may hold only some of a platoon's vehicles: the
    number that each had there. Here they are numbered from 1."""
    readings: list[MeterReading] = field(default_factory=list)
    """Of the meters of vehicles that were not simulated."""
    _tracks: tuple[int, list[Track]] | None = field(default=None, init=False, repr=False)

    @property
    def signals(self) -> list[Signal]:
        """The scenario's, each showing what it truly did."""

        def as_shown(signal: Signal) -> Signal:
            changes = (change for change in self.lights if change.position == signal.position)
            if records := tuple(LightRecord(change.time, change.state) for change in changes):
                log = LightLog.model_construct(records=records)
                return signal.model_copy(update={"log": log, "offset": 0.0, "actuation": 0.0})
            return signal

        return [as_shown(signal) for signal in self.scenario.signals]

    @property
    def tracks(self) -> list[Track]:
        """Leader first. They are made again, from the start, whenever the run has grown."""
        if self._tracks is None or self._tracks[0] != len(self.samples):
            self._tracks = len(self.samples), self._make_tracks()
        return self._tracks[1]

    def _make_tracks(self) -> list[Track]:
        count = len(self.scenario.vehicles)
        whole_periods = len(self.samples) // count * count
        rows = {n: slice(n - 1, whole_periods, count) for n in self.scenario.numbers}
        return [Track.of(n, self.samples[own], self.reasons[own]) for n, own in rows.items()]

    def number_in_platoon(self, number: int) -> int:
        """What the user calls the vehicle that has this number here."""
        return self.recorded_numbers[number - 1] if self.recorded_numbers else number
