"""A scenario's corridor as a SUMO network."""

import bisect
import itertools
import os
import subprocess
import xml.etree.ElementTree as ET
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import sumo

from ecoplatoon.core.route_map import Light
from ecoplatoon.errors import RunError
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.scenario.signal import Signal

STATES = {Light.RED: "r", Light.GREEN: "G", Light.AMBER: "y"}
# "o" and "O" are a light that is off. "s" lets a car go after a full stop, as in a turn on red.
COLOURS = dict.fromkeys("GgoO", "green") | dict.fromkeys("yY", "amber")
COLOURS |= dict.fromkeys("rRus", "red")
SHAPE_STEP = 10.0
SHORTEST_EDGE = 0.2


def colours_of(letters: Collection[str]) -> dict[str, str]:
    """For a signal that shows these. One that only says to stop and go would never be passed."""
    turns_green = any(COLOURS[letter] == "green" for letter in letters)
    return COLOURS if turns_green else COLOURS | {"s": "green"}


def run_tool(name: str, *arguments: str | Path) -> None:
    command = [Path(sumo.SUMO_HOME, "bin", name), *arguments]
    environment = os.environ | {"SUMO_HOME": sumo.SUMO_HOME}
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if result.returncode:
        raise RunError(f"SUMO's {name} failed: {result.stderr.strip()}")


@dataclass(frozen=True)
class Network:
    """A chain of edges named "0", "1" and so on. A light is named after the edge that it ends."""

    path: Path
    starts: list[float]
    """Each edge's position, and at last the end of the final one."""
    lights: dict[str, Signal]
    own_lanes: dict[int, int]
    """By its number, the lane of each vehicle that joins or leaves. The platoon's is 0."""

    def locate(self, position: float) -> tuple[int, float]:
        """The edge, and the position on it."""
        edge = min(max(bisect.bisect_left(self.starts, position) - 1, 0), len(self.starts) - 2)
        return edge, position - self.starts[edge]

    @property
    def edges(self) -> list[str]:
        return [str(edge) for edge in range(len(self.starts) - 1)]


def build_network(scenario: Scenario, folder: Path, time_zero: float) -> Network:
    """`time_zero` is SUMO's time when the run's is 0."""
    road = scenario.road
    placed = [other.position - other.length for other in scenario.traffic if other.position]
    first = min(0.0, scenario.vehicles[-1].position, *placed) - 100.0
    # The leader drives on until the last vehicle has finished, which may be at the very end.
    starts = sorted({first, *(s.position for s in scenario.signals), road.length + 1_000.0})
    for position, _ in road.speed_limits:
        if min(abs(position - start) for start in starts) > SHORTEST_EDGE:
            bisect.insort(starts, position)
    starts.append(starts[-1] + road.top_speed * scenario.end_time)
    lights = {str(starts.index(signal.position) - 1): signal for signal in scenario.signals}
    changers = [v for v in scenario.numbers if scenario.vehicle(v).changes_lane]
    own_lanes = {number: lane for lane, number in enumerate(changers, start=1)}
    lanes = 1 + len(own_lanes)

    nodes, edges, programs = ET.Element("nodes"), ET.Element("edges"), ET.Element("tlLogics")
    for index, (x, z) in enumerate(zip(starts, road.heights(np.array(starts)), strict=True)):
        light = {"type": "traffic_light", "tl": name} if (name := str(index - 1)) in lights else {}
        ET.SubElement(nodes, "node", light, id=f"n{index}", x=str(x), y="0", z=str(z))
    for index, (start, end) in enumerate(itertools.pairwise(starts)):
        xs = np.linspace(start, end, min(int((end - start) / SHAPE_STEP), 500) + 2)
        attributes = {
            "id": str(index),
            "from": f"n{index}",
            "to": f"n{index + 1}",
            "numLanes": str(lanes),
            "speed": str(road.limit_at((start + end) / 2)),
            "length": str(end - start),  # Or it would be measured along the slope.
            "shape": " ".join(f"{x},0,{z}" for x, z in zip(xs, road.heights(xs), strict=True)),
        }
        ET.SubElement(edges, "edge", attributes)
    for name, signal in lights.items():
        programs.append(_program(name, signal, time_zero, scenario.end_time, lanes))

    arguments: list[str | Path] = []
    for option, root in (("-n", nodes), ("-e", edges), ("-i", programs)):
        ET.ElementTree(root).write(folder / f"{root.tag}.xml")
        arguments += [option, folder / f"{root.tag}.xml"]
    path = folder / "corridor.net.xml"
    # Without junction lanes, a stop line is exactly the end of an edge.
    options = ["--no-internal-links", "--offset.disable-normalization", "--precision", "6"]
    run_tool("netconvert", *arguments, "-o", path, *options, "--xml-validation", "never")
    return Network(path, starts, lights, own_lanes)


def _program(
    name: str, signal: Signal, time_zero: float, end_time: float, lanes: int
) -> ET.Element:
    phases, begins = list(signal.program), time_zero - signal.offset
    if not signal.is_regular:  # Then all that it shows is one long program.
        spans = signal.spans(-time_zero, end_time + 1)
        phases, begins = [(light, end - start) for light, start, end in spans], 0.0
    offset = begins % sum(duration for _, duration in phases)
    program = ET.Element("tlLogic", id=name, type="static", programID="0", offset=f"{offset:.3f}")
    for light, duration in phases:
        state = STATES[light] * lanes
        ET.SubElement(program, "phase", duration=f"{max(duration, 0.001):.3f}", state=state)
    return program
