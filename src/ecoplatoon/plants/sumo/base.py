"""What the corridor and the user's own simulation share as plants."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import libsumo

from ecoplatoon.plants.interface import Body, Plant
from ecoplatoon.plants.sumo.others import Trips, counted_span
from ecoplatoon.plants.sumo.platoon import SumoPlatoon, lockstep_options
from ecoplatoon.plants.sumo.session import Clock, session
from ecoplatoon.runtime.run import Others
from ecoplatoon.scenario.schema import Scenario


class PlantInSumo(Plant):
    """A plant whose vehicles SUMO moves.

    With a `driver` from `DRIVERS`, SUMO drives the platoon itself and efforts are ignored.
    """

    _time_zero: float
    """SUMO's time when the run's is 0."""

    def __init__(self, scenario: Scenario, driver: str | None = None) -> None:
        self._scenario, self._driver = scenario, driver
        self._platoon = SumoPlatoon(scenario, driver)
        # A failure on the way must let go of libsumo, or other threads would wait for ever.
        with ExitStack() as resources:
            scratch = tempfile.TemporaryDirectory(prefix="ecoplatoon-sumo-")
            self._folder = Path(resources.enter_context(scratch))
            self._session = resources.enter_context(ExitStack())
            self._trips = Trips(self._folder)
            self._open()
            self._trips.watch_behind(self._platoon.names[-1])
            self._resources = resources.pop_all()

    def _open(self) -> None:
        """Calls `_start`, and runs up to the run's time 0."""
        raise NotImplementedError

    def _start(self, options: Mapping[str, object]) -> None:
        all_options = {**options, **lockstep_options(self._scenario), **self._trips.options}
        self._session.enter_context(session(all_options))
        self._clock = Clock()

    def _advance(self) -> None:
        """SUMO's step, from the run's time 0 on."""
        self._clock.step()
        self._trips.note_followers()

    def platoon(self) -> Sequence[Body]:
        return self._platoon.bodies

    def mirror(self, number: int, body: Body) -> None:
        self._platoon.mirror(number, body)

    def wind_down(self) -> Iterator[Others | None]:
        self._platoon.leave()
        last_due = self._time_zero + counted_span(self._scenario)
        last_due += self._scenario.control.period / 2  # So that no rounding decides who counts.
        yield from self._trips.play_out(self._clock, last_due, self._advance)
        end = libsumo.simulation.getTime()
        self._session.close()
        yield self._trips.total(self._time_zero, last_due, end)

    def close(self) -> None:
        self._resources.close()
