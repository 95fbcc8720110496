"""A restart of one vehicle's controller in mid-run. No scenario key asks for one."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple
from unittest import mock

from ecoplatoon import api

try:
    from ecoplatoon.runtime.in_process import LocalGraph
except ImportError:  # So that the search also runs on the second release.
    from ecoplatoon.simulation.in_process import LocalGraph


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
    publish, states = LocalGraph.publish, 0

    def interrupted(graph: LocalGraph, messages: Sequence[Any]) -> Any:
        nonlocal states
        states += messages[-1].stamp >= restart.time
        if not 0 < states <= restart.missed + 1:
            return publish(graph, messages)
        ((station, listeners),) = (
            (station, listeners)
            for topic, listeners in graph._subscribers.items()
            for station in listeners
            if topic == station.wiring.trigger == (api.VehicleState, restart.vehicle)
            and station.wiring.role in ("leader", "follower")
        )
        if states > restart.missed:
            station._start_afresh()
            return publish(graph, messages)
        place = listeners.index(station)
        del listeners[place]
        try:
            return publish(graph, messages)
        finally:
            listeners.insert(place, station)

    with mock.patch.object(LocalGraph, "publish", interrupted):
        yield
