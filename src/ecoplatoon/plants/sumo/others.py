"""What everyone else burnt and lost, counted so that drivers can be compared.

A car that is held up has burnt less at any given moment, because it is not as far along. So
each is followed to the end of its own trip, and which ones count does not depend on the platoon.
"""

import math
import xml.etree.ElementTree as ET
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

import libsumo

from ecoplatoon.plants.sumo.platoon import OUR_PREFIX
from ecoplatoon.plants.sumo.session import Clock
from ecoplatoon.runtime.run import Others
from ecoplatoon.scenario.schema import Scenario

LONGEST_WAIT = 1_800.0  # s after the last counted departure. A taxi, or a gridlock, never ends.
STEPS_AT_A_TIME = 20
FOLLOWERS = 20  # About as many as one green lets through.


def counted_span(scenario: Scenario) -> float:
    """Seconds in which departures count: a slow trip, with half a cycle's wait at each light."""
    road = scenario.road
    driving = 60 + 1.5 * (road.length - scenario.vehicles[-1].position) / road.top_speed
    return float(round(driving + sum(min(signal.cycle, 180) for signal in scenario.signals) / 2))


class Trips:
    """The other vehicles' fuel and lost time.

    Of those on the road at the start, and of those due to set off until `last_due`.
    """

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

    def watch_behind(self, last: str) -> None:
        """From now on `note_followers` finds those who come after this vehicle, on its edge."""
        vehicle = libsumo.vehicle
        self._edge, front = vehicle.getRoute(last)[0], vehicle.getLanePosition(last)
        is_on_it = vehicle.getRoadID(last) == self._edge
        present = libsumo.edge.getLastStepVehicleIDs(self._edge)
        self._ahead = {n for n in present if is_on_it and vehicle.getLanePosition(n) >= front}
        self._followers: set[str] = set()

    def note_followers(self) -> None:
        if len(self._followers) < FOLLOWERS:
            present = set(libsumo.edge.getLastStepVehicleIDs(self._edge))
            new = sorted(present - self._ahead - self._followers)
            new = [name for name in new if not name.startswith(OUR_PREFIX)]
            self._followers.update(new[: FOLLOWERS - len(self._followers)])

    def play_out(self, clock: Clock, last_due: float, step: Callable[[], None]) -> Iterator[None]:
        """Runs on until all who are due by SUMO's time `last_due` have arrived.

        `step` is one with new traffic.
        """
        vehicle, simulation = libsumo.vehicle, libsumo.simulation
        while clock.time < last_due:
            for _ in range(STEPS_AT_A_TIME):
                step()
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
                self.note_followers()
            yield

    def total(self, start: float, last_due: float, end: float) -> Others:
        """Once SUMO has closed the file, at its time `end`."""
        fuel, time_loss, unfinished = {}, {}, 0
        for _, trip in ET.iterparse(self._path):
            if trip.tag != "tripinfo":
                continue
            name = trip.attrib["id"]
            depart, delay, arrival, loss = (
                float(trip.attrib[key]) for key in ("depart", "departDelay", "arrival", "timeLoss")
            )
            due = (depart if depart >= 0 else end) - delay
            is_left_out = trip.get("vaporized") == "traci" or name.startswith(OUR_PREFIX)
            if due < last_due and not (0 <= arrival <= start or is_left_out):
                fuel[name] = sum(float(e.attrib["fuel_abs"]) for e in trip.iter("emissions")) / 1e3
                time_loss[name], unfinished = loss + delay, unfinished + (arrival < 0)
            trip.clear()
        followers = self._followers & fuel.keys()

        def sums(names: Collection[str]) -> tuple[float, float]:
            return math.fsum(fuel[n] for n in names), math.fsum(time_loss[n] for n in names)

        return Others(len(fuel), unfinished, *sums(fuel), len(followers), *sums(followers))
