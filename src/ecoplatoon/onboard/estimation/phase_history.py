"""How long one light's phases have lasted, and so how the present one may go on.

Here a light has only two phases: green, and all from the end of one green to the next.
"""

import itertools
import math
import statistics
from collections.abc import Iterable

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.route_map import Light, MappedLight

AMPLE = 5  # Cycles from which a history is used as it is.
MOST_CYCLES = 200
PHASES_AHEAD = 12
# With less history, phases are taken to last between these shares of their usual length.
SPREAD = np.array([1.0, 0.6, 1.3, 0.8, 1.1, 1.4, 0.9, 0.7, 1.2])
OVERRUN = (1.0, 15.0)  # s that are left of a phase that has outlasted all before it.
ALIKE = 3  # One in this many earlier phases counts as having followed a similar one.
GOLDEN = (math.sqrt(5) - 1) / 2  # Its multiples fall evenly between two whole numbers.


def alternating(phases: Iterable[tuple[Light, float]]) -> list[float]:
    """The lengths of greens and of what lies between them, from the first green on."""
    runs = itertools.groupby(phases, key=lambda phase: phase[0] is Light.GREEN)
    lengths = [(is_green, sum(length for _, length in run)) for is_green, run in runs]
    return [length for _, length in itertools.dropwhile(lambda run: not run[0], lengths)]


class PhaseHistory:
    """The lengths of one light's past phases."""

    def __init__(self, mapped: MappedLight) -> None:
        self._lengths = list(mapped.history)
        lights = [light is Light.GREEN for light, _ in mapped.program]
        greens = max(sum(a and not b for a, b in itertools.pairwise(lights + lights[:1])), 1)
        green = sum(length for light, length in mapped.program if light is Light.GREEN)
        self.usual_green, self.usual_red = green / greens, (mapped.cycle - green) / greens
        """The mean s of each, by the map."""
        self._is_green: bool | None = None
        self._began, self._knows_start = -math.inf, False
        self._previous: float | None = None

    @property
    def is_ample(self) -> bool:
        return len(self._lengths) >= 2 * AMPLE

    def join(self, is_green: bool, since: float, *, exactly: bool) -> None:
        """After a silence. It has been like this since then, or for longer if not `exactly`."""
        self._is_green, self._began, self._knows_start = is_green, since, exactly
        self._previous = None

    def note(self, is_green: bool, time: float) -> None:
        """A state that has just begun."""
        if is_green == self._is_green:
            return
        self._previous = time - self._began if self._knows_start else None
        if self._previous is not None:
            if len(self._lengths) % 2 == self._is_green:  # One was missed, so keep them in turn.
                del self._lengths[-1:]
            if len(self._lengths) % 2 != self._is_green:
                self._lengths.append(self._previous)
            if len(self._lengths) > 2 * MOST_CYCLES:
                del self._lengths[:2]
        self._is_green, self._began, self._knows_start = is_green, time, True

    def futures(self, now: float, earliest: float, latest: float) -> Floats:
        """A row for each way that it may go on: when this phase and the next ones end.

        Each is what followed an earlier phase of this kind. So a cycle of fixed length shows in
        them, and so does a short green after a long red. The present phase ends within the bounds.
        """
        lengths = self._known_lengths()
        starts = np.arange(not self._is_green, len(lengths), 2)
        rows = lengths[(starts[:, None] + np.arange(-1, PHASES_AHEAD)) % len(lengths)]
        earliest = max(earliest, now)
        ends = self._began + rows[:, 1]
        if not self._knows_start:
            ends -= np.maximum(ends - earliest, 0.0) * (np.arange(len(rows)) * GOLDEN % 1)
        if (possible := (earliest <= ends) & (ends <= latest)).sum() >= AMPLE - 2:
            rows, ends = rows[possible], ends[possible]
        else:
            overrun = earliest + np.linspace(*OVERRUN, len(rows))
            ends = np.minimum(np.where(ends < earliest, overrun, ends), latest)
        if self._previous is not None and len(rows) >= ALIKE * AMPLE:
            nearest = np.argsort(abs(rows[:, 0] - self._previous), kind="stable")
            rows, ends = (values[nearest[: len(rows) // ALIKE]] for values in (rows, ends))
        futures: Floats = np.cumsum(np.column_stack([ends, rows[:, 2:]]), axis=1)
        return futures

    def _known_lengths(self) -> Floats:
        lengths = self._lengths
        if self.is_ample:
            return np.array(lengths[: len(lengths) // 2 * 2])
        green = statistics.fmean([self.usual_green, *lengths[::2]])
        red = statistics.fmean([self.usual_red, *lengths[1::2]])
        return np.column_stack([green * SPREAD, red * np.roll(SPREAD, 4)]).ravel()
