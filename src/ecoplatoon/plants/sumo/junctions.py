"""Who is in a vehicle's way at a junction, and to whom it must give way.

The controllers only know a range sensor, so this stands in for the rest of a car's perception.
Bodies here are placed from the vehicle's front bumper.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import libsumo
import numpy as np

from ecoplatoon.core.kinematics import stopping_distance
from ecoplatoon.plants.interface import Body
from ecoplatoon.plants.sumo.roads import Roads, Way
from ecoplatoon.plants.sumo.route import Passage

CLOSED = "rRu"  # The states of a link that nobody enters.
STOP_SIGNS = "sw"
HARD = 5.0  # m/s², the most that a vehicle is asked to brake for a junction.
TOUCHING = 2.4  # m between the middles of two ways at which a car and a bus may touch.
STANDING = 0.5  # m/s
PULLING_AWAY, FOE_PULLING_AWAY = 1.5, 2.0  # m/s²
# s between one leaving a conflict and the next reaching it: to set off, and not to brake.
SPARE_TIME, LEAST_SPARE_TIME = 1.0, 0.3
FOE_SIGHT = 150.0  # m
OVERHANG = 3.0  # m. So much of a car at its waiting place may seem to be in a conflict.


class Conflict(NamedTuple):
    """Where two ways are too close for two vehicles, as distances on each."""

    other: Way
    start: float
    end: float
    other_start: float
    other_end: float
    must_yield: bool


def _time_to_cover(distance: float, speed: float, acceleration: float, limit: float) -> float:
    if distance <= 0:
        return 0.0
    top = min(math.sqrt(speed**2 + 2 * acceleration * distance), max(limit, speed, STANDING))
    gaining = (top - speed) / acceleration
    return gaining + (distance - gaining * (speed + top) / 2) / top


def _body(name: str, lane_start: float) -> Body:
    vehicle = libsumo.vehicle
    front = lane_start + vehicle.getLanePosition(name)
    return Body(
        front, vehicle.getSpeed(name), vehicle.getAcceleration(name), vehicle.getLength(name)
    )


def _limit(way: Way) -> float:
    return float(libsumo.lane.getMaxSpeed(way.vias[0][0] if way.vias else way.exit))


class Junctions:
    def __init__(self, roads: Roads) -> None:
        self._roads = roads
        self._conflicts: dict[Way, list[Conflict]] = {}

    def in_the_way(self, passage: Passage, own: Body) -> Iterator[Body]:
        """Vehicles inside the junction, whoever has priority."""
        way, _, distance = passage
        for conflict in self._conflicts_of(way):
            other = conflict.other
            for foe in self._inside(other):
                if foe.position - foe.length > conflict.other_end:
                    continue
                if other.entry == way.entry:  # It went ahead, and turns off.
                    if distance + foe.position - foe.length > 0:
                        yield foe._replace(position=distance + foe.position)
                    continue
                merged = distance + way.length - other.length + foe.position
                has_entered = foe.position > conflict.other_start
                if other.exit == way.exit and has_entered and merged > foe.length:
                    nearest = distance + conflict.start + foe.length
                    yield foe._replace(position=max(merged, nearest))
                elif distance + conflict.start > 0 and self._comes_first(
                    passage, own, conflict, foe
                ):
                    yield Body(distance + conflict.start, 0.0, 0.0, 0.0)

    def must_give_way(self, passage: Passage, own: Body) -> bool:
        """Whether it should wait at the way's waiting place."""
        way = passage.way
        has_priority, is_free, _ = way.signal()
        if not way.vias:  # A network without junction lanes has no shapes to go by.
            return not (has_priority or is_free)
        if self._has_pedestrians(way):
            return True
        return not has_priority and any(
            self._would_meet(passage, own, conflict, foe, SPARE_TIME)
            for conflict in self._conflicts_of(way)
            if conflict.must_yield and conflict.end > way.waiting_place
            for foe in self._approaching(conflict.other)
        )

    def _comes_first(self, passage: Passage, own: Body, conflict: Conflict, foe: Body) -> bool:
        waiting_place = conflict.other.waiting_place
        is_short_of_it = foe.position <= waiting_place < conflict.other_start + OVERHANG
        if is_short_of_it and (passage.distance < 0 or not conflict.must_yield):
            return False  # It waits for this one, as SUMO's drivers do for any that has entered.
        to_go, own_to_go = conflict.other_start - foe.position, passage.distance + conflict.start
        if to_go > 0:
            if foe.speed**2 <= 2 * max(-foe.acceleration, 0.0) * to_go:
                return False  # It stops short of the conflict, or stands there.
            is_ahead = to_go * own.speed > own_to_go * foe.speed
            if is_ahead and stopping_distance(own.speed, HARD) > own_to_go:
                return False  # Braking would only leave this one standing in its way.
        return self._would_meet(passage, own, conflict, foe, LEAST_SPARE_TIME)

    def _would_meet(
        self, passage: Passage, own: Body, conflict: Conflict, foe: Body, spare: float
    ) -> bool:
        def own_time(distance: float) -> float:
            limit = _limit(passage.way)
            return _time_to_cover(passage.distance + distance, own.speed, PULLING_AWAY, limit)

        to_go, limit = conflict.other_start - foe.position, _limit(conflict.other)
        arrives = _time_to_cover(to_go, foe.speed, FOE_PULLING_AWAY, limit)
        to_clear = conflict.other_end + foe.length - foe.position
        leaves = _time_to_cover(to_clear, foe.speed, max(foe.acceleration, 1e-6), limit)
        return (
            arrives < own_time(conflict.end + own.length) + spare
            and own_time(conflict.start) < leaves + spare
        )

    def _inside(self, way: Way) -> Iterator[Body]:
        """Those with any part on the way, placed along it."""
        for lane, start in way.vias:
            yield from (_body(name, start) for name in libsumo.lane.getLastStepVehicleIDs(lane))
        for name in libsumo.lane.getLastStepVehicleIDs(way.exit)[:1]:
            body = _body(name, way.length)
            if body.position - body.length < way.length:  # But it may have come another way.
                heading = math.radians(libsumo.vehicle.getAngle(name))
                back = body.length * np.array([math.sin(heading), math.cos(heading)])
                rear = np.array(libsumo.vehicle.getPosition(name)) - back
                if np.linalg.norm(way.points - rear, axis=1).min() < TOUCHING / 2:
                    yield body

    def _approaching(self, way: Way) -> Iterator[Body]:
        """Those that are moving and will take the way, placed along it."""
        yield from (foe for foe in self._inside(way) if foe.speed > STANDING)
        if way.signal()[2] in CLOSED + STOP_SIGNS:
            return
        for lane, distance in self._roads.upstream(way.entry, FOE_SIGHT):
            for name in reversed(libsumo.lane.getLastStepVehicleIDs(lane)):
                foe = _body(name, -distance)
                if foe.speed < STANDING and lane == way.entry:  # Nobody gets past it.
                    return
                if foe.speed < STANDING or foe.position < -FOE_SIGHT:
                    break
                if any(link[4] == way.vias[0][0] for link in libsumo.vehicle.getNextLinks(name)):
                    yield foe

    def _has_pedestrians(self, way: Way) -> bool:
        """On a crossing that the way leads over."""
        foes = (foe for lane, _ in way.vias for foe in libsumo.lane.getInternalFoes(lane))
        crossings = (libsumo.lane.getEdgeID(foe) for foe in foes if foe not in self._roads.along)
        return any(map(libsumo.edge.getLastStepPersonIDs, crossings))

    def _conflicts_of(self, way: Way) -> list[Conflict]:
        if way not in self._conflicts:
            superior = libsumo.lane.getFoes(way.entry, way.exit)
            self._conflicts[way] = found = []
            for other in self._roads.through[way.junction]:
                if other is way or not (way.vias and other.vias):
                    continue
                apart = np.linalg.norm(way.points[:, None] - other.points[None], axis=2)
                own, foreign = (apart.min(axis=axis) < TOUCHING for axis in (1, 0))
                if own.any():
                    ends = (*way.distances[own][[0, -1]], *other.distances[foreign][[0, -1]])
                    start, end, other_start, other_end = map(float, ends)
                    must_yield = other.entry in superior
                    found.append(Conflict(other, start, end, other_start, other_end, must_yield))
        return self._conflicts[way]
