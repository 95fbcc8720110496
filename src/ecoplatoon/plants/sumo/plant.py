"""The scenario's corridor in SUMO, which moves the vehicles and switches the lights."""

import xml.etree.ElementTree as ET
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import libsumo

from ecoplatoon.core.messages import Signals
from ecoplatoon.errors import RunError
from ecoplatoon.plants.interface import Applied, Body, Effort
from ecoplatoon.plants.sim.traffic import ScriptedTraffic
from ecoplatoon.plants.sumo.background import BackgroundTraffic, warm_up_time
from ecoplatoon.plants.sumo.base import PlantInSumo
from ecoplatoon.plants.sumo.entry import is_clear_of
from ecoplatoon.plants.sumo.lights import Head, Roadside
from ecoplatoon.plants.sumo.network import build_network
from ecoplatoon.plants.sumo.platoon import NO_LANE_CHANGES, OUR_PREFIX, STEADY, UNPROTECTED
from ecoplatoon.runtime.broadcaster import timing_of
from ecoplatoon.runtime.run import Others

FIRST_BACKGROUND_NUMBER = 1_000


class SumoPlant(PlantInSumo):
    def _open(self) -> None:
        scenario, period = self._scenario, self._scenario.control.period
        self._time_zero = warm_up_time(scenario)
        self._scripted = ScriptedTraffic(scenario.traffic, self.platoon())
        self._mirrored: set[int] = set()
        self._network = build_network(scenario, self._folder, self._time_zero)
        self._roadside = Roadside(self._time_zero)
        routes = ET.Element("routes")
        ET.SubElement(routes, "vType", STEADY, id="scripted")
        routes.extend(self._platoon.types())
        for number in scenario.numbers:
            self._add_vehicle(routes, number)
        ET.ElementTree(routes).write(self._folder / "platoon.rou.xml")
        self._start(
            {
                "net-file": self._network.path,
                "route-files": self._folder / "platoon.rou.xml",
                "route-steps": 0,
                "seed": scenario.seed % 2**31,
                "time-to-teleport": -1,
            }
        )
        self._background = BackgroundTraffic(scenario, self._network)
        for step in range(round(self._time_zero / period)):
            self._background.step(step * period - self._time_zero)
            self._clock.step()
        self._background.clear_start({n: self._position(n) for n in libsumo.vehicle.getIDList()})
        self._mirror_scripted()
        self._clock.step()  # This inserts the platoon, and is the run's time 0.
        if missing := set(self._platoon.names) - set(libsumo.vehicle.getIDList()):
            raise RunError(f"SUMO did not insert {', '.join(sorted(missing))}.")
        self._platoon.take_over(NO_LANE_CHANGES)

    def _add_vehicle(self, routes: ET.Element, number: int) -> None:
        name, start = self._platoon.names[number - 1], self._scenario.vehicle(number)
        edge, along = self._network.locate(start.position)
        departure = {
            "depart": f"{self._time_zero:.3f}",
            "departPos": str(along),
            "departLane": str(0 if start.joins is None else self._network.own_lanes[number]),
            "departSpeed": str(start.speed),
            "insertionChecks": "none",
        }
        vehicle = ET.SubElement(routes, "vehicle", departure, id=name, type=name)
        ET.SubElement(vehicle, "route", edges=" ".join(self._network.edges[edge:]))

    def _position(self, name: str) -> float:
        start = self._network.starts[int(libsumo.vehicle.getRoadID(name))]
        return float(start + libsumo.vehicle.getLanePosition(name))

    def traffic(self) -> Mapping[int, Body]:
        vehicle = libsumo.vehicle
        background = {
            FIRST_BACKGROUND_NUMBER + int(name[1:]): Body(
                self._position(name), vehicle.getSpeed(name), 0.0, vehicle.getLength(name)
            )
            for name in vehicle.getIDList()
            if name.startswith("b")
        }
        return background | self._scripted.bodies

    def change_lane(self, number: int, joining: bool) -> bool:
        name, body = self._platoon.names[number - 1], self.platoon()[number - 1]
        behind = (other for other in self.traffic().values() if other.position <= body.position)
        if joining and not all(is_clear_of(other, body) for other in behind):
            return False
        vehicle, lane = libsumo.vehicle, 0 if joining else self._network.own_lanes[number]
        vehicle.moveTo(name, f"{vehicle.getRoadID(name)}_{lane}", vehicle.getLanePosition(name))
        return True

    def step(self, time: float, efforts: Sequence[Effort], gaps: Sequence[float]) -> list[Applied]:
        self._platoon.push(efforts, gaps)
        self._scripted.step(time, self._scenario.control.period, self.platoon())
        self._mirror_scripted()
        self._advance()
        return self._platoon.follow(self._position)

    def _advance(self) -> None:
        self._background.step(round(self._clock.time - self._time_zero, 3))
        super()._advance()

    def _mirror_scripted(self) -> None:
        """Keep a copy of each scripted vehicle in SUMO, for its drivers to see."""
        bodies = self._scripted.bodies
        for number in self._mirrored - set(bodies):
            libsumo.vehicle.remove(f"{OUR_PREFIX}s{number}")
        for number, body in bodies.items():
            name, (edge, along) = f"{OUR_PREFIX}s{number}", self._network.locate(body.position)
            if number not in self._mirrored:
                libsumo.route.add(name, self._network.edges[edge:])
                libsumo.vehicle.add(name, name, "scripted")
                libsumo.vehicle.setLength(name, body.length)
                libsumo.vehicle.moveTo(name, f"{edge}_0", along)
                libsumo.vehicle.setSpeedMode(name, UNPROTECTED)
                libsumo.vehicle.setLaneChangeMode(name, NO_LANE_CHANGES)
                libsumo.vehicle.setPreviousSpeed(name, body.speed)
            libsumo.vehicle.setSpeed(name, body.speed)
        self._mirrored = set(bodies)

    def signals(self, time: float) -> Signals:
        timings = []
        for name, signal in self._network.lights.items():
            timing = self._roadside.timing(signal, Head(name, 0), time)
            if not signal.is_regular:  # SUMO's program for it holds what no broadcast could know.
                timing = replace(timing, schedule=timing_of(signal, time).schedule)
            timings.append(timing)
        return Signals(time, tuple(timings))

    def wind_down(self) -> Iterator[Others | None]:
        if self._scenario.plant.background_flow:
            for number in self._mirrored:
                libsumo.vehicle.remove(f"{OUR_PREFIX}s{number}")
            yield from super().wind_down()
