"""What SUMO shows at a light whose program cannot simply be read."""

import itertools
import xml.etree.ElementTree as ET
from collections.abc import Sequence

from ecoplatoon.readers.sumo.files import NO_OUTPUT, Files
from ecoplatoon.readers.sumo.programs import OFF, Cycle, Program
from ecoplatoon.readers.sumo.route import is_open

WATCHED = 3_600.0  # s, of which the first half lets the controllers settle.
STEP = 0.1  # s
HEADWAY = 2.0  # s between the cars that call for green.
DETECTORS = ("inductionLoop", "e1Detector", "laneAreaDetector", "e2Detector")

Switches = list[tuple[float, str]]  # A time, and the state from then on.


def watch(files: Files, programs: Sequence[Program], busy: bool = False) -> dict[str, Switches]:
    """By light. The roads are empty, or `busy` on every approach to these lights."""
    setup = ET.Element("additional")
    # Only what a controller needs, so that SUMO writes none of the outputs that the files name.
    for _, root in files.additional:
        for element in root.iter():
            if element.tag in DETECTORS:
                ET.SubElement(setup, element.tag, element.attrib | {"file": NO_OUTPUT})
            elif element.tag == "tlLogic":
                setup.append(element)
    for program in programs:
        if program.is_switched or program.name == OFF:
            ET.SubElement(setup, "WAUT", id=program.light, startProg=program.name, refTime="0")
            ET.SubElement(setup, "wautJunction", wautID=program.light, junctionID=program.light)
        event = {"type": "SaveTLSSwitchStates", "source": program.light, "dest": "answer.xml"}
        ET.SubElement(setup, "timedEvent", event)
    options = ["--end", str(WATCHED), "--step-length", str(STEP), "--max-depart-delay", "1"]
    traffic = _traffic(files, programs if busy else [])
    return switches_in(files.ask("sumo", options, additional=setup, route=traffic))


def switches_in(output: ET.Element) -> dict[str, Switches]:
    switches: dict[str, Switches] = {}
    for state in output.iter("tlsState"):
        switch = float(state.attrib["time"]), state.attrib["state"]
        switches.setdefault(state.attrib["id"], []).append(switch)
    return switches


def settled_cycle(
    switches: Switches, program: Program, link: int, since: float = WATCHED / 2
) -> tuple[Cycle, bool]:
    """Also whether it repeats exactly. If not, it is the cycle of median length."""
    letters = ((time, program.letter(state, link)) for time, state in switches)
    changes = [next(group) for _, group in itertools.groupby(letters, key=lambda row: row[1])]
    late = [change for change in changes if change[0] >= since]
    phases = [(letter, round(end - at, 3)) for (at, letter), (end, _) in itertools.pairwise(late)]
    if len(phases) < 2:
        return Cycle([(changes[-1][1], WATCHED)], 0.0), not late
    for count in range(2, len(phases) // 2 + 1):
        if phases[count:] == phases[:-count]:
            return Cycle(phases[:count], late[0][0]), True
    greens = [i for i in range(1, len(late)) if late[i][1] in "Gg" and late[i - 1][1] not in "Gg"]
    cycles = sorted(itertools.pairwise(greens), key=lambda c: late[c[1]][0] - late[c[0]][0])
    first, last = cycles[len(cycles) // 2] if cycles else (0, len(phases))
    return Cycle(phases[first:last], late[first][0]), False


def _traffic(files: Files, programs: Sequence[Program]) -> ET.Element:
    """One stream for each lane. It ends just past the junction, so that nothing holds it up."""
    routes = ET.Element("routes")
    ET.SubElement(routes, "vType", id="caller", sigma="0", speedDev="0")
    for program in programs:
        for lane in dict.fromkeys(
            row[0] for row in files.net.getTLS(program.light).getConnections()
        ):
            links = [link for link in lane.getOutgoing() if is_open(files, link)]
            if links and not lane.getID().startswith(":"):
                link = min(links, key=lambda link: link.getDirection() != "s")
                flow = ET.SubElement(routes, "flow", id=lane.getID(), type="caller", begin="0")
                flow.attrib |= {
                    "period": str(HEADWAY),
                    "departLane": str(lane.getIndex()),
                    "departPos": str(max(lane.getLength() - 100, 0)),
                    "departSpeed": "max",
                    "arrivalPos": "0",
                }
                ET.SubElement(
                    flow, "route", edges=f"{link.getFrom().getID()} {link.getTo().getID()}"
                )
    return routes
