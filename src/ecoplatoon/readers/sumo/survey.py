"""What a map service would know of the user's simulation: its flows, and what its lights did."""

import statistics
import xml.etree.ElementTree as ET
from collections.abc import Sequence
from dataclasses import dataclass

from ecoplatoon.readers.sumo.configuration import Copy
from ecoplatoon.readers.sumo.files import Files, call
from ecoplatoon.readers.sumo.route import Stretch, is_open
from ecoplatoon.readers.sumo.watching import Switches, switches_in

SURVEYED = 900.0  # s before the departure. If the simulation is not that old, its first so many.
MOST_FLOW = 2_400


@dataclass(frozen=True)
class Survey:
    begin: float
    depart: float
    flows: dict[str, float]
    """Vehicles an hour that leave each lane at its end."""
    switches: dict[str, Switches]
    """By light."""

    def flow_at(self, files: Files, stretch: Stretch) -> int:
        """The mean over the lanes from which a car may take the route on."""
        links = stretch.lane.getEdge().getOutgoing().get(stretch.link.getTo(), [])
        lanes = {link.getFromLane() for link in links if is_open(files, link)} or {stretch.lane}
        flow = statistics.fmean(self.flows.get(lane.getID(), 0.0) for lane in lanes)
        return min(round(flow), MOST_FLOW)


def survey(files: Files, copy: Copy, stretches: Sequence[Stretch], depart: float) -> Survey:
    """Runs the simulation as it is, without the platoon."""
    begin = max(depart - SURVEYED, copy.begin)
    end = min(begin + SURVEYED, copy.end)
    lights = {stretch.link.getTLSID() for stretch in stretches if stretch.link} - {""}
    setup, counts, states = ET.Element("additional"), "counts.xml", "states.xml"
    span = {"begin": str(begin), "end": str(end), "withInternal": "true"}
    edges = " ".join(dict.fromkeys(stretch.lane.getEdge().getID() for stretch in stretches))
    ET.SubElement(setup, "laneData", span, id="ecoplatoon", file=counts, edges=edges)
    for light in sorted(lights):
        ET.SubElement(setup, "timedEvent", type="SaveTLSSwitchStates", source=light, dest=states)
    ET.ElementTree(setup).write(path := files.folder / "survey.add.xml", encoding="utf-8")
    additional = ",".join(filter(None, (copy.options["additional-files"], str(path))))
    options = copy.options | {"additional-files": additional, "end": str(end)}
    arguments = [f"--{name}={value}" for name, value in options.items() if value]
    call(
        "sumo",
        arguments,
        files.folder,
        [p for paths in copy.originals.values() for p in paths],
        None,
    )
    flows = {
        lane.attrib["id"]: float(lane.get("left", 0)) * 3600 / (end - begin)
        for lane in ET.parse(files.folder / counts).iter("lane")
    }
    switches = switches_in(ET.parse(files.folder / states).getroot()) if lights else {}
    return Survey(begin, depart, flows, switches)
