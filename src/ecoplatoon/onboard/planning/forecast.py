"""A light's greens as they are likely to come. The safety filter keeps to what is sure instead."""

import bisect
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import LikelyEnd
from ecoplatoon.core.route_map import Light
from ecoplatoon.onboard.estimation.stop_line import StopLine
from ecoplatoon.onboard.estimation.windows import Window

SAMPLES = 15  # Of an end of which only the bounds are known.
OPEN_END = 60.0  # s for which a green may go on, if nothing says more.
WINDOWS_COMPARED = 2


class Green(NamedTuple):
    """One green, in s from now."""

    opens: float
    """Minus infinity if it has begun."""
    ends: tuple[float, ...]
    """Equally likely times for its end, in rising order."""
    amber: float

    def chance(self, time: float) -> float:
        """That it has not ended by then."""
        return 1 - bisect.bisect_left(self.ends, time) / len(self.ends)


def likely_greens(line: StopLine, now: float, patience: float) -> Iterator[Green]:
    """In order. Each is planned to open at a time by which it has, with the chance `patience`."""
    windows = line.expected_windows(now)
    first = list(itertools.islice(windows, WINDOWS_COMPARED))
    is_actuated = any(window.may_last > window.closes for window in first)
    if not line.is_awaited and (line.is_vague or (is_actuated and line.history.is_ample)):
        if line.state is Light.AMBER and first and first[0].opens == -math.inf:
            yield _within_bounds(first[0], now, None)
        yield from _from_history(line, now, patience)
    else:
        likely = line.likely_end if line.state is Light.GREEN else None
        for window in itertools.chain(first, windows):
            yield _within_bounds(window, now, likely if window.opens == -math.inf else None)


def _within_bounds(window: Window, now: float, likely: LikelyEnd | None) -> Green:
    if window.may_last <= window.closes:
        return Green(window.opens - now, (window.closes - now,), window.amber)
    earliest = max(window.closes, now)
    latest = window.may_last if window.may_last < math.inf else earliest + OPEN_END
    futures = np.linspace(earliest, max(latest, earliest), SAMPLES)[:, None]
    ends = _drawn_to(futures, likely, earliest, window.may_last)[:, 0]
    return Green(window.opens - now, tuple(sorted((ends - now).tolist())), window.amber)


def _from_history(line: StopLine, now: float, patience: float) -> Iterator[Green]:
    bounds, likely = line.end_bounds, line.likely_end
    if line.state is Light.AMBER:  # Those are of the amber, and the red is still to come.
        bounds, likely = (now, math.inf), None
    futures = _drawn_to(line.history.futures(now, *bounds), likely, max(bounds[0], now), bounds[1])
    futures -= now
    if line.state is Light.GREEN:
        yield Green(-math.inf, tuple(sorted(futures[:, 0].tolist())), line.amber)
        futures = futures[:, 1:-1]
    futures.sort(axis=0)
    for opens, ends in futures.T.reshape(-1, 2, len(futures)).tolist():
        yield Green(
            opens[round(patience * (len(opens) - 1))] + line.late_green, tuple(ends), line.amber
        )


def _drawn_to(futures: Floats, likely: LikelyEnd | None, earliest: float, latest: float) -> Floats:
    """With the confidence's share of them moved to begin at the likely end, if that can be true."""
    if likely is None or not earliest <= likely.end <= latest:
        return futures
    errors = futures[:, 0] - likely.end
    nearest = np.argsort(abs(errors), kind="stable")
    # The rest stay spread over the whole range, since a wrong forecast may be wrong by any amount.
    shares = np.floor(np.arange(len(futures) + 1) * likely.confidence + 0.5)
    moved = nearest[np.diff(shares) > 0]
    futures[moved] = futures[nearest[0]] - errors[nearest[0]]
    return futures
