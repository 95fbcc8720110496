"""The built-in simulator."""

from collections.abc import Mapping, Sequence

from ecoplatoon.model.messages import VehicleState
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.simulation.outside import OutsideVehicle
from ecoplatoon.simulation.plant import Applied, Body, Effort
from ecoplatoon.simulation.point_mass import PointMass
from ecoplatoon.simulation.traffic import ScriptedTraffic


class BuiltInPlant:
    def __init__(self, scenario: Scenario) -> None:
        self._period = scenario.control.period
        outside = scenario.outside
        self._vehicles = [
            (OutsideVehicle if number in outside else PointMass)(scenario, number)
            for number in scenario.numbers
        ]
        self._traffic = ScriptedTraffic(scenario.traffic, self.platoon())

    def platoon(self) -> Sequence[Body]:
        return [vehicle.body for vehicle in self._vehicles]

    def traffic(self) -> Mapping[int, Body]:
        return self._traffic.bodies

    def report(self, state: VehicleState, now: float) -> None:
        """Take the word of a vehicle that moves outside."""
        if isinstance(vehicle := self._vehicles[state.vehicle - 1], OutsideVehicle):
            vehicle.report(state, now)

    def signals(self, time: float) -> None:
        """Its lights are the broadcaster's."""

    def step(self, time: float, efforts: Sequence[Effort], gaps: Sequence[float]) -> list[Applied]:
        applied = [
            vehicle.step(effort, gap, self._period)
            for vehicle, effort, gap in zip(self._vehicles, efforts, gaps, strict=True)
        ]
        self._traffic.step(time, self._period, self.platoon())
        return applied

    def close(self) -> None:
        """There is nothing to release."""
