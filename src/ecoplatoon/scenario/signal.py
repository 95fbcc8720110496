"""A traffic light: its program, and what it really shows."""

import itertools
import math
import random
from functools import cached_property, lru_cache
from typing import NamedTuple

from pydantic import Field, model_validator
from typing_extensions import Self

from ecoplatoon.core.route_map import Light, MappedLight
from ecoplatoon.core.settings import BadValueError, Metres, Number, Seconds, Settings
from ecoplatoon.scenario.light_log import LightHistory, LightLog

LONGEST_CYCLE = 100_000.0
NUDGE = 1e-7
# What the map says of a recorded light that is given no phases. No real amber is shorter.
USUAL_PHASES = ((Light.RED, 30.0), (Light.GREEN, 30.0), (Light.AMBER, 3.0))


@lru_cache(maxsize=4_096, typed=True)
def _draw(*key: float) -> float:
    return random.Random(" ".join(map(str, key))).random()


class Phase(NamedTuple):
    light: Light
    start: float
    end: float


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


class SpatSource(Settings):
    """Which movement of a SPaT feed this stop line is."""

    intersection: int = Field(ge=0, le=65_535)
    """The IntersectionID."""
    group: int = Field(ge=0, le=255)
    """The SignalGroupID."""


class Signal(Settings):
    """A stop line and its light. Give either `red`, `green` and `amber`, or `phases`, or `log`."""

    position: Metres = Field(ge=0)
    """m, of the stop line. With a centreline, `latitude` and `longitude` can stand in its place."""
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
    actuation: Seconds = Field(0, ge=0)
    """s. Each green ends up to this much early, as demand has it, and the red after it makes up
    the time. Such a light broadcasts only its present phase, with an earliest and a latest end."""
    overrides: tuple[Override, ...] = Field((), max_length=1_000)
    """Departures from the program. Where they overlap, the later entry wins."""
    spat: SpatSource | None = None
    """On the graph, this light's timing then comes as SPaT frames over UDP. Its phases here are
    still needed: for the length of amber, and as a guess beyond what the feed says."""
    log: LightLog | None = None
    """It then shows what was recorded. Any phases here are only what the vehicles expect of it."""
    history: LightHistory | None = None
    """What it did before, for the planner to learn from where broadcasts leave the timing open."""
    junction_length: Metres = Field(0, ge=0, le=200)
    """m past the line in which no part of a vehicle may stand."""
    flow: Number | None = Field(None, ge=0, le=2_400)
    """Other vehicles an hour that come to this line in the platoon's lane, as a map service would
    say. The planner expects queues from it. Without it, `plant.background_flow`."""
    lanes: int = Field(1, ge=1, le=12)
    """On the way to it. With more than one, others pass a slow platoon, and queue ahead of it."""

    @model_validator(mode="after")
    def _check_program(self) -> Self:
        if self.log and self.actuation:
            raise BadValueError("cannot stand beside log; remove it", "actuation")
        if self.phases is None and not self._has_only_a_log:
            for key in ("red", "green"):
                if getattr(self, key) is None:
                    raise BadValueError("is missing; give red and green, or phases", key)
        elif self.phases is not None and (self.red, self.green, self.amber) != (None, None, None):
            raise BadValueError("cannot stand beside red, green or amber; keep one form", "phases")
        for row, (_, duration) in enumerate(self.phases or ()):
            if duration < 0:
                raise BadValueError("a duration cannot be negative", "phases", row)
        if not 1 <= self.cycle <= LONGEST_CYCLE:
            raise BadValueError(
                f"the cycle lasts {self.cycle:g} s; make it 1 to {LONGEST_CYCLE:g} s"
            )
        if self.actuation:
            self._check_actuation()
        return self

    def _check_actuation(self) -> None:
        lights = [light for light, _ in self.program]
        greens = [duration for light, duration in self.program if light is Light.GREEN]
        if Light.RED not in lights or not greens or self.actuation >= min(greens):
            raise BadValueError(
                "needs a red phase, and must be shorter than each green", "actuation"
            )

    @property
    def _has_only_a_log(self) -> bool:
        return self.log is not None and (self.red, self.green, self.phases) == (None, None, None)

    @cached_property
    def program(self) -> tuple[tuple[Light, float], ...]:
        """The phases that last at all."""
        if self._has_only_a_log:
            stated = ((Light.AMBER, self.amber),) if self.amber else ()
            return USUAL_PHASES if self.amber is None else (*USUAL_PHASES[:2], *stated)
        simple = ((Light.RED, self.red), (Light.GREEN, self.green), (Light.AMBER, self.amber))
        phases = simple if self.phases is None else self.phases
        return tuple((light, duration) for light, duration in phases if duration)

    @cached_property
    def cycle(self) -> float:
        return sum(duration for _, duration in self.program)

    def on_the_map(self, usual_flow: float = 0.0) -> MappedLight:
        flow = usual_flow if self.flow is None else self.flow
        history = self.history.lengths if self.history else ()
        return MappedLight(
            self.position,
            self.program,
            self.actuation,
            self.junction_length,
            flow,
            self.lanes,
            history,
        )

    @property
    def is_regular(self) -> bool:
        """Whether it always shows just what its program says."""
        return not (self.overrides or self.actuation or self.log)

    def turn_at(self, time: float) -> int:
        """Which cycle is running. Cycle 0 begins at time -offset."""
        # The nudge keeps a phase change that falls on a control step from slipping to the next.
        return math.floor((time + self.offset + NUDGE) / self.cycle)

    def phases_of(self, turn: int, give: float | None = None) -> list[Phase]:
        """One cycle. Each green ends `give` seconds early; by default, as it truly does."""
        start = nominal = turn * self.cycle - self.offset
        # A cycle that ends before red comes hands its early end on to the next.
        early = self._early_end(turn - 1, len(self.program), give) if self.actuation else 0.0
        phases, start = [], start - early
        for index, (light, duration) in enumerate(self.program, start=1):
            nominal += duration
            end = nominal - (self._early_end(turn, index, give) if self.actuation else 0.0)
            phases.append(Phase(light, start, end))
            start = end
        return phases

    def _early_end(self, turn: int, count: int, give: float | None) -> float:
        """How early the last of a cycle's first `count` phases ends."""
        for index in range(count - 1, -1, -1):
            if self.program[index][0] is Light.GREEN:
                draw = _draw(self.position, self.offset, turn, index)
                return draw * self.actuation if give is None else give
            if self.program[index][0] is Light.RED:
                return 0.0
        return self._early_end(turn - 1, len(self.program), give)

    def phase_at(self, time: float) -> tuple[int, int, Phase]:
        """The cycle, the index in the program and the phase, overrides aside."""
        turn = self.turn_at(time)
        while True:
            for index, phase in enumerate(self.phases_of(turn)):
                if time + NUDGE < phase.end:
                    return turn, index, phase
            turn += 1

    def shows(self, time: float) -> Light:
        for override in reversed(self.overrides):
            if override.covers(time):
                return override.state
        if self.log:
            return self.log.at(time + self.log_shift + NUDGE).state
        return self.phase_at(time)[2].light

    @property
    def log_shift(self) -> float:
        """The log's time when the run's is 0."""
        return self.offset + (self.log.start if self.log else 0.0)

    def spans(self, start: float, end: float) -> list[Phase]:
        """All that it shows between two times."""
        turns = range(self.turn_at(start), self.turn_at(end) + 2)
        edges = {start, end, *(phase.end for turn in turns for phase in self.phases_of(turn))}
        edges.update(edge for override in self.overrides for edge in (override.start, override.end))
        edges.update(time - self.log_shift for time in (self.log.times if self.log else ()))
        spans: list[Phase] = []
        for begins, ends in itertools.pairwise(sorted(e for e in edges if start <= e <= end)):
            light = self.shows((begins + ends) / 2)
            continues = spans and spans[-1].light is light
            spans.append(Phase(light, spans.pop().start if continues else begins, ends))
        return spans
