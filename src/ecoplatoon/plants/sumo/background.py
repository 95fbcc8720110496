"""Traffic with SUMO's own drivers: ahead of the platoon, behind it, and from side streets."""

import random

import libsumo

from ecoplatoon.core.route_map import Light
from ecoplatoon.plants.sumo.network import Network
from ecoplatoon.plants.sumo.platoon import NO_LANE_CHANGES
from ecoplatoon.scenario.schema import Scenario

TYPE = "background"
TURNING_SHARE = 0.25  # Leaves at each light. As many join, while the main road has red.
HEAD_START = 40.0  # m that are kept free ahead of the leader at the start.
TURNING_SPEED = 5.0
PATIENCE = 2.0  # s after which a car that finds no room stays away, unless it follows the platoon.


def warm_up_time(scenario: Scenario) -> float:
    """Long enough for the first cars to have reached the end of the road."""
    if not scenario.plant.background_flow:
        return 0.0
    seconds = 2 * scenario.road.length / scenario.road.speed_limit + 120
    return round(seconds / scenario.control.period) * scenario.control.period


class BackgroundTraffic:
    def __init__(self, scenario: Scenario, network: Network) -> None:
        self._network, self._period = network, scenario.control.period
        self._rate = scenario.plant.background_flow / 3600
        self._random = random.Random(f"{scenario.seed} background")
        self._entry = scenario.vehicles[0].position
        self._count = 0
        self._forerunners: set[str] = set()
        self._followers: set[str] = set()
        libsumo.vehicletype.copy("DEFAULT_VEHTYPE", TYPE)
        self._red_shares = {
            name: sum(d for light, d in signal.program if light is Light.RED) / signal.cycle
            for name, signal in network.lights.items()
        }

    def step(self, time: float) -> None:
        """The draws never depend on the platoon, so every driver meets the same arrivals."""
        if not self._rate:
            return
        for name in libsumo.simulation.getPendingVehicles():
            if name not in self._followers and libsumo.vehicle.getDepartDelay(name) > PATIENCE:
                libsumo.vehicle.remove(name)
        if self._random.random() < self._rate * self._period:
            if time < 0:
                self._forerunners.add(self._add(*self._network.locate(self._entry), "max"))
            else:
                self._followers.add(self._add(0, 0.0, "max"))
        for name, signal in self._network.lights.items():
            rate = TURNING_SHARE * self._rate / max(self._red_shares[name], 0.2)
            all_red = all(signal.shows(time + shift) is Light.RED for shift in (-3, 0, 3))
            if self._random.random() < rate * self._period and all_red:
                self._add(int(name) + 1, 5.0, str(TURNING_SPEED))

    def clear_start(self, positions: dict[str, float]) -> None:
        # One that still waits to enter would be let in first, and the leader put on top of it.
        for name in self._forerunners.intersection(libsumo.simulation.getPendingVehicles()):
            libsumo.vehicle.remove(name)
        for name, position in positions.items():
            if position < self._entry + HEAD_START:
                libsumo.vehicle.remove(name)

    def _add(self, edge: int, position: float, speed: str) -> str:
        later = sorted(int(name) for name in self._network.lights if int(name) >= edge)
        leaving = [light for light in later if self._random.random() < TURNING_SHARE]
        edges = self._network.edges[:-1]
        route = edges[edge : leaving[0] + 2] if leaving else edges[edge:]
        self._count += 1
        name = f"b{self._count}"
        libsumo.route.add(name, route)
        length = self._network.starts[edge + 1] - self._network.starts[edge]
        libsumo.vehicle.add(
            name,
            name,
            TYPE,
            departPos=str(min(position, length)),
            departSpeed=speed,
            arrivalPos="0" if leaving else "max",  # It turns off just past the stop line.
        )
        libsumo.vehicle.setLaneChangeMode(name, NO_LANE_CHANGES)
        return name
