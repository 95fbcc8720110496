"""A scenario from a route through a SUMO network."""

import difflib
import itertools
import math
import tempfile
import xml.etree.ElementTree as ET
import xml.sax
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sumolib

from ecoplatoon.errors import InputError
from ecoplatoon.formats.text import read_xml

LARGEST_FILE = 512 * 2**20
VEHICLE_CLASS = "passenger"
LIGHTS = {
    "G": "green",
    "g": "green",
    "y": "amber",
    "Y": "amber",
    "r": "red",
    "R": "red",
    "u": "red",
}
UNSIGNALLED = "oOs"  # Off, blinking, and a stop sign with a green arrow.


@dataclass
class Program:
    name: str
    kind: str
    offset: float
    phases: list[ET.Element]


def import_route(
    network: Path, additional: Sequence[Path], route: Sequence[str]
) -> tuple[dict[str, Any], list[str]]:
    """The scenario's data, and warnings."""
    text = read_xml(network, LARGEST_FILE)
    root = _parse(text, network)
    if root.tag != "net":
        raise InputError(
            f"{network} is not a SUMO network: it begins with <{root.tag}>, not <net>."
        )
    warnings: list[str] = []
    extras = [(path, _parse(read_xml(path, LARGEST_FILE), path)) for path in additional]
    programs = _active_programs([(network, root), *extras], warnings)
    net = _read_net(text, network)

    position, limits, heights, signals = 0.0, list[list[float]](), list[list[float]](), []
    for lane, connection in _lanes_along(net, _edges(net, route, network)):
        if not lane.getID().startswith(":") and (not limits or limits[-1][1] != lane.getSpeed()):
            limits.append([round(position, 1), lane.getSpeed()])
        heights += _heights(lane, position, heights[-1][0] if heights else -1.0)
        position += lane.getLength()
        if connection is not None and connection.getTLSID():
            if (program := programs.get(connection.getTLSID())) is None:
                raise InputError(
                    f"{network} has no program for the light {connection.getTLSID()!r}."
                )
            signals.append(
                {"position": round(position, 1)} | _timing(program, connection, warnings)
            )

    road: dict[str, Any] = {"length": round(position), "speed_limit": limits[0][1]}
    road |= {"speed_limits": limits[1:]} if limits[1:] else {}
    road |= {"elevation": heights} if len({height for _, height in heights}) > 1 else {}
    # Rolling, unless the first light is too close for that.
    first = signals[0]["position"] if signals else position
    front, speed = (45, min(10, limits[0][1])) if first >= 120 else (min(0, round(first) - 10), 0)
    vehicles = [
        {"profile": "petrol_car", "position": front - 20 * i, "speed": speed} for i in range(3)
    ]
    name = network.name.partition(".")[0]
    return {"name": name, "road": road, "signals": signals, "vehicles": vehicles}, list(
        dict.fromkeys(warnings)
    )


def _parse(text: str, path: Path) -> ET.Element:
    try:
        return ET.fromstring(text)
    except ET.ParseError as error:
        raise InputError(f"{path} is not valid XML: {error}.") from None


def _read_net(text: str, path: Path) -> Any:
    with tempfile.TemporaryDirectory(prefix="ecoplatoon-import-") as folder:
        (checked := Path(folder, "net.xml")).write_text(text, encoding="utf-8")
        try:
            return sumolib.net.readNet(str(checked), withInternal=True, withFoes=False, lxml=False)
        except (xml.sax.SAXException, KeyError, ValueError, IndexError, AttributeError) as error:
            raise InputError(f"{path} is not a network that SUMO would read: {error!r}.") from None


def _active_programs(
    files: list[tuple[Path, ET.Element]], warnings: list[str]
) -> dict[str, Program]:
    """SUMO runs the program that it loaded last. One without phases only sets an offset."""
    active: dict[str, Program] = {}
    known: dict[tuple[str, str], Program] = {}
    for path, root in files:
        if root.find(".//WAUT") is not None:
            warnings.append(f"{path.name} switches programs by the time of day, which is left out.")
        for logic in root.iter("tlLogic"):
            light, name, phases = (
                logic.get("id", ""),
                logic.get("programID", ""),
                logic.findall("phase"),
            )
            offset = (
                0.0 if logic.get("offset") == "begin" else _seconds(logic.get("offset", "0"), light)
            )
            if phases:
                program = Program(name, logic.get("type", "static"), offset, phases)
                active[light] = known[light, name] = program
            elif (light, name) in known:
                known[light, name].offset = offset
    return active


def _seconds(text: str | None, light: str) -> float:
    try:
        seconds = float(sumolib.miscutils.parseTime(text))
    except (ValueError, TypeError, AttributeError):
        seconds = math.nan
    if not math.isfinite(seconds):
        raise InputError(
            f"The program of the light {light!r} has the time {text!r}, which is no number."
        )
    return seconds


def _edges(net: Any, route: Sequence[str], path: Path) -> list[Any]:
    if not route:
        raise InputError("The route is empty. Give its edges, or only the first and the last.")
    for name in route:
        if not net.hasEdge(name) or name.startswith(":"):
            names = [edge.getID() for edge in net.getEdges(withInternal=False)]
            hint = "".join(
                f" Did you mean {close!r}?" for close in difflib.get_close_matches(name, names, n=1)
            )
            raise InputError(f"{path} has no edge {name!r}.{hint}")
    edges = [net.getEdge(name) for name in route]
    if len(edges) == 2 and edges[1] not in edges[0].getOutgoing():
        found, _ = net.getShortestPath(*edges, vClass=VEHICLE_CLASS)
        if found is None:
            raise InputError(
                f"No route for a car leads from edge {route[0]!r} to edge {route[1]!r}."
            )
        return list(found)
    return edges


def _lanes_along(net: Any, edges: list[Any]) -> list[tuple[Any, Any]]:
    """Each lane that is driven, junction lanes too, with the connection at its end, if any."""
    lanes: list[tuple[Any, Any]] = []
    for edge, following in itertools.pairwise(edges):
        connections = edge.getOutgoing().get(following)
        if not connections:
            leads_to = ", ".join(repr(other.getID()) for other in edge.getOutgoing()) or "nowhere"
            raise InputError(
                f"Edge {edge.getID()!r} does not lead to {following.getID()!r}; "
                f"it leads to {leads_to}."
            )
        # The rightmost lane that is not a bus lane.
        connection = min(
            connections,
            key=lambda c: (
                not (c.getFromLane().allows(VEHICLE_CLASS) and c.getToLane().allows(VEHICLE_CLASS))
            ),
        )
        lanes.append((connection.getFromLane(), connection))
        while via := connection.getViaLaneID():
            connection = (lane := net.getLane(via)).getOutgoing()[0]
            lanes.append((lane, None))
    last = min(edges[-1].getLanes(), key=lambda lane: not lane.allows(VEHICLE_CLASS))
    return [*lanes, (last, None)]


def _heights(lane: Any, start: float, after: float) -> list[list[float]]:
    """A lane's length need not be that of its shape, so the shape is stretched to fit."""
    shape = lane.getShape3D()
    steps = (math.dist(a, b) for a, b in itertools.pairwise(shape))
    along = list(itertools.accumulate(steps, initial=0.0))
    rows = []
    for distance, (_, _, height) in zip(along, shape, strict=False):
        position = round(start + distance * lane.getLength() / (along[-1] or 1.0), 1)
        if position > after:
            rows.append([after := position, round(height, 2)])
    return rows


def _timing(program: Program, connection: Any, warnings: list[str]) -> dict[str, Any]:
    light, link = connection.getTLSID(), connection.getTLLinkIndex()
    if program.kind != "static":
        warnings.append(f"The light {light!r} is {program.kind}; its phases are taken as fixed.")
    if any(phase.get("next") for phase in program.phases):
        warnings.append(f"The light {light!r} jumps between phases; they are taken in their order.")
    phases: list[list[Any]] = []
    for phase in program.phases:
        letter = phase.get("state", "")[link : link + 1]
        if not letter or letter not in (*LIGHTS, *UNSIGNALLED):
            raise InputError(
                f"Program {program.name!r} of the light {light!r} has no state for link {link}."
            )
        if letter in UNSIGNALLED:
            warnings.append(
                f"The light {light!r} is off or a stop sign at times; that is taken as green."
            )
        state, duration = LIGHTS.get(letter, "green"), _seconds(phase.get("duration"), light)
        if phases and phases[-1][0] == state:
            phases[-1][1] += duration
        else:
            phases.append([state, duration])

    # SUMO's offset delays the program, and ours advances it.
    cycle, offset = sum(duration for _, duration in phases), -program.offset
    if len(phases) > 1 and phases[0][0] == phases[-1][0]:
        offset += phases[-1][1]
        phases[0][1] += phases.pop()[1]
    for _ in range(next((i for i, (state, _) in enumerate(phases) if state == "red"), 0)):
        offset -= phases[0][1]
        phases.append(phases.pop(0))
    durations, states = (
        {state: _short(duration) for state, duration in phases},
        [s for s, _ in phases],
    )
    offset = _short(offset % cycle) if len(phases) > 1 and cycle else 0
    if states == [state for state in ("red", "green", "amber") if state in durations]:
        return {"red": 0, "green": 0, "amber": 0} | durations | {"offset": offset}
    return {"phases": [[state, _short(duration)] for state, duration in phases], "offset": offset}


def _short(seconds: float) -> float:
    return round(seconds) if seconds == round(seconds) else round(seconds, 3)
