"""Puts the platoon into running traffic, where there is room for all of it."""

import math
from collections.abc import Iterator, Mapping, Sequence

import libsumo

from ecoplatoon.errors import InputError
from ecoplatoon.plants.interface import Body
from ecoplatoon.plants.sim.sensors import gap_between
from ecoplatoon.plants.sumo.roads import Roads
from ecoplatoon.plants.sumo.route import Course, Route

CHOOSY = 30.0  # s for which only the lanes that lead furthest along the route will do.
SIGHT = 200.0  # m before and behind, beyond which nobody is in the way.
# What a driver needs of the gap in front: m, s, and m/s² for the difference in speed.
CLEARANCE, HEADWAY, DECELERATION = 3.0, 1.0, 2.5


def is_clear_of(body: Body, ahead: Body) -> bool:
    """Whether a driver would be content with that gap."""
    closing = max(body.speed**2 - ahead.speed**2, 0.0) / (2 * DECELERATION)
    return gap_between(body, ahead) > CLEARANCE + HEADWAY * body.speed + closing


class Entry:
    """The start of some vehicles, all in one lane."""

    def __init__(self, route: Route, roads: Roads, vehicles: Mapping[str, Body]) -> None:
        platoon = list(vehicles.values())
        self._route, self._roads, self._names, self._platoon = route, roads, list(vehicles), platoon
        self._leg = sum(start <= platoon[-1].position for start in route.starts[1:])
        self._origin = route.starts[self._leg]
        # Each change of lane that the route forces may split the platoon.
        reaches = route.reaches()[self._leg :]
        best = {lane for edge in reaches for lane in edge if edge[lane] == max(edge.values())}
        lanes = sorted(reaches[0], key=lambda lane: -reaches[0][lane])
        courses = (route.course(lane, 0.0, self._leg, math.inf, best) for lane in lanes)
        front = platoon[0].position - self._origin
        self._courses = [course for course in courses if course.dead_end > front]
        self._best = [course for course in self._courses if course.lanes[0][0] in best]
        if not self._courses or platoon[0].position >= route.ends[-1]:
            raise InputError(
                f"No lane for cars leads from {platoon[-1].position:g} to {platoon[0].position:g} "
                "m of SUMO's route. Move the vehicles."
            )

    def free_course(self, waited: float) -> Course | None:
        courses = self._best if waited < CHOOSY else self._courses
        return next(filter(self._has_room, courses), None)

    def free_course_beside(self, taken: Course) -> Course | None:
        """Where the road has no other lane, in that one."""
        first = taken.lanes[0][0]
        beside = [c for c in self._courses if all(lane != first for lane, _ in c.lanes)]
        return next(filter(self._has_room, beside or self._courses), None)

    def insert(self, course: Course) -> None:
        for name, body in zip(self._names, self._platoon, strict=True):
            lane, along, leg = self._place(course, body.position)
            libsumo.route.add(name, self._route.edges[leg:])
            libsumo.vehicle.add(name, name, name, departSpeed="0", arrivalPos="max")
            libsumo.vehicle.moveTo(name, lane, along)
            libsumo.vehicle.setPreviousSpeed(name, body.speed, 0.0)

    def _place(self, course: Course, position: float) -> tuple[str, float, int]:
        leg = self._leg - 1
        for lane, _ in course.lanes:
            leg += lane not in self._roads.along
            length = self._roads.lengths[lane]
            start, end = (self._route.position(lane, along, leg) for along in (0.0, length))
            if position <= end:
                break
        return lane, max(position - start, 0.0) / (end - start) * length, leg

    def _has_room(self, course: Course) -> bool:
        first, last = self._platoon[0], self._platoon[-1]
        return all(
            is_clear_of(first, other) or is_clear_of(other, last) for other in self._nearby(course)
        )

    def _nearby(self, course: Course) -> Iterator[Body]:
        vehicle, (lane, _) = libsumo.vehicle, course.lanes[0]
        length = self._roads.lengths[lane]
        behind = [(name, length - far) for name, far in self._roads.upstream(lane, length + SIGHT)]
        for lane, start in (*behind[1:], *course.lanes):
            if self._origin + start < self._platoon[0].position + SIGHT:
                for name in libsumo.lane.getLastStepVehicleIDs(lane):
                    position = self._origin + start + vehicle.getLanePosition(name)
                    yield Body(position, vehicle.getSpeed(name), 0.0, vehicle.getLength(name))


def insert_all(entries: Sequence[Entry], waited: float) -> bool:
    """The first entry's vehicles, and any other's beside them. Without room for all, none."""
    if (course := entries[0].free_course(waited)) is None:
        return False
    beside = [free for entry in entries[1:] if (free := entry.free_course_beside(course))]
    if len(beside) < len(entries) - 1:
        return False
    for entry, free in zip(entries, (course, *beside), strict=True):
        entry.insert(free)
    return True
