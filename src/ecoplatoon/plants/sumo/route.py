"""The platoon's route in the user's network: positions on it, and the lanes that lie ahead."""

import math
from collections.abc import Collection
from typing import NamedTuple

import libsumo

from ecoplatoon.errors import InputError, RunError
from ecoplatoon.plants.sumo.lights import Head
from ecoplatoon.plants.sumo.roads import Roads, Way, allows_cars, edge_of, lanes_of
from ecoplatoon.scenario.own_simulation import OwnSimulation

ROUNDING = 0.11  # m, of the scenario's positions.
ADVICE = "Import the route again."


class Passage(NamedTuple):
    way: Way
    leg: int
    """The index of the edge that it leaves."""
    distance: float
    """To its beginning, and negative from within."""


class Course(NamedTuple):
    """What lies ahead without a change of lane. Distances count from the front bumper."""

    lanes: list[tuple[str, float]]
    """Each with the distance to its start."""
    passages: list[Passage]
    dead_end: float
    """To the end of a lane from which the route does not go on."""


class Route:
    def __init__(self, settings: OwnSimulation, roads: Roads) -> None:
        self.edges = [edge for edge, _ in settings.route]
        self.starts = [start for _, start in settings.route]
        self._roads = roads
        problem = f"sumo.route does not fit the network of {settings.config}"
        for edge in self.edges:
            if f"{edge}_0" not in roads.lengths:
                raise InputError(f"{problem}, which has no edge {edge!r}. {ADVICE}")
        self.ends = [s + roads.lengths[f"{e}_0"] for e, s in settings.route]
        for leg, edge in enumerate(self.edges[:-1]):
            following, between = self.edges[leg + 1], self.starts[leg + 1] - self.ends[leg]
            if not (ways := self.ways(leg)):
                raise InputError(f"{problem}: no car gets from {edge!r} to {following!r}. {ADVICE}")
            if all(abs(way.length - between) > ROUNDING for way in ways):
                raise InputError(f"{problem}: {following!r} begins elsewhere. {ADVICE}")

    def ways(self, leg: int, lane: str | None = None) -> list[Way]:
        """That take a car on to the next edge, from the right."""
        return [
            way
            for entry in ([lane] if lane else lanes_of(self.edges[leg]))
            for way in self._roads.leaving[entry]
            if edge_of(way.exit) == self.edges[leg + 1] and way.is_open
        ]

    def lanes(self, leg: int) -> list[str]:
        return list(filter(allows_cars, lanes_of(self.edges[leg])))

    def reaches(self) -> list[dict[str, float]]:
        """For each edge's lanes, the position up to which they lead without a change of lane."""
        found = [dict.fromkeys(self.lanes(len(self.edges) - 1), self.ends[-1])]
        for leg in reversed(range(len(self.edges) - 1)):
            onward = {
                lane: max(
                    (found[-1][way.exit] for way in self.ways(leg, lane)), default=self.ends[leg]
                )
                for lane in self.lanes(leg)
            }
            found.append(onward)
        return found[::-1]

    def position(self, lane: str, along: float, leg: int) -> float:
        """Ways through a junction differ in length. Each is stretched to that of the map's."""
        if lane not in self._roads.along:
            return float(self.starts[leg] + along)
        way, start = self._roads.along[lane]
        share = (start + along) / way.length
        return float(self.ends[leg] + share * (self.starts[leg + 1] - self.ends[leg]))

    def place_of(self, name: str) -> tuple[str, float, int]:
        """The lane, the position on it, and the index of its edge or of the one just left."""
        vehicle = libsumo.vehicle
        if name in libsumo.simulation.getStartingTeleportIDList():
            raise RunError(f"SUMO teleported {name}, so the run says nothing about its driver.")
        own = list(vehicle.getRoute(name))  # It lacks the edges before the vehicle's start.
        if own != self.edges[-len(own) :]:
            raise RunError(f"A rerouter of the simulation sent {name} another way. Remove it.")
        leg = len(self.edges) - len(own) + vehicle.getRouteIndex(name)
        return vehicle.getLaneID(name), vehicle.getLanePosition(name), leg

    def course(
        self, lane: str, along: float, leg: int, reach: float, chosen: Collection[str] = ()
    ) -> Course:
        """Where a lane leads to several of the next edge, it takes one that is `chosen`."""
        lanes: list[tuple[str, float]] = []
        passages: list[Passage] = []
        way, start = self._roads.along.get(lane, (None, 0.0))
        distance = -along - start
        while distance < reach:
            if way is not None:
                passages.append(Passage(way, leg, distance))
                lanes += [(via, distance + start) for via, start in way.vias]
                lane, leg, distance = way.exit, leg + 1, distance + way.length
            lanes.append((lane, distance))
            distance += self._roads.lengths[lane]
            if leg == len(self.edges) - 1:
                break
            if not (ways := self.ways(leg, lane)):
                return Course(lanes, passages, distance)
            way = next((way for way in ways if way.exit in chosen), ways[0])
        return Course(lanes, passages, math.inf)

    def heads_at(self, position: float) -> tuple[int, dict[Way, Head]]:
        """The edge that a stop line ends or follows, and its signal for each way on from there."""
        leg = min(range(len(self.ends)), key=lambda leg: abs(self.ends[leg] - position))
        if abs(self.ends[leg] - position) > ROUNDING:  # It is set back, or inside a junction.
            leg = sum(start < position for start in self.starts[1:])
        found = {}
        for way in self.ways(leg) if leg < len(self.edges) - 1 else ():
            is_inside = position > self.ends[leg] + ROUNDING
            for lane in [via for via, _ in way.vias] if is_inside else [way.entry]:
                if head := self._roads.heads.get((lane, way.exit)):
                    found[way] = head
        if not found:
            raise InputError(f"The SUMO simulation has no light at {position:g} m. {ADVICE}")
        return leg, found
