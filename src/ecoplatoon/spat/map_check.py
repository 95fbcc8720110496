"""Whether the MAP frames that are heard agree with the scenario's signals."""

from collections.abc import Iterator
from typing import Any

from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.scenario.signal import Signal
from ecoplatoon.spat.lanes import Intersection, add_map
from ecoplatoon.spat.matching import MappedStopLine, pair_up, stop_lines

TOLERANCE = 2.0  # m
MOST_INTERSECTIONS = 64  # Far more than one radio hears. Those heard first are forgotten.


class MapCheck:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._known: dict[int, Intersection] = {}
        self._found: dict[int, list[str]] = {}

    @property
    def disagreements(self) -> list[str]:
        """Each stands until a later MAP of its intersection agrees."""
        return [
            f"intersection {number}: its MAP {text}"
            for number, texts in self._found.items()
            for text in texts
        ]

    def hear(self, body: dict[str, Any], is_etsi: bool) -> None:
        for number in add_map(self._known, body, is_etsi):
            self._found[number] = list(self._compare(self._known[number]))
        for number in list(self._known)[:-MOST_INTERSECTIONS]:
            del self._known[number], self._found[number]

    def _compare(self, intersection: Intersection) -> Iterator[str]:
        road, signals = self._scenario.road, self._scenario.signals
        lines = stop_lines(road, intersection)
        pairs = pair_up(lines, signals)
        for at, line in enumerate(lines):
            if at in pairs:
                yield from differences(line, signals[pairs[at]])
            elif line.groups:
                yield f"has a light at {line.position:g} m, where the scenario has none"
        groups = {link.group for lane in intersection.lanes.values() for link in lane.connections}
        for index, signal in enumerate(signals):
            source = signal.spat
            if source and source.intersection == intersection.number:
                if road.shape and index not in pairs.values():
                    yield f"has no stop line on the route near {signal.position:g} m"
                elif not road.shape and source.group not in groups:
                    yield f"has no lane with group {source.group}"


def differences(line: MappedStopLine, signal: Signal) -> Iterator[str]:
    place, source = f"{signal.position:g} m", signal.spat
    if abs(line.position - signal.position) > TOLERANCE:
        yield f"puts the stop line at {line.position:g} m, and not at {place}"
    if source and source.intersection != line.intersection:
        yield f"claims the signal at {place}, which names intersection {source.intersection}"
    elif source and line.groups and source.group not in line.groups:
        yield f"gives the route group {line.groups[0]} at {place}, and not {source.group}"
    if 0 < signal.junction_length < (line.junction_length or 0) - TOLERANCE:
        yield (
            f"makes the junction at {place} {line.junction_length:g} m long, "
            f"and not {signal.junction_length:g} m"
        )
