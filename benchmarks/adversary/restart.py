"""A restart of one vehicle's controller in mid-run. No scenario key asks for one."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple
from unittest import mock

from ecoplatoon import api

try:
    from ecoplatoon.runtime.station import Station
except ImportError:  # So that the search also runs on the second release.
    from ecoplatoon.graph.station import Station


class Restart(NamedTuple):
    vehicle: int
    time: float
    missed: int
    """States that go unanswered first. A step of the clock costs two."""


@contextmanager
def restarting(restart: Restart | None) -> Iterator[None]:
    """For one call of `simulate`."""
    if restart is None:
        yield
        return
    name = "receive_valid" if hasattr(Station, "receive_valid") else "receive"
    receive, states = getattr(Station, name), 0

    def interrupted(station: Station, *arguments: Any) -> Any:
        nonlocal states
        message = arguments[-1]
        if (
            isinstance(message, api.VehicleState)
            and message.stamp >= restart.time
            and station.wiring.vehicle == restart.vehicle
            and station.wiring.role in ("leader", "follower")
        ):
            states += 1
            if states <= restart.missed:
                return []
            if states == restart.missed + 1:
                station._start_afresh()
        return receive(station, *arguments)

    with mock.patch.object(Station, name, interrupted):
        yield
