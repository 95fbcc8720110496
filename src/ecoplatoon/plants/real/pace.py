"""Notices a world that no longer keeps up with a real vehicle."""

import time
from collections.abc import Callable

from ecoplatoon.errors import RunError
from ecoplatoon.scenario.plant_abilities import world_of
from ecoplatoon.scenario.schema import Scenario

MOST_BEHIND = 1.0  # s
FORGIVEN = 0.05  # Of each period, so that the hiccups of a long run do not add up.


class Pace:
    """A real vehicle moves on while its world is late, among lights and traffic that do not."""

    def __init__(self, scenario: Scenario, clock: Callable[[], float] = time.monotonic) -> None:
        self._scenario, self._clock = scenario, clock
        self._stepped_at: float | None = None
        self._behind = 0.0

    def check(self, run_time: float) -> None:
        """Call this at each step. It raises RunError, on which the adapters stop their vehicles."""
        now, period = self._clock(), self._scenario.control.period
        late = 0.0 if self._stepped_at is None else now - self._stepped_at - period
        self._stepped_at, self._behind = now, max(self._behind + late - FORGIVEN * period, 0.0)
        if self._behind > MOST_BEHIND:
            vehicles = ", ".join(map(str, self._scenario.with_adapter))
            raise RunError(
                f"The {world_of(self._scenario).name} world fell {self._behind:.1f} s behind the "
                f"clock at {run_time:g} s, so the run ends and vehicle {vehicles} is stopped. "
                "Simulate less, lengthen control.period, or use a faster computer."
            )
