"""What one vehicle of the platoon has ahead of it in a real network."""

import math
from collections.abc import Callable, Iterator

import libsumo

from ecoplatoon.core.kinematics import stopping_distance
from ecoplatoon.plants.interface import Body, View
from ecoplatoon.plants.sim.sensors import NOTHING_AHEAD
from ecoplatoon.plants.sumo.junctions import CLOSED, HARD, Junctions
from ecoplatoon.plants.sumo.route import Course, Passage
from ecoplatoon.scenario.schema import Scenario

# A junction or a lane's end is looked at from a stop at this many m/s², with so many s and m more.
GENTLE, ANTICIPATION, NEAR = 1.5, 1.0, 15.0
FIRM = 3.0  # m/s². If it needs more to stop at a line, and has not yet begun to, it goes.
SHORT_OF_THE_LINE = (
    1.5  # m at which it waits. Past the line, those with priority would wait for it.
)
LEAST_GAP = 0.01  # m. Whether two vehicles have touched is for SUMO to say.


class Lookout:
    def __init__(self, scenario: Scenario, name: str, junctions: Junctions) -> None:
        self._name, self._junctions = name, junctions
        self._standstill_gap = scenario.control.standstill_gap
        self._hardest = scenario.safety.ahead_deceleration
        self._held: set[tuple[int, float]] = set()
        self.followed = ""
        """The vehicle that was last ahead in its lane."""

    def in_lane(self, own: Body, course: Course) -> Body:
        vehicle, self.followed = libsumo.vehicle, ""
        for lane, start in course.lanes:
            for name in libsumo.lane.getLastStepVehicleIDs(lane):
                front, length = start + vehicle.getLanePosition(name), vehicle.getLength(name)
                if front > 0 and name != self._name:
                    self.followed, front = name, max(front, length + LEAST_GAP)
                    return Body(own.position + front, vehicle.getSpeed(name), 0.0, length)
        return NOTHING_AHEAD

    def view(
        self, own: Body, course: Course, ahead: Body, is_untold: Callable[[Passage], bool]
    ) -> View:
        """`is_untold` says whether a passage's signal shows a stop that no broadcast does."""
        hindrances = (
            body._replace(position=own.position + max(body.position, body.length + LEAST_GAP))
            for body in self._hindrances(own, course, is_untold)
        )

        def stops_at(body: Body) -> float:
            return body.position - body.length + stopping_distance(body.speed, self._hardest)

        return View(ahead, min((ahead, *hindrances), key=stops_at))

    def _hindrances(
        self, own: Body, course: Course, is_untold: Callable[[Passage], bool]
    ) -> Iterator[Body]:
        """Placed from the front bumper."""
        sight = stopping_distance(own.speed, GENTLE, ANTICIPATION) + NEAR
        if course.dead_end < sight:  # It waits there until SUMO has changed its lane.
            yield Body(course.dead_end, 0.0, 0.0, 0.0)
        yield from self._beside_the_lane()
        held, self._held = self._held, set()
        for passage in (passage for passage in course.passages if passage.distance < sight):
            lines = [0.0] if is_untold(passage) else []
            if passage.distance < 0 or passage.way.signal()[2] not in CLOSED:
                yield from self._junctions.in_the_way(passage, own)
                if self._junctions.must_give_way(passage, own):
                    lines.append(passage.way.waiting_place)
            for line in lines:
                key, room = (passage.leg, line), passage.distance + line
                needed = stopping_distance(own.speed, HARD if key in held else FIRM)
                if needed < room - (0.0 if key in held else SHORT_OF_THE_LINE / 2):
                    self._held.add(key)
                    yield Body(room + self._standstill_gap - SHORT_OF_THE_LINE, 0.0, 0.0, 0.0)

    def _beside_the_lane(self) -> Iterator[Body]:
        """One that is listed on another lane, and has its tail or its side in this one."""
        vehicle = libsumo.vehicle
        name, gap = vehicle.getLeader(self._name, 0.0) or ("", math.inf)
        # In a junction, SUMO also names those that are waiting for this one.
        if name and name != self.followed and not vehicle.getLaneID(name).startswith(":"):
            length = vehicle.getLength(name)
            yield Body(
                gap + vehicle.getMinGap(self._name) + length, vehicle.getSpeed(name), 0, length
            )
