"""The lanes of the running simulation, and the ways that lead from one to the next."""

import functools
from collections import defaultdict
from dataclasses import dataclass

import libsumo
import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.plants.sumo.lights import Head

VEHICLE_CLASS = "passenger"
SAMPLE_STEP = 0.5  # m between the points of a way's shape.


@dataclass(frozen=True, eq=False)
class Way:
    """Through a junction. Distances on it count from the end of `entry`."""

    entry: str
    exit: str
    vias: tuple[tuple[str, float], ...]
    """Its junction lanes, each with the distance at which it begins."""
    length: float
    junction: str

    @property
    def waiting_place(self) -> float:
        """SUMO splits a junction lane where those who turn may wait inside the junction."""
        return self.vias[-1][1] if self.vias else 0.0

    @functools.cached_property
    def distances(self) -> Floats:
        return np.linspace(0.0, self.length, int(self.length / SAMPLE_STEP) + 2)

    @functools.cached_property
    def points(self) -> Floats:
        """x and y at each of `distances`."""
        along, corners = [0.0], [libsumo.lane.getShape(self.entry)[-1]]
        for lane, start in self.vias:
            shape = libsumo.lane.getShape(lane)
            drawn = np.cumsum(np.linalg.norm(np.diff(shape, axis=0), axis=1))
            along += list(start + drawn * libsumo.lane.getLength(lane) / max(drawn[-1], 1e-9))
            corners += shape[1:]
        return np.column_stack(
            [np.interp(self.distances, along, xs) for xs in np.transpose(corners)]
        )

    @functools.cached_property
    def is_open(self) -> bool:
        """To cars."""
        return all(map(allows_cars, (self.entry, *(lane for lane, _ in self.vias), self.exit)))

    def signal(self) -> tuple[bool, bool, str]:
        """Whether it has priority now, whether SUMO holds it to be free, and its state's letter."""
        via = self.vias[0][0] if self.vias else ""
        links = libsumo.lane.getLinks(self.entry)
        link = next(link for link in links if link[0] == self.exit and link[4] == via)
        return link[1], link[2], link[5]


def allows_cars(lane: str) -> bool:
    return VEHICLE_CLASS not in libsumo.lane.getDisallowed(lane)


def edge_of(lane: str) -> str:
    return lane.rpartition("_")[0]


def lanes_of(edge: str) -> list[str]:
    """From the right."""
    return [f"{edge}_{index}" for index in range(libsumo.edge.getLaneNumber(edge))]


class Roads:
    def __init__(self) -> None:
        self.lengths = {lane: libsumo.lane.getLength(lane) for lane in libsumo.lane.getIDList()}
        self.leaving: dict[str, list[Way]] = defaultdict(list)
        self.reaching: dict[str, list[Way]] = defaultdict(list)
        self.through: dict[str, list[Way]] = defaultdict(list)
        """By junction."""
        self.along: dict[str, tuple[Way, float]] = {}
        """By junction lane, with the distance at which that begins."""
        for lane in self.lengths:
            for link in () if lane.startswith(":") else libsumo.lane.getLinks(lane):
                if not link[0].startswith(":"):  # As a pavement's link to a walking area does.
                    self._add(lane, link[0], link[4])
        lights = libsumo.trafficlight
        self.heads = {
            (lane, following): Head(light, index)
            for light in lights.getIDList()
            for index, links in enumerate(lights.getControlledLinks(light))
            for lane, following, _ in links
        }

    def _add(self, entry: str, exit_lane: str, via: str) -> None:
        vias, length = [], 0.0
        while via:
            vias.append((via, length))
            length, via = length + self.lengths[via], libsumo.lane.getLinks(via)[0][4]
        junction = libsumo.edge.getToJunction(edge_of(entry))
        way = Way(entry, exit_lane, tuple(vias), length, junction)
        self.leaving[entry].append(way)
        self.reaching[exit_lane].append(way)
        self.through[junction].append(way)
        self.along |= {lane: (way, start) for lane, start in vias}

    def upstream(self, lane: str, reach: float) -> list[tuple[str, float]]:
        """It and the lanes that lead to it, each with the metres from its start to `lane`'s end."""
        found = [(lane, self.lengths[lane])]
        passed = {lane}
        for later, distance in found:
            for way in self.reaching[later] if distance < reach else ():
                found += [(via, distance + way.length - start) for via, start in way.vias]
                if way.entry not in passed:
                    passed.add(way.entry)
                    found.append((way.entry, distance + way.length + self.lengths[way.entry]))
        return found
