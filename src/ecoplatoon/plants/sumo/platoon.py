"""The platoon's vehicles in SUMO, which moves them and protects none that we drive."""

import math
import xml.etree.ElementTree as ET
from collections.abc import Callable, Sequence

import libsumo

from ecoplatoon.core.vehicle import GRAVITY
from ecoplatoon.plants.interface import Applied, Body, Effort
from ecoplatoon.plants.sim.point_mass import PointMass
from ecoplatoon.scenario.schema import Scenario

# Every check is off: safe speed, acceleration, right of way, red lights and the speed limit.
UNPROTECTED = 96
NO_LANE_CHANGES = 0
CATCHING_UP = 0.5  # m/s at which a mirror image closes in on a vehicle whose position has jumped.
OUR_PREFIX = "ecoplatoon."  # Of all that we add, so as not to clash with a name of the user's.
STEADY = {"sigma": "0", "speedFactor": "1", "speedDev": "0", "maxSpeed": "100"}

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


def lockstep_options(scenario: Scenario) -> dict[str, object]:
    """SUMO takes one step for each command, and only reports bodies that touch."""
    return {
        "step-length": scenario.control.period,
        "step-method.ballistic": "true",
        "collision.action": "warn",
        "collision.mingap-factor": 0,
    }


class SumoPlatoon:
    """The platoon as vehicles of SUMO.

    With a `driver` from `DRIVERS`, SUMO drives it and efforts are ignored.
    """

    def __init__(self, scenario: Scenario, driver: str | None) -> None:
        self._scenario, self._driver, self._period = scenario, driver, scenario.control.period
        self.names = [f"{OUR_PREFIX}{number}" for number in scenario.numbers]
        self._models = [PointMass(scenario, number) for number in scenario.numbers]
        self.arrived: set[str] = set()
        """Those past the end of SUMO's route. The built-in model moves them on."""

    @property
    def bodies(self) -> list[Body]:
        return [model.body for model in self._models]

    def types(self) -> list[ET.Element]:
        """One for each vehicle, of the same name."""
        attributes, parameters = DRIVERS[self._driver or "sumo"]
        if parameters and (reach := self._scenario.network.range):
            parameters = parameters | {"device.glosa.range": str(reach)}
        kinds, grip = [], GRAVITY * (self._scenario.plant.friction or math.inf)
        if self._driver and grip < math.inf:
            attributes = attributes | {"emergencyDecel": str(grip)}
        for name, vehicle in zip(self.names, self._scenario.vehicles, strict=True):
            strength = {
                "length": str(vehicle.length),
                "accel": str(min(2.6, vehicle.max_traction / vehicle.mass, grip)),
                "decel": str(min(4.5, vehicle.max_brake / vehicle.mass, grip)),
            }
            kinds.append(ET.Element("vType", STEADY | strength | attributes, id=name))
            for key, value in parameters.items():
                ET.SubElement(kinds[-1], "param", key=key, value=value)
        return kinds

    def take_over(self, lane_change_mode: int) -> None:
        for name in self.names:
            libsumo.vehicle.setLaneChangeMode(name, lane_change_mode)
            if self._driver is None:
                libsumo.vehicle.setSpeedMode(name, UNPROTECTED)

    def mirror(self, number: int, body: Body) -> None:
        self._models[number - 1].bound_for = body

    def push(self, efforts: Sequence[Effort], gaps: Sequence[float]) -> None:
        """Before SUMO's step. It knows no forces, so they are turned into an acceleration here."""
        period, self._before, self._gaps, self._applied = self._period, self.bodies, gaps, []
        for name, model, effort, gap in zip(self.names, self._models, efforts, gaps, strict=True):
            if self._driver is not None:
                model.position += model.speed * period
                continue
            position, speed = model.position, model.speed
            self._applied.append(model.step(effort, gap, period))
            if name in self.arrived:
                continue
            end_speed = max(model.speed, 0.0)
            if model.bound_for is not None:
                # SUMO moves it by the mean of two speeds, and the first is ours to choose. Unlike
                # `moveTo`, that keeps it on the road for the detectors that it passes.
                wanted = 2 * (model.position - position) / period - end_speed
                speed = max(min(wanted, speed + 2 * CATCHING_UP), speed - 2 * CATCHING_UP, 0.0)
                libsumo.vehicle.setPreviousSpeed(name, speed)
            libsumo.vehicle.setAcceleration(name, (end_speed - speed) / period, period)

    def follow(self, position_of: Callable[[str], float]) -> list[Applied]:
        """After SUMO's step: take its word for where each vehicle is."""
        self.arrived.update(set(libsumo.simulation.getArrivedIDList()) & set(self.names))
        rows = zip(self.names, self._models, self._before, self._gaps, strict=True)
        for name, model, before, gap in rows:
            position, speed = model.position, model.speed
            if name not in self.arrived:
                position, speed = position_of(name), libsumo.vehicle.getSpeed(name)
            model.acceleration = (speed - before.speed) / self._period
            if self._driver is not None:
                self._applied.append(model.forces_behind(model.acceleration, gap))
            model.position, model.speed = position, speed
        return self._applied

    def leave(self) -> None:
        for name in self.names:
            if name not in self.arrived:
                libsumo.vehicle.remove(name)
        self.arrived.update(self.names)
