"""A traffic light: its program, and what it really shows."""

import itertools
from collections.abc import Iterator
from enum import Enum
from functools import cached_property

from pydantic import Field, model_validator
from typing_extensions import Self

from ecoplatoon.model.settings import BadValueError, Metres, Seconds, Settings

LONGEST_CYCLE = 100_000.0


class Light(str, Enum):
    RED = "red"
    GREEN = "green"
    AMBER = "amber"


class Span(Settings):
    """A span of the run's time."""

    start: Seconds = Field(ge=0)
    """s, included."""
    end: Seconds
    """s, excluded."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.end < self.start:
            raise BadValueError(f"must not come before start ({self.start:g})", "end")
        return self

    def covers(self, time: float) -> bool:
        return self.start <= time < self.end


class Override(Span):
    """What a light really shows for a while. Nothing announces it."""

    state: Light
    """`red`, `green` or `amber`."""


class Signal(Settings):
    """A stop line and its light. Give either `red`, `green` and `amber`, or `phases`."""

    position: Metres = Field(ge=0)
    """m, of the stop line."""
    red: Seconds | None = Field(None, ge=0)
    """s. The cycle runs red, green, amber."""
    green: Seconds | None = Field(None, ge=0)
    """s."""
    amber: Seconds | None = Field(None, ge=0)
    """s. None if left out."""
    phases: tuple[tuple[Light, Seconds], ...] | None = Field(None, max_length=200)
    """Rows of state and duration, for any other cycle."""
    offset: Seconds = Field(0, ge=-1e10, le=1e10)
    """s. At time t the signal's clock reads (t + offset) mod its cycle."""
    overrides: tuple[Override, ...] = Field((), max_length=1_000)
    """Departures from the program. Where they overlap, the later entry wins."""

    @model_validator(mode="after")
    def _check_program(self) -> Self:
        if self.phases is None:
            for key in ("red", "green"):
                if getattr(self, key) is None:
                    raise BadValueError("is missing; give red and green, or phases", key)
        elif (self.red, self.green, self.amber) != (None, None, None):
            raise BadValueError("cannot stand beside red, green or amber; keep one form", "phases")
        for row, (_, duration) in enumerate(self.phases or ()):
            if duration < 0:
                raise BadValueError("a duration cannot be negative", "phases", row)
        if not 1 <= self.cycle <= LONGEST_CYCLE:
            raise BadValueError(
                f"the cycle lasts {self.cycle:g} s; make it 1 to {LONGEST_CYCLE:g} s"
            )
        return self

    @cached_property
    def program(self) -> tuple[tuple[Light, float], ...]:
        """The phases that last at all."""
        simple = ((Light.RED, self.red), (Light.GREEN, self.green), (Light.AMBER, self.amber))
        phases = simple if self.phases is None else self.phases
        return tuple((light, duration) for light, duration in phases if duration)

    @cached_property
    def cycle(self) -> float:
        return sum(duration for _, duration in self.program)

    def cycle_start(self, time: float) -> float:
        """When the cycle that is running at `time` began."""
        # The nudge keeps a phase change that falls on a control step from slipping to the next.
        return ((time + self.offset + 1e-7) // self.cycle) * self.cycle - self.offset

    def phase_ends(self, time: float) -> Iterator[float]:
        """Of the cycle that is running at `time`, and of all later ones."""
        end = self.cycle_start(time)
        for _, duration in itertools.cycle(self.program):
            yield (end := end + duration)

    def shows(self, time: float) -> Light:
        for override in reversed(self.overrides):
            if override.covers(time):
                return override.state
        end = self.cycle_start(time)
        for light, duration in self.program:
            end += duration
            if time + 1e-7 < end:
                return light
        return self.program[-1][0]
