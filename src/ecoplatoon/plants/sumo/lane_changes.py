"""Joining and leaving the platoon on a real network, by SUMO's own lane changes."""

from collections.abc import Mapping, Sequence

import libsumo

from ecoplatoon.plants.sumo.roads import edge_of
from ecoplatoon.plants.sumo.route import Route


class LaneChanges:
    """Asks SUMO for a change in each period. SUMO makes it once the traffic leaves room."""

    def __init__(self, route: Route, members: Sequence[str], period: float) -> None:
        self._route, self._members, self._period = route, list(members), period
        self._reaches = route.reaches()
        self._leaving_from: dict[str, str] = {}

    def leave(self, name: str, positions: Mapping[str, float]) -> bool:
        """Whether it has left. `positions` are those of our vehicles that are still in SUMO."""
        if name in positions:
            lane, _, leg = self._route.place_of(name)
            before, self._leaving_from[name] = self._leaving_from.get(name, lane), lane
            if lane == before or edge_of(lane) != edge_of(before):
                reaches = self._reaches[leg]
                beside = [other for other in reaches if _lanes_apart(lane, other) == 1]
                if beside:  # The one from which its route goes on furthest, and else the right.
                    self._ask(name, max(beside, key=reaches.__getitem__))
                return False
        self._members.remove(name)
        return True

    def join(self, name: str, positions: Mapping[str, float]) -> bool:
        """Whether it is in the lane that leads to the platoon's tail."""
        tail = self._members[-1] if self._members else ""
        if name in positions and tail in positions:
            lane, along, leg = self._route.place_of(name)
            target, reach = libsumo.vehicle.getLaneID(tail), positions[tail] - positions[name]

            def leads_to_tail(start: str) -> bool:
                course = self._route.course(start, along, leg, reach + 1.0, {target})
                return any(other == target for other, _ in course.lanes)

            if not leads_to_tail(lane):
                beside = [other for other in self._route.lanes(leg) if _lanes_apart(lane, other)]
                if wanted := next(filter(leads_to_tail, beside), None):
                    self._ask(name, wanted)
                return False
        self._members.append(name)
        return True

    def _ask(self, name: str, lane: str) -> None:
        libsumo.vehicle.changeLane(name, _index(lane), self._period)


def _index(lane: str) -> int:
    return int(lane.rpartition("_")[2])


def _lanes_apart(lane: str, other: str) -> int:
    """0 for lanes of different edges, as inside a junction, where nobody changes."""
    return abs(_index(lane) - _index(other)) if edge_of(lane) == edge_of(other) else 0
