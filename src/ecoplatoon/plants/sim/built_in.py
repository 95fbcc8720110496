"""The built-in simulator."""

from collections.abc import Iterator, Mapping, Sequence

from ecoplatoon.core.drafting import lorry_before_another
from ecoplatoon.plants.interface import Applied, Body, Effort
from ecoplatoon.plants.sim.point_mass import PointMass
from ecoplatoon.plants.sim.sensors import gap_between
from ecoplatoon.plants.sim.traffic import ScriptedTraffic
from ecoplatoon.scenario.schema import Scenario


class BuiltInPlant:
    """Point masses on one lane, among scripted traffic."""

    def __init__(self, scenario: Scenario) -> None:
        self._period = scenario.control.period
        self._vehicles = [PointMass(scenario, number) for number in scenario.numbers]
        are_lorries = [v.shape == "lorry" and scenario.plant.drafting for v in scenario.vehicles]
        self._pushing = [
            i for i in range(1, len(are_lorries)) if are_lorries[i - 1] and are_lorries[i]
        ]
        self._traffic = ScriptedTraffic(scenario.traffic, self.platoon())

    def platoon(self) -> Sequence[Body]:
        return [vehicle.body for vehicle in self._vehicles]

    def traffic(self) -> Mapping[int, Body]:
        return self._traffic.bodies

    def mirror(self, number: int, body: Body) -> None:
        self._vehicles[number - 1].bound_for = body

    def change_lane(self, number: int, joining: bool) -> bool:
        """Its bodies pass through each other, so the lanes need only be kept in mind."""
        return True

    def touching(self) -> tuple[int, ...]:
        """Its gaps say so."""
        return ()

    def views(self) -> None:
        """Positions say what is ahead."""

    def signals(self, time: float) -> None:
        """Its lights are the broadcaster's."""

    def step(self, time: float, efforts: Sequence[Effort], gaps: Sequence[float]) -> list[Applied]:
        for index in self._pushing:
            ahead, behind = self._vehicles[index - 1 : index + 1]
            is_next = abs(gap_between(behind.body, ahead.body) - gaps[index]) < 1e-6
            ahead.push = lorry_before_another(max(gaps[index], 0.0)) if is_next else 1.0
        applied = [
            vehicle.step(effort, gap, self._period)
            for vehicle, effort, gap in zip(self._vehicles, efforts, gaps, strict=True)
        ]
        self._traffic.step(time, self._period, self.platoon())
        return applied

    def wind_down(self) -> Iterator[None]:
        """Scripted traffic does not answer to the platoon."""
        return iter(())

    def close(self) -> None:
        """There is nothing to release."""
