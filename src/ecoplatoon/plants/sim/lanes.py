"""Which vehicles are in the platoon's lane. Each of the others has an empty lane to itself."""

from collections.abc import Collection, Sequence

from ecoplatoon.onboard.envelope import Envelope
from ecoplatoon.plants.interface import Body, Plant
from ecoplatoon.plants.sim.sensors import NOTHING_AHEAD, bodies_ahead, gap_between
from ecoplatoon.scenario.schema import Scenario


class Lanes:
    """Moves vehicles into and out of the platoon at the times that the scenario gives."""

    def __init__(self, scenario: Scenario, plant: Plant) -> None:
        self._scenario, self._config, self._plant = scenario, scenario.known_to(1), plant
        self._waiting = [n for n in scenario.numbers if scenario.vehicle(n).joins is not None]
        self.members = tuple(n for n in scenario.numbers if n not in self._waiting)

    def change(self, time: float, platoon: Sequence[Body], traffic: Collection[Body]) -> None:
        """Makes the changes of lane that are due, as far as the world allows them."""

        def is_due(moment: float | None) -> bool:
            return moment is not None and time >= moment

        vehicle = self._scenario.vehicle
        self._waiting = [n for n in self._waiting if not is_due(vehicle(n).leaves)]
        for number in self.members:
            if is_due(vehicle(number).leaves) and self._plant.change_lane(number, False):
                self.members = tuple(n for n in self.members if n != number)
        for number in self._waiting[:1]:
            is_ready = is_due(vehicle(number).joins) and self._has_room(number, platoon, traffic)
            if is_ready and self._plant.change_lane(number, True):
                self.members += (self._waiting.pop(0),)

    def bodies_ahead(self, platoon: Sequence[Body], traffic: Collection[Body]) -> list[Body]:
        in_lane = (
            bodies_ahead([platoon[n - 1] for n in self.members], traffic) if self.members else []
        )
        ahead = dict(zip(self.members, in_lane, strict=True))
        return [ahead.get(number, NOTHING_AHEAD) for number in self._scenario.numbers]

    def _has_room(self, number: int, platoon: Sequence[Body], traffic: Collection[Body]) -> bool:
        body, envelope = platoon[number - 1], Envelope.of(self._config.of(number))
        ahead = bodies_ahead([*(platoon[n - 1] for n in self.members), body], traffic)[-1]
        closing = max(body.speed**2 - ahead.speed**2, 0.0) / (2 * envelope.comfortable_deceleration)
        return (
            gap_between(body, ahead)
            >= envelope.standstill_gap + envelope.time_gap * body.speed + closing
        )
