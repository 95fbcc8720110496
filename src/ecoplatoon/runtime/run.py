"""The record of a run: what truly happened, and what the controllers said about it."""

from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import Plan, Reason, Sample, Signals, TrafficSample
from ecoplatoon.core.route_map import Light
from ecoplatoon.scenario.light_log import LightLog, LightRecord
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.scenario.signal import Signal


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
    """One vehicle's samples, as an array for each field of `Sample`."""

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

    @classmethod
    def of(cls, number: int, samples: list[Sample]) -> "Track":
        columns: dict[str, Any] = {}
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
    """Filled while the run goes on. `tracks` is for afterwards."""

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
    """One for each sample."""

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

    @cached_property
    def tracks(self) -> list[Track]:
        """Leader first."""
        count = len(self.scenario.vehicles)
        whole_periods = len(self.samples) // count * count
        return [
            Track.of(n, self.samples[n - 1 : whole_periods : count]) for n in self.scenario.numbers
        ]
