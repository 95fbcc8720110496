"""SUMO in lockstep. It moves the vehicles and switches the lights; it protects none of ours."""

import itertools
import tempfile
import xml.etree.ElementTree as ET
from collections.abc import Mapping, Sequence
from pathlib import Path

import libsumo

from ecoplatoon.errors import RunError
from ecoplatoon.graph.broadcaster import timing_of
from ecoplatoon.model.messages import Schedule, Signals, SignalTiming, whole_microseconds
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.simulation.plant import Applied, Body, Effort
from ecoplatoon.simulation.point_mass import PointMass
from ecoplatoon.simulation.sumo.background import BackgroundTraffic, warm_up_time
from ecoplatoon.simulation.sumo.network import STATES, build_network
from ecoplatoon.simulation.traffic import ScriptedTraffic

# Every check is off: safe speed, acceleration, right of way, red lights and the speed limit.
UNPROTECTED = 96
LIGHTS = {state: light for light, state in STATES.items()}
FIRST_BACKGROUND_NUMBER = 1_000

# SUMO's drivers at their best: none dawdles, and each aims at the limit exactly.
DRIVERS: dict[str, tuple[dict[str, str], dict[str, str]]] = {
    "sumo": ({}, {}),
    "sumo-cacc": ({"carFollowModel": "CACC"}, {}),
    # The default GLOSA hears a light for 100 m and speeds by 10 %, which makes a weak peer.
    "sumo-glosa": (
        {},
        {
            "has.glosa.device": "true",
            "device.glosa.range": "600",
            "device.glosa.max-speedfactor": "1",
        },
    ),
}


class SumoPlant:
    """With a `driver` from `DRIVERS`, SUMO drives the platoon itself and efforts are ignored."""

    def __init__(self, scenario: Scenario, driver: str | None = None) -> None:
        self._scenario, self._driver, self._period = scenario, driver, scenario.control.period
        self._models = [PointMass(scenario, number) for number in scenario.numbers]
        self._names = [f"v{number}" for number in scenario.numbers]
        self._time_zero = warm_up_time(scenario)
        self._scripted = ScriptedTraffic(scenario.traffic, self.platoon())
        self._mirrored: set[int] = set()
        with tempfile.TemporaryDirectory(prefix="ecoplatoon-sumo-") as folder:
            self._network = build_network(scenario, Path(folder), self._time_zero)
            self._start(Path(folder))
        self._background = BackgroundTraffic(scenario, self._network)
        for step in range(round(self._time_zero / self._period)):
            self._background.step(step * self._period - self._time_zero)
            libsumo.simulationStep()
        self._background.clear_start({n: self._position(n) for n in libsumo.vehicle.getIDList()})
        self._mirror_scripted()
        libsumo.simulationStep()  # This inserts the platoon, and is the run's time 0.
        if missing := set(self._names) - set(libsumo.vehicle.getIDList()):
            self.close()
            raise RunError(f"SUMO did not insert {', '.join(sorted(missing))}.")
        for name in self._names if driver is None else ():
            libsumo.vehicle.setSpeedMode(name, UNPROTECTED)

    def _start(self, folder: Path) -> None:
        routes = ET.Element("routes")
        attributes, parameters = DRIVERS[self._driver or "sumo"]
        steady = {"sigma": "0", "speedFactor": "1", "speedDev": "0", "maxSpeed": "100"}
        ET.SubElement(routes, "vType", steady, id="scripted")
        if parameters and (reach := self._scenario.network.range):
            parameters = parameters | {"device.glosa.range": str(reach)}
        for name, vehicle in zip(self._names, self._scenario.vehicles, strict=True):
            strength = {
                "length": str(vehicle.length),
                "accel": str(min(2.6, vehicle.max_traction / vehicle.mass)),
                "decel": str(min(4.5, vehicle.max_brake / vehicle.mass)),
            }
            kind = ET.SubElement(routes, "vType", steady | strength | attributes, id=name)
            for key, value in parameters.items():
                ET.SubElement(kind, "param", key=key, value=value)
        for name, vehicle in zip(self._names, self._scenario.vehicles, strict=True):
            self._add_vehicle(routes, name, vehicle.position, vehicle.speed)
        ET.ElementTree(routes).write(folder / "platoon.rou.xml")
        options = {
            "net-file": self._network.path,
            "route-files": folder / "platoon.rou.xml",
            "route-steps": 0,
            "step-length": self._period,
            "step-method.ballistic": "true",
            "seed": self._scenario.seed % 2**31,
            "time-to-teleport": -1,
            "max-depart-delay": 2,
            "collision.action": "warn",
            "collision.mingap-factor": 0,
            "no-step-log": "true",
            "no-warnings": "true",
            "xml-validation": "never",
        }
        libsumo.start(["sumo", *(f"--{name}={value}" for name, value in options.items())])

    def _add_vehicle(self, routes: ET.Element, name: str, position: float, speed: float) -> None:
        edge, along = self._network.locate(position)
        departure = {
            "depart": f"{self._time_zero:.3f}",
            "departPos": str(along),
            "departSpeed": str(speed),
            "insertionChecks": "none",
        }
        vehicle = ET.SubElement(routes, "vehicle", departure, id=name, type=name)
        ET.SubElement(vehicle, "route", edges=" ".join(self._network.edges[edge:]))

    def _position(self, name: str) -> float:
        start = self._network.starts[int(libsumo.vehicle.getRoadID(name))]
        return float(start + libsumo.vehicle.getLanePosition(name))

    def platoon(self) -> Sequence[Body]:
        return [model.body for model in self._models]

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

    def step(self, time: float, efforts: Sequence[Effort], gaps: Sequence[float]) -> list[Applied]:
        period, before = self._period, self.platoon()
        applied = []
        if self._driver is None:
            # SUMO knows no forces, so they are turned into an acceleration here.
            for name, model, effort, gap in zip(
                self._names, self._models, efforts, gaps, strict=True
            ):
                speed = model.speed
                applied.append(model.step(effort, gap, period))
                libsumo.vehicle.setAcceleration(
                    name, (max(model.speed, 0.0) - speed) / period, period
                )
        self._scripted.step(time, period, self.platoon())
        self._mirror_scripted()
        self._background.step(time)
        libsumo.simulationStep()
        for name, model, body, gap in zip(self._names, self._models, before, gaps, strict=True):
            speed = libsumo.vehicle.getSpeed(name)
            model.acceleration = (speed - body.speed) / period
            if self._driver is not None:
                applied.append(model.forces_behind(model.acceleration, gap))
            model.position, model.speed = self._position(name), speed
        return applied

    def _mirror_scripted(self) -> None:
        """Keep a copy of each scripted vehicle in SUMO, for its drivers to see."""
        bodies = self._scripted.bodies
        for number in self._mirrored - set(bodies):
            libsumo.vehicle.remove(f"s{number}")
        for number, body in bodies.items():
            name, (edge, along) = f"s{number}", self._network.locate(body.position)
            if number not in self._mirrored:
                libsumo.route.add(name, self._network.edges[edge:])
                libsumo.vehicle.add(name, name, "scripted")
                libsumo.vehicle.setLength(name, body.length)
                libsumo.vehicle.moveTo(name, f"{edge}_0", along)
                libsumo.vehicle.setSpeedMode(name, UNPROTECTED)
                libsumo.vehicle.setPreviousSpeed(name, body.speed)
            libsumo.vehicle.setSpeed(name, body.speed)
        self._mirrored = set(bodies)

    def signals(self, time: float) -> Signals:
        timings = []
        for name, signal in self._network.lights.items():
            state = LIGHTS[libsumo.trafficlight.getRedYellowGreenState(name)]
            # SUMO's program for an irregular light holds what no broadcast could know.
            schedule = (
                self._schedule(name) if signal.is_regular else timing_of(signal, time).schedule
            )
            timings.append(SignalTiming(signal.position, state, schedule))
        return Signals(time, tuple(timings))

    def _schedule(self, name: str) -> Schedule:
        lights = libsumo.trafficlight
        active = lights.getProgram(name)
        phases = next(p for p in lights.getAllProgramLogics(name) if p.programID == active).phases
        ends = list(itertools.accumulate(phase.duration for phase in phases))
        start = lights.getNextSwitch(name) - self._time_zero - ends[lights.getPhase(name)]
        times = tuple(whole_microseconds(start + end) for end in ends)
        states = tuple(LIGHTS[phase.state] for phase in phases)
        return Schedule(whole_microseconds(start), states, times, times, ends[-1])

    def close(self) -> None:
        libsumo.close()
