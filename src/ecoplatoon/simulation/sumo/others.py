"""What everyone else burnt and lost, counted so that drivers can be compared.

A car that is held up has burnt less at any given moment, because it is not as far along. So
each is followed to the end of its own trip, and which ones count does not depend on the platoon.
"""

import xml.etree.ElementTree as ET
from collections.abc import Callable, Iterator
from pathlib import Path

import libsumo

from ecoplatoon.model.run import Others
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.simulation.sumo.platoon import OUR_PREFIX
from ecoplatoon.simulation.sumo.session import Clock

LONGEST_WAIT = 1_800.0  # s after the last counted departure. A taxi, or a gridlock, never ends.
STEPS_AT_A_TIME = 20


def counted_span(scenario: Scenario) -> float:
    """Seconds in which departures count: a slow trip, with half a cycle's wait at each light."""
    road = scenario.road
    driving = 60 + 1.5 * (road.length - scenario.vehicles[-1].position) / road.top_speed
    return float(round(driving + sum(min(signal.cycle, 180) for signal in scenario.signals) / 2))


class Trips:
    """Of those on the road at the start, and of those due to set off until `last_due`."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "trips.xml"
        self.options: dict[str, object] = {
            "tripinfo-output": self._path,
            "tripinfo-output.write-unfinished": "true",
            "tripinfo-output.write-undeparted": "true",
            "device.tripinfo.probability": 1,
            "device.emissions.probability": 1,
            "emissions.volumetric-fuel": "false",
        }

    def play_out(
        self, clock: Clock, last_due: float, before_step: Callable[[], None]
    ) -> Iterator[None]:
        """Runs on until all who are due by SUMO's time `last_due` have arrived."""
        vehicle, simulation = libsumo.vehicle, libsumo.simulation
        while clock.time < last_due:
            for _ in range(STEPS_AT_A_TIME):
                before_step()
                clock.step()
            yield

        def is_counted(name: str) -> bool:
            departure = vehicle.getDeparture(name)
            since = departure if departure >= 0 else simulation.getTime()
            return bool(since - vehicle.getDepartDelay(name) < last_due)

        while clock.time < last_due + LONGEST_WAIT:
            present = [*vehicle.getIDList(), *simulation.getPendingVehicles()]
            later = [name for name in present if not is_counted(name)]
            if len(later) == len(present) and not vehicle.getTeleportingIDList():
                return
            for name in later:  # They would only cost time to simulate.
                vehicle.remove(name)
            for _ in range(STEPS_AT_A_TIME):
                clock.step()
            yield

    def total(self, start: float, last_due: float, end: float) -> Others:
        """Once SUMO has closed the file, at its time `end`."""
        count = unfinished = 0
        fuel = time_loss = 0.0
        for _, trip in ET.iterparse(self._path):
            if trip.tag != "tripinfo":
                continue
            depart, delay, arrival, loss = (
                float(trip.attrib[key]) for key in ("depart", "departDelay", "arrival", "timeLoss")
            )
            due = (depart if depart >= 0 else end) - delay
            is_removed = trip.get("vaporized") == "traci"
            is_ours = trip.attrib["id"].startswith(OUR_PREFIX)
            if due < last_due and not (0 <= arrival <= start or is_removed or is_ours):
                count, unfinished = count + 1, unfinished + (arrival < 0)
                time_loss += loss + delay
                fuel += sum(float(e.attrib["fuel_abs"]) for e in trip.iter("emissions")) / 1e3
            trip.clear()
        return Others(count, unfinished, fuel, time_loss)
