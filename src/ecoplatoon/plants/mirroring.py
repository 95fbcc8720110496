"""Puts vehicles that something else moves into any world."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack
from typing import Protocol

from ecoplatoon.core.messages import Signals, VehicleState
from ecoplatoon.plants.interface import Applied, Body, Effort, Plant, View
from ecoplatoon.plants.real.pace import Pace
from ecoplatoon.plants.sim.outside import OutsideVehicle
from ecoplatoon.runtime.run import Others
from ecoplatoon.scenario.schema import Scenario


class Guest(Protocol):
    """A vehicle that its world does not move: a model, or a real one."""

    @property
    def body(self) -> Body: ...

    def step(self, effort: Effort, gap: float, duration: float) -> Applied: ...


class MirroringPlant(Plant):
    """A world with guests. Each moves by itself, and the world is told where it has gone."""

    def __init__(
        self, scenario: Scenario, world: Plant, guests: Mapping[int, Guest], resources: ExitStack
    ) -> None:
        """`resources` are the guests', and are released with the world."""
        self._period, self._world, self._guests = scenario.control.period, world, guests
        self._resources = resources
        self._pace = Pace(scenario) if scenario.with_adapter else None
        resources.callback(world.close)

    def report(self, state: VehicleState, now: float) -> None:
        """Take the word of a vehicle that moves in real time."""
        if isinstance(guest := self._guests.get(state.vehicle), OutsideVehicle):
            guest.report(state, now)

    def platoon(self) -> Sequence[Body]:
        bodies = list(self._world.platoon())
        for number, guest in self._guests.items():
            bodies[number - 1] = guest.body
        return bodies

    def step(self, time: float, efforts: Sequence[Effort], gaps: Sequence[float]) -> list[Applied]:
        if self._pace:
            self._pace.check(time)
        own = {}
        for number, guest in self._guests.items():
            own[number] = guest.step(efforts[number - 1], gaps[number - 1], self._period)
            self.mirror(number, guest.body)
        applied = self._world.step(time, efforts, gaps)
        return [own.get(number, forces) for number, forces in enumerate(applied, start=1)]

    def mirror(self, number: int, body: Body) -> None:
        self._world.mirror(number, body)

    def change_lane(self, number: int, joining: bool) -> bool:
        return self._world.change_lane(number, joining)

    def traffic(self) -> Mapping[int, Body]:
        return self._world.traffic()

    def touching(self) -> Collection[int]:
        return self._world.touching()

    def views(self) -> Sequence[View] | None:
        return self._world.views()

    def signals(self, time: float) -> Signals | None:
        return self._world.signals(time)

    def wind_down(self) -> Iterator[Others | None]:
        return self._world.wind_down()

    def close(self) -> None:
        self._resources.close()
