"""Warnings of what lies on a route and is not in the scenario."""

from collections import defaultdict

from ecoplatoon.readers.sumo.files import UNREAD_INCLUDE, VEHICLE_CLASS, Files
from ecoplatoon.readers.sumo.route import Stretch
from ecoplatoon.readers.sumo.stop_lines import RAILWAY, STOP_STATES

GIVE_WAY_STATES = ("m", "=", "Z")  # A minor road, right before left, and a zip merge.
MOST_PLACES = 8
ON_LANES = {
    "variableSpeedSign": "variable speed signs",
    "rerouter": "closures and diversions",
    "calibrator": "calibrators",
}
TRAFFIC = ("vehicle", "trip", "flow", "person", "personFlow")


def omissions(files: Files, stretches: list[Stretch]) -> list[str]:
    return [*_along_the_route(files, stretches), *_in_the_files(files, stretches)]


def _along_the_route(files: Files, stretches: list[Stretch]) -> list[str]:
    crossed = {  # Pairs of junction and edge.
        (edge.get("id", "")[1:].rpartition("_")[0], name)
        for edge in files.edges.values()
        for name in edge.get("crossingEdges", "").split()
    }
    places = defaultdict(list)
    for stretch in stretches:
        lane, link = stretch.lane, stretch.link
        if not lane.allows(VEHICLE_CLASS):
            places["The lane at {} is closed to cars, and is driven anyway."].append(stretch.start)
        if stretch.entry is not lane:
            places["The lane changes after {}; other lanes are left out."].append(stretch.start)
        if link is None or stretch.in_junction:
            continue
        node, found = lane.getEdge().getToNode(), []
        if node.getType() in RAILWAY:
            found.append("The level crossing or rail signal at {} is taken as open.")
        elif link.getState() in STOP_STATES and not link.getTLSID():
            found.append("Cars halt at the stop sign at {}, but do not wait for crossing traffic.")
        elif link.getState() in GIVE_WAY_STATES:
            found.append("Giving way at {} is left out.")
        if crossed & {(node.getID(), edge.getID()) for edge in (link.getFrom(), link.getTo())}:
            found.append("The pedestrian crossing at {} is left out.")
        for message in found:
            places[message].append(stretch.end)
    return [message.format(_listed(positions)) for message, positions in places.items()]


def _listed(positions: list[float]) -> str:
    more = len(positions) - MOST_PLACES
    first = ", ".join(f"{position:.0f}" for position in positions[:MOST_PLACES])
    return f"{first} m" + (f" and {more} more places" if more > 0 else "")


def _in_the_files(files: Files, stretches: list[Stretch]) -> list[str]:
    driven = {part.getID() for s in stretches for part in (s.lane, s.entry, s.lane.getEdge())}
    warnings = []
    for path, root in [(files.path, files.root), *files.additional]:
        for element in root.iter():
            if element.tag == UNREAD_INCLUDE:
                warnings.append(
                    f"{path.name} includes {element.get('href')!r}, which is not read. "
                    "Give it with --additional."
                )
            elif element.tag in TRAFFIC:
                warnings.append(f"The traffic in {path.name} is left out.")
            elif element.tag in ON_LANES:
                names = " ".join(
                    part.get(key, "")
                    for part in element.iter()
                    for key in ("lane", "lanes", "edge", "edges", "id")
                )
                if driven.intersection(names.split()):
                    warnings.append(f"The {ON_LANES[element.tag]} in {path.name} are left out.")
    return warnings
