"""The edges of a route, and the lanes that a car drives along them."""

import contextlib
import difflib
import itertools
import math
import xml.etree.ElementTree as ET
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ecoplatoon.errors import InputError
from ecoplatoon.readers.sumo.files import VEHICLE_CLASS, Files

LONGEST_ROUTE = 500_000.0  # m
FARTHEST = 1e8  # m from the network's origin


@dataclass(frozen=True)
class Stretch:
    """One lane of the route, with sumolib's objects."""

    lane: Any
    start: float
    entry: Any
    """The lane of the same edge on which the car arrives, and from which it changes."""
    link: Any
    """The connection at its end. The last has none."""

    @property
    def end(self) -> float:
        return self.start + float(self.lane.getLength())

    @property
    def in_junction(self) -> bool:
        return bool(self.lane.getID().startswith(":"))


def find_edges(files: Files, route: Sequence[str]) -> list[Any]:
    net = files.net
    if not route:
        raise InputError("The route is empty. Give its edges, or only the first and the last.")
    for name in route:
        if not net.hasEdge(name) or name.startswith(":"):
            names = [edge.getID() for edge in net.getEdges(withInternal=False)]
            hint = "".join(
                f" Did you mean {close!r}?" for close in difflib.get_close_matches(name, names, n=1)
            )
            raise InputError(f"{files.path} has no edge {name!r}.{hint}")
        if not net.getEdge(name).getLanes():
            raise InputError(f"{files.path}: the edge {name!r} has no lane.")
    edges = [net.getEdge(name) for name in route]
    if len(edges) != 2:
        return edges
    direct = edges[0].getOutgoing().get(edges[1], [])
    if any(is_open(files, link) for link in direct):
        return edges
    trips = ET.Element("routes")
    ET.SubElement(trips, "trip", {"id": "car", "depart": "0", "from": route[0], "to": route[1]})
    options = ["--output-file", "answer.xml", "--ignore-errors"]
    if (found := files.ask("duarouter", options, route=trips).find(".//route")) is not None:
        return [net.getEdge(name) for name in found.attrib["edges"].split()]
    if direct:
        return edges
    raise InputError(f"No route for a car leads from edge {route[0]!r} to edge {route[1]!r}.")


def is_open(files: Files, link: Any) -> bool:
    via = [_junction_lane(files, link.getViaLaneID())] if link.getViaLaneID() else []
    return all(lane.allows(VEHICLE_CLASS) for lane in (link.getFromLane(), *via, link.getToLane()))


def stretches_along(files: Files, edges: list[Any]) -> list[Stretch]:
    """Each lane that is driven, junction lanes too."""
    stretches: list[Stretch] = []

    def add(lane: Any, link: Any) -> None:
        _check(lane, files)
        before = stretches[-1] if stretches else None
        entry = before.link.getToLane() if before and not lane.getID().startswith(":") else lane
        _check(entry, files)
        stretches.append(Stretch(lane, before.end if before else 0.0, entry, link))

    for edge, following in itertools.pairwise(edges):
        if not (links := edge.getOutgoing().get(following)):
            others = ", ".join(repr(other.getID()) for other in edge.getOutgoing())
            raise InputError(
                f"Edge {edge.getID()!r} does not lead to {following.getID()!r}; "
                f"it leads to {others or 'nowhere'}."
            )
        # The rightmost lane that is not a bus lane.
        link = min(links, key=lambda link: not is_open(files, link))
        add(link.getFromLane(), link)
        passed = set()
        while via := link.getViaLaneID():
            if via in passed:
                raise InputError(f"{files.path}: the junction lane {via!r} leads to itself.")
            passed.add(via)
            link = (lane := _junction_lane(files, via)).getOutgoing()[0]
            add(lane, link)
    lanes = [*(s.link.getToLane() for s in stretches[-1:]), *edges[-1].getLanes()]
    add(next((lane for lane in lanes if lane.allows(VEHICLE_CLASS)), lanes[0]), None)
    if stretches[-1].end > LONGEST_ROUTE:
        raise InputError(f"The route is longer than the limit of {LONGEST_ROUTE / 1000:g} km.")
    return stretches


def _junction_lane(files: Files, name: str) -> Any:
    with contextlib.suppress(LookupError, ValueError):
        if (lane := files.net.getLane(name)).getOutgoing():
            return lane
    raise InputError(f"{files.path} has no junction lane {name!r} that leads anywhere.")


def _check(lane: Any, files: Files) -> None:
    shape = lane.getShape3D()
    for key, is_valid in (
        ("length", 0 <= lane.getLength() < math.inf),
        ("speed", 0 <= lane.getSpeed() < math.inf),
        ("shape", len(shape) > 1 and all(abs(x) < FARTHEST for point in shape for x in point)),
    ):
        if not is_valid:
            raise InputError(f"{files.path}: the lane {lane.getID()!r} has no usable {key}.")
