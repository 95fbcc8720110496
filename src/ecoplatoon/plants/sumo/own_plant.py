"""The user's own SUMO simulation, with the platoon as a few more of its vehicles."""

import xml.etree.ElementTree as ET
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import libsumo

from ecoplatoon.core.messages import Signals
from ecoplatoon.core.route_map import Light
from ecoplatoon.errors import InputError, RunError
from ecoplatoon.plants.interface import Applied, Body, Effort, View
from ecoplatoon.plants.sim.sensors import NOTHING_AHEAD
from ecoplatoon.plants.sumo.base import PlantInSumo
from ecoplatoon.plants.sumo.entry import Entry, insert_all
from ecoplatoon.plants.sumo.junctions import Junctions
from ecoplatoon.plants.sumo.lane_changes import LaneChanges
from ecoplatoon.plants.sumo.lights import Roadside
from ecoplatoon.plants.sumo.lookout import Lookout
from ecoplatoon.plants.sumo.roads import Roads
from ecoplatoon.plants.sumo.route import Course, Passage, Route
from ecoplatoon.plants.sumo.session import SUMO_ERRORS
from ecoplatoon.scenario.schema import Scenario

# Only the changes that the route needs, or that pass a parked vehicle. With those for speed, a
# platoon would overtake its own leader.
STRATEGIC_CHANGES = 0b01_10_00_00_00_01
EARLY = "20"  # Times as early as other drivers, while the platoon is together and rolling.


class OwnSimulationPlant(PlantInSumo):
    def __init__(
        self, scenario: Scenario, driver: str | None, copy_to: Callable[[Path], dict[str, str]]
    ) -> None:
        """`copy_to` fills a folder with the simulation's files, and returns SUMO's options."""
        assert scenario.sumo is not None
        self._settings, self._copy_to = scenario.sumo, copy_to
        super().__init__(scenario, driver)

    def _open(self) -> None:
        scenario, names = self._scenario, self._platoon.names
        self._load()
        self._roads = Roads()
        self._route = Route(self._settings, self._roads)
        self._lines = [(s, *self._route.heads_at(s.position)) for s in scenario.signals]
        self._heads = {
            signal.position: next(iter(heads.values())) for signal, _, heads in self._lines
        }
        members = sum(vehicle.joins is None for vehicle in scenario.vehicles)
        self._enter(members)
        self._time_zero = self._clock.time
        self._platoon.take_over(STRATEGIC_CHANGES)
        self._lane_changes = LaneChanges(self._route, names[:members], scenario.control.period)
        self._roadside, junctions = Roadside(self._time_zero), Junctions(self._roads)
        self._lookouts = [Lookout(scenario, name, junctions) for name in names]
        self._numbers: dict[str, int] = {}
        self._survey()

    def _load(self) -> None:
        options, types = self._copy_to(self._folder), ET.Element("additional")
        for kind, vehicle in zip(self._platoon.types(), self._scenario.vehicles, strict=True):
            kind.set("lcStrategic", EARLY)
            kind.set("timeToTeleport", "-1")
            kind.set("actionStepLength", str(self._scenario.control.period))
            # What those behind allow for. Our controllers may use all of the brakes.
            kind.set("apparentDecel", str(vehicle.max_brake / vehicle.mass))
            ET.SubElement(kind, "param", key="has.rerouting.device", value="false")
            types.append(kind)
        ET.ElementTree(types).write(path := self._folder / "platoon.add.xml")
        options["additional-files"] = ",".join(
            filter(None, (options["additional-files"], str(path)))
        )
        options["seed"] = str((int(options["seed"]) + self._scenario.seed) % 2**31)
        try:
            self._start(options | {"collision.check-junctions": "true"})
        except SUMO_ERRORS as error:
            raise InputError(f"SUMO refuses {self._settings.config}: {error}") from None

    def _enter(self, members: int) -> None:
        """Those that join later are listed after the `members`, and start in a lane beside them."""
        vehicles = list(zip(self._platoon.names, self.platoon(), strict=True))
        groups = (dict(group) for group in (vehicles[:members], vehicles[members:]) if group)
        entries = [Entry(self._route, self._roads, group) for group in groups]
        clock, depart, patience = self._clock, self._settings.depart, self._settings.patience
        clock.step()
        if clock.time > depart + self._scenario.control.period:
            raise InputError(f"sumo.depart is {depart:g} s, but SUMO begins at {clock.time:g} s.")
        while clock.time < depart:
            clock.step()
        while not insert_all(entries, clock.time - depart):
            if clock.time >= depart + patience:
                raise RunError(
                    f"The platoon found no room at its start from {depart:g} to {clock.time:g} s. "
                    "Change sumo.depart, raise sumo.patience, or start it closer together."
                )
            clock.step()

    def _survey(self) -> None:
        """What lies ahead of each vehicle, and which signal of each light is broadcast."""
        self._courses: dict[str, Course] = {}
        for name in self._platoon.names:
            if name not in self._platoon.arrived:
                best = libsumo.vehicle.getNextLinks(name)
                place, reach = self._route.place_of(name), self._scenario.sensors.range
                self._courses[name] = self._route.course(*place, reach, {link[0] for link in best})
        # Lanes may have signals of their own. A line has that of whoever will cross it next.
        in_order = sorted(zip(self.platoon(), self._platoon.names, strict=True), reverse=True)
        for signal, leg, heads in self._lines:
            name = next((name for body, name in in_order if body.position <= signal.position), "")
            for passage in self._courses[name].passages if name in self._courses else ():
                if passage.leg == leg and passage.way in heads:
                    self._heads[signal.position] = heads[passage.way]

    def _is_untold(self, passage: Passage) -> bool:
        """Such as the red of its own lane, or of a level crossing."""
        if (head := self._roads.heads.get((passage.way.entry, passage.way.exit))) is None:
            return False
        if passage.way.signal()[2] not in "rRuyY":
            return False
        told = (self._heads[s.position] for s, leg, _ in self._lines if leg == passage.leg)
        return not any(h == head or self._roadside.colour(h) is not Light.GREEN for h in told)

    def signals(self, time: float) -> Signals:
        timing = self._roadside.timing
        return Signals(
            time, tuple(timing(s, self._heads[s.position], time) for s, *_ in self._lines)
        )

    def views(self) -> list[View]:
        bodies = dict(zip(self._platoon.names, self.platoon(), strict=True))
        struck = libsumo.simulation.getCollidingVehiclesIDList()
        views = []
        for (name, body), lookout in zip(bodies.items(), self._lookouts, strict=True):
            if name in struck:  # From whichever side. A gap of 0 is how a run records it.
                views.append(View(touching := body._replace(length=0.0), touching))
                continue
            course, followed = self._courses.get(name), lookout.followed
            ahead = lookout.in_lane(body, course) if course else NOTHING_AHEAD
            has_left = followed in self._platoon.arrived and self._driver is None
            if ahead is NOTHING_AHEAD and has_left:  # The platoon holds together to the very end.
                lookout.followed, ahead = followed, bodies[followed]
            if course and self._driver is None:
                views.append(lookout.view(body, course, ahead, self._is_untold))
            else:
                views.append(View(ahead, ahead))
        return views

    def traffic(self) -> Mapping[int, Body]:
        """On the lanes that the platoon's vehicles are on, or see ahead."""
        vehicle, found = libsumo.vehicle, {}
        for own, body in zip(self._platoon.names, self.platoon(), strict=True):
            for lane, start in self._courses[own].lanes if own in self._courses else ():
                for name in libsumo.lane.getLastStepVehicleIDs(lane):
                    number = self._numbers.setdefault(name, len(self._numbers) + 1)
                    if number not in found and name not in self._courses:
                        front = body.position + start + vehicle.getLanePosition(name)
                        found[number] = Body(
                            front, vehicle.getSpeed(name), 0, vehicle.getLength(name)
                        )
        return found

    def change_lane(self, number: int, joining: bool) -> bool:
        vehicles = zip(self._platoon.names, self.platoon(), strict=True)
        positions = {name: body.position for name, body in vehicles if name in self._courses}
        change = self._lane_changes.join if joining else self._lane_changes.leave
        return change(self._platoon.names[number - 1], positions)

    def step(self, time: float, efforts: Sequence[Effort], gaps: Sequence[float]) -> list[Applied]:
        self._platoon.push(efforts, gaps)
        self._advance()
        applied = self._platoon.follow(
            lambda name: self._route.position(*self._route.place_of(name))
        )
        for name, body in zip(self._platoon.names, self.platoon(), strict=True):
            if name in self._platoon.arrived and body.position < self._route.ends[-1] - 1:
                raise RunError(f"The simulation took {name} off the road at {body.position:.0f} m.")
        self._survey()
        return applied
