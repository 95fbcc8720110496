"""The scenario's unconnected vehicles."""

from collections.abc import Sequence

import numpy as np

from ecoplatoon.plants.interface import Body
from ecoplatoon.scenario.faults import TrafficVehicle

CUT_IN_CLEARANCE = 1.0  # m that a vehicle that changes lanes keeps to the one ahead.


class _Scripted:
    def __init__(self, settings: TrafficVehicle) -> None:
        self.settings, self.position, self.gone = settings, settings.position, False
        self.follow(settings.speeds or ((0.0, 0.0),))

    def follow(self, speeds: Sequence[tuple[float, float]]) -> None:
        self._times, self._speeds = np.array(speeds, dtype=float).T.copy()

    def speed_at(self, time: float) -> float:
        return float(np.interp(time, self._times, self._speeds))


class ScriptedTraffic:
    """Unconnected vehicles that keep to given speeds."""

    def __init__(self, vehicles: Sequence[TrafficVehicle], platoon: Sequence[Body]) -> None:
        self._vehicles = [_Scripted(vehicle) for vehicle in vehicles]
        self.bodies: dict[int, Body] = {}
        self._place(0.0, platoon)

    def step(self, time: float, duration: float, platoon: Sequence[Body]) -> None:
        """Move on from `time`. The platoon has already moved."""
        for vehicle in self._vehicles:
            if vehicle.position is not None and not vehicle.gone:
                start, middle, end = [vehicle.speed_at(time + duration * x) for x in (0, 0.5, 1)]
                vehicle.position += duration * (start + 2 * middle + end) / 4
        self._place(time + duration + 1e-9, platoon)

    def _place(self, time: float, platoon: Sequence[Body]) -> None:
        bodies = {}
        for number, vehicle in enumerate(self._vehicles, start=1):
            settings, cut_in = vehicle.settings, vehicle.settings.cut_in
            vehicle.gone |= settings.leaves is not None and time >= settings.leaves
            if vehicle.gone:
                continue
            if cut_in and time >= cut_in.time:
                behind = platoon[cut_in.ahead_of - 1]
                others = [*platoon, *[body for n, body in self.bodies.items() if n != number]]
                if vehicle.position is None:
                    front = behind.position + cut_in.gap + settings.length
                    if _is_clear(behind.position, front, others):
                        vehicle.position = front
                        vehicle.follow(settings.speeds or ((0.0, behind.speed),))
                elif not _is_clear(vehicle.position, vehicle.position, others):
                    vehicle.gone = True
                    continue
            if vehicle.position is not None:
                bodies[number] = Body(
                    vehicle.position, vehicle.speed_at(time), 0.0, settings.length
                )
        self.bodies = bodies


def _is_clear(start: float, end: float, bodies: Sequence[Body]) -> bool:
    return not any(
        body.position > start and body.position - body.length < end + CUT_IN_CLEARANCE
        for body in bodies
    )
