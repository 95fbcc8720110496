"""A scenario from a route through a SUMO network, or through a whole simulation."""

import math
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ecoplatoon.core.centreline import Centreline
from ecoplatoon.core.road import TOP_SPEED
from ecoplatoon.errors import InputError
from ecoplatoon.onboard.settings import ControlSettings
from ecoplatoon.readers.sumo.configuration import check_departure, copy_configuration
from ecoplatoon.readers.sumo.files import VEHICLE_CLASS, Files, number, opened
from ecoplatoon.readers.sumo.omissions import omissions
from ecoplatoon.readers.sumo.route import Stretch, find_edges, stretches_along
from ecoplatoon.readers.sumo.shape import centreline, heights
from ecoplatoon.readers.sumo.stop_lines import stop_lines
from ecoplatoon.readers.sumo.survey import Survey, survey

RUN_UP = 120.0  # m that must be free of stop lines for the platoon to start rolling.
ROLLING_START, STANDING_START = 80.0, 26.0  # m of one edge that it needs among traffic.


def import_route(
    network: Path, additional: Sequence[Path], route: Sequence[str]
) -> tuple[dict[str, Any], list[str]]:
    """The scenario's data, and warnings."""
    warnings: list[str] = []
    with opened(network, additional) as files:
        stretches = stretches_along(files, find_edges(files, route))
        data = _corridor(files, stretches, warnings)
        warnings += omissions(files, stretches)
    first = _first_line(data)
    front, speed = (45, _rolling_speed(data)) if first >= RUN_UP else (min(0, round(first) - 10), 0)
    return _with_cars(network, data, front, speed, 20), list(dict.fromkeys(warnings))


def import_simulation(
    config: Path, additional: Sequence[Path], route: Sequence[str], depart: float, beside: Path
) -> tuple[dict[str, Any], list[str]]:
    """The same from a whole simulation, for a scenario that will lie in the folder `beside`."""
    warnings: list[str] = []
    with tempfile.TemporaryDirectory(prefix="ecoplatoon-import-") as folder:
        copy = copy_configuration(config, additional, Path(folder))
        check_departure(copy, depart, "--depart")
        with opened(copy.originals["net-file"][0], copy.originals["additional-files"]) as files:
            stretches = stretches_along(files, find_edges(files, route))
            for stretch in stretches:
                if not stretch.lane.allows(VEHICLE_CLASS):
                    edge = stretch.lane.getEdge().getID()
                    raise InputError(f"The route is closed to cars at {edge!r}. Choose another.")
            data = _corridor(files, stretches, warnings, survey(files, copy, stretches, depart))
    edges = [stretch for stretch in stretches if not stretch.in_junction]
    # SUMO has no road before the route, and the platoon needs one edge to itself to set off.
    if _first_line(data) >= RUN_UP and edges[0].end >= ROLLING_START:
        data = _with_cars(config, data, 45, _rolling_speed(data), 20)
    elif start := next((edge for edge in edges if edge.end - edge.start >= STANDING_START), None):
        data = _with_cars(config, data, math.ceil(start.start) + 21, 0, 8)
    else:
        raise InputError(
            f"The platoon needs an edge of {STANDING_START:g} m on its route to start on."
        )
    own: dict[str, Any] = {"config": _seen_from(beside, config)}
    own |= {"additional": [_seen_from(beside, path) for path in additional]} if additional else {}
    rows = [[edge.lane.getEdge().getID(), round(edge.start, 2)] for edge in edges]
    return data | {"sumo": own | {"depart": depart, "route": rows}}, list(dict.fromkeys(warnings))


def _seen_from(folder: Path, path: Path) -> str:
    """Relative, so that the two can move together, unless they share no folder."""
    folder, path = folder.resolve(), path.parent.resolve() / path.name
    is_apart = os.path.commonpath([folder, path]) == path.anchor
    return str(path) if is_apart else os.path.relpath(path, folder)


def _corridor(
    files: Files, stretches: list[Stretch], warnings: list[str], surveyed: Survey | None = None
) -> dict[str, Any]:
    """The signals and the road."""
    signals, signs = stop_lines(files, stretches, warnings, surveyed)
    limits = _limits(files, stretches, warnings)
    shape = centreline(files, stretches, warnings)
    # Where a light only ever says to stop and go, its sign needs a line of its own.
    lights = {signal["position"] for signal in signals}
    signs = [round(sign - 0.1, 2) if sign in lights else sign for sign in signs]
    lines, end = [*signs, *(signal["position"] for signal in signals)], stretches[-1].end
    length = max(round(end), math.ceil(max([limits[-1][0], *lines])))
    road: dict[str, Any] = {"length": length, "speed_limit": limits[0][1]}
    road |= {"speed_limits": limits[1:]} if limits[1:] else {}
    road |= {"stop_signs": signs} if signs else {}
    elevation = heights(stretches)
    road |= {"elevation": elevation} if len({height for _, height in elevation}) > 1 else {}
    return {"signals": signals, "road": road | shape}


def _first_line(data: dict[str, Any]) -> float:
    road, lights = data["road"], [signal["position"] for signal in data["signals"]]
    return float(min([road["length"], *road.get("stop_signs", ()), *lights]))


def _with_cars(
    source: Path, data: dict[str, Any], front: float, speed: float, spacing: float
) -> dict[str, Any]:
    vehicles = [
        {"profile": "petrol_car", "position": front - spacing * i, "speed": speed} for i in range(3)
    ]
    name = source.name.partition(".")[0]
    return {"name": name, "signals": data["signals"], "vehicles": vehicles, "road": data["road"]}


def _limits(files: Files, stretches: list[Stretch], warnings: list[str]) -> list[list[float]]:
    """Rows of position and limit. Where the lane changes, the lower of the two limits holds."""
    for_cars = {  # These take the place of the lanes' own.
        kind.get("id"): number(rule.get("speed"), f"A restriction's speed in {files.path}")
        for kind in files.root.iter("type")
        for rule in kind.iterfind(f"restriction[@vClass='{VEHICLE_CLASS}']")
    }
    limits: list[list[float]] = []
    for stretch in stretches:
        lane, position = stretch.lane, round(stretch.start, 2)
        stated = for_cars.get(
            lane.getEdge().getType(), min(lane.getSpeed(), stretch.entry.getSpeed())
        )
        if (limit := min(max(stated, 1.0), TOP_SPEED)) != stated:
            warnings.append(
                f"The limit of {stated:g} m/s on the lane {lane.getID()!r} is taken as {limit:g}."
            )
        if limits and limits[-1][0] == position:  # After a lane of no length.
            limits.pop()
        if not limits or limits[-1][1] != limit:
            limits.append([position, limit])
    return limits


def _rolling_speed(data: dict[str, Any]) -> float:
    """No faster than any limit or bend of the run-up allows."""
    road = data["road"]
    limits = [(0, road["speed_limit"]), *road.get("speed_limits", ())]
    speed: float = min(10, *(limit for position, limit in limits if position < RUN_UP))
    if "centreline" in road:
        line = Centreline(road["centreline"], road.get("centreline_positions", ()))
        positions, curvatures = line.curvature
        sharpest = max(float(curvatures[positions < RUN_UP].max()), 1e-9)
        speed = min(
            speed, math.floor((ControlSettings().max_lateral_acceleration / sharpest) ** 0.5)
        )
    return speed
