"""A whole scenario."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pydantic import Field, PrivateAttr, field_validator, model_validator
from typing_extensions import Self

from ecoplatoon.core.memo import once_for_each
from ecoplatoon.core.road import Road
from ecoplatoon.core.route_map import RouteMap
from ecoplatoon.core.sensors import SensorSettings
from ecoplatoon.core.settings import Seconds, Settings
from ecoplatoon.core.vehicle import (
    StatedVehicle,
    Vehicle,
    VehicleFigures,
)
from ecoplatoon.errors import InputError, UnknownKeyError
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.envelope import Envelope, hardest_braking, sure_braking
from ecoplatoon.onboard.platooning.limits import planned_limits
from ecoplatoon.onboard.settings import ControlSettings, PaperSettings, SafetySettings
from ecoplatoon.scenario.code import Trust, code_in
from ecoplatoon.scenario.faults import NetworkSettings, PlantSettings, TrafficVehicle
from ecoplatoon.scenario.own_simulation import OwnSimulation
from ecoplatoon.scenario.physical_checks import check_places, check_signals, check_strength
from ecoplatoon.scenario.plant_abilities import dynamics_of, vehicles_whose, world_of
from ecoplatoon.scenario.plant_checks import (
    check_manoeuvres,
    check_own_simulation,
    check_vehicle_plants,
)
from ecoplatoon.scenario.signal import Signal
from ecoplatoon.scenario.spat_settings import SpatSettings

OWN_KEYS = set(Vehicle.model_fields) - set(VehicleFigures.model_fields)  # No profile gives these.


def _is_profile(path: str) -> bool:
    return re.fullmatch(r"vehicles\.\d+\.profile", path) is not None


class Scenario(Settings):
    """A road, its signals, a platoon, and how the platoon is driven."""

    format_version: int = 1
    """The version of this file format."""
    name: str = Field("unnamed", max_length=200)
    """For reports and the run's folder. The file's name if left out."""
    seed: int = Field(0, ge=0, lt=2**63)
    """Of all noise and all faults."""
    duration: Seconds | None = Field(None, gt=0, le=1_000_000)
    """s at which the run ends at the latest. If left out, ample for the road and its lights."""
    controller: str = "eco"
    """`eco`, `published`, `soft`, `acc`, or [your own](../extending.md) as `module:Class`. A `+`
    and a planner's name, as in `eco+module:Class`, give it another planner."""
    road: Road
    """The road."""
    signals: tuple[Signal, ...] = Field((), max_length=2_000)
    """The lights, in any order."""
    vehicles: tuple[Vehicle, ...] = Field(min_length=1, max_length=500)
    """The platoon, leader first."""
    control: ControlSettings = ControlSettings()
    """How the platoon drives."""
    safety: SafetySettings = SafetySettings()
    """What the safety filter assumes."""
    paper: PaperSettings = PaperSettings()
    """The parameters of `published` and `soft`."""
    plant: PlantSettings = PlantSettings()
    """The vehicles as they really are."""
    sensors: SensorSettings = SensorSettings()
    """Their sensors."""
    network: NetworkSettings = NetworkSettings()
    """The radio."""
    traffic: tuple[TrafficVehicle, ...] = Field((), max_length=1_000)
    """Unconnected vehicles."""
    spat: SpatSettings = SpatSettings()
    """For signals that have a `spat` key."""
    sumo: OwnSimulation | None = None
    """Your own SUMO simulation, as `ecoplatoon import sumo RUN.sumocfg` writes it."""

    _trust: Trust = PrivateAttr(Trust())

    @field_validator("format_version")
    @classmethod
    def _is_known_version(cls, version: int) -> int:
        if version != 1:
            raise ValueError(f"this ecoplatoon reads version 1, not {version}; upgrade it")
        return version

    @field_validator("signals", "traffic", mode="before")
    @classmethod
    def _none_is_empty(cls, given: Any) -> Any:
        return () if given is None else given

    @model_validator(mode="after")
    def _check_parts_together(self) -> Self:
        check_signals(self)
        check_vehicle_plants(self)
        for index in range(len(self.vehicles)):
            check_strength(self, index)
        check_manoeuvres(self)
        self._place_at_gaps()
        check_places(self)
        if self.in_own_simulation:
            check_own_simulation(self)
        return self

    @property
    def in_own_simulation(self) -> bool:
        return self.sumo is not None and world_of(self).own_drivers

    def _place_at_gaps(self) -> None:
        unplaced = [
            n for n in self.numbers[1:] if "position" not in self.vehicle(n).model_fields_set
        ]
        if not unplaced:
            return
        config, vehicles = self.known_to(1), list(self.vehicles)
        for number in unplaced:
            ahead, vehicle = vehicles[number - 2 : number]
            speed = vehicle.speed if "speed" in vehicle.model_fields_set else ahead.speed
            envelope = Envelope.of(config.of(number))
            closing = (speed**2 - ahead.speed**2) / (2 * envelope.comfortable_deceleration)
            gap = envelope.standstill_gap + envelope.time_gap * speed + max(closing, 0.0)
            place = {"position": round(ahead.position - ahead.length - gap, 2), "speed": speed}
            vehicles[number - 1] = vehicle.model_copy(update=place)
        self.__dict__["vehicles"] = tuple(vehicles)  # It is frozen only to others.

    @property
    def numbers(self) -> range:
        """The vehicles' numbers. The leader is 1."""
        return range(1, len(self.vehicles) + 1)

    def vehicle(self, number: int) -> Vehicle:
        return self.vehicles[number - 1]

    def controller_of(self, number: int) -> str:
        return self.vehicle(number).controller or self.controller

    def with_controller(self, name: str, number: int | None = None) -> "Scenario":
        """For one vehicle, or for all that have none of their own."""
        vehicles = list(self.vehicles)
        if number:
            vehicles[number - 1] = self.vehicle(number).model_copy(update={"controller": name})
        update: dict[str, Any] = {"vehicles": tuple(vehicles)} if number else {"controller": name}
        return self.model_copy(update=update).trusted_as(self, {"controller": name})

    @property
    def controllers(self) -> str:
        """What drives the platoon, in words: `eco`, or `eco, with acc in 2 and 3`."""
        numbers: dict[str, list[str]] = {}
        for number in self.numbers:
            numbers.setdefault(self.controller_of(number), []).append(str(number))
        main = self.controller if self.controller in numbers else self.controller_of(1)
        others = [f"{name} in {' and '.join(n)}" for name, n in numbers.items() if name != main]
        return f"{main}, with {', '.join(others)}" if others else main

    @property
    def untrusted_code(self) -> list[str]:
        """The code that its file names, and that the user has not agreed to run."""
        return (
            [] if self._trust.is_whole else [c for c in code_in(self) if not self._trust.covers(c)]
        )

    def require_trust(self) -> None:
        if code := self.untrusted_code:
            raise InputError(
                f"The scenario names {' and '.join(code)}, which is code to run. A file cannot "
                "ask for that by itself. If you trust it, add --trust; in a launch file or a "
                "node, trust:=true; in Python, trust=True where you load it."
            )

    def trusted(self, whole: bool = True) -> "Scenario":
        """A copy that may run all the code that it names, or else none of it."""
        copy = self.model_copy()
        copy._trust = Trust(whole)
        return copy

    def trusted_as(self, earlier: "Scenario", changes: dict[str, Any]) -> "Scenario":
        """For one that was made from another by the user's changes."""
        copy = self.model_copy()
        copy._trust = earlier._trust.with_chosen(changes)
        return copy

    def on_plant(self, *kinds: str) -> list[int]:
        """The numbers of the vehicles that these plants move."""
        return [n for n in self.numbers if (self.vehicle(n).plant or self.plant.kind) in kinds]

    @property
    def outside(self) -> list[int]:
        """The vehicles that move in real time, outside the plant's node."""
        return vehicles_whose(self, lambda dynamics: dynamics.real_time)

    @property
    def with_adapter(self) -> list[int]:
        """The vehicles that must be engaged, and that a driver can take back."""
        return vehicles_whose(self, lambda dynamics: dynamics.adapter)

    @property
    def end_time(self) -> float:
        """`duration`, or else time for a slow drive that misses every light twice."""
        if self.duration is not None:
            return self.duration
        slowest = min([self.road.speed_limit, *(limit for _, limit in self.road.speed_limits)])
        driving = (self.road.length - self.vehicles[-1].position) / (slowest / 2)
        cycles = 2 + len(self.vehicles) / 5
        waiting = sum(cycles * min(signal.cycle, 600) for signal in self.signals)
        waiting += 15 * len(self.vehicles) * len(self.road.stop_signs)
        return min(1e6, float(math.ceil(600 + driving + waiting)))

    def braking_ability(self, number: int) -> float:
        """m/s² that the vehicle's brakes give anywhere on the road, within the tolerances."""
        return sure_braking(self.vehicle(number), self.road, self.safety)

    def stated_lag(self, vehicle: Vehicle) -> float:
        return self.plant.actuator_lag if vehicle.actuator_lag is None else vehicle.actuator_lag

    def known_to(self, number: int) -> OnboardConfig:
        """The part of the scenario that this vehicle's planner and controllers may be told."""
        return self._known_to_leader().of(number)

    @once_for_each
    def _known_to_leader(self) -> OnboardConfig:
        signals = sorted(self.signals, key=lambda signal: signal.position)
        flow = self.plant.background_flow
        route = RouteMap(self.road, tuple(signal.on_the_map(flow) for signal in signals))
        platoon = tuple(map(self._as_stated, self.numbers))
        safety = self.safety
        if self.has_manoeuvres:  # Any of them may come to be ahead.
            hardest = (hardest_braking(vehicle, self.road, safety) for vehicle in self.vehicles)
            ahead = {"ahead_deceleration": max(safety.ahead_deceleration, *hardest)}
            safety = safety.model_copy(update=ahead)
        config = OnboardConfig(1, route, platoon, self.control, safety, self.paper)
        return replace(config, limits=planned_limits(config))

    @property
    def has_likely_ends(self) -> bool:
        """Whether any light may say when its phase will probably end."""
        logs = (signal.log for signal in self.signals if signal.log)
        is_logged = any(record.likely_end is not None for log in logs for record in log.records)
        return is_logged or any(signal.spat for signal in self.signals)

    @property
    def has_manoeuvres(self) -> bool:
        """Whether any vehicle joins or leaves."""
        return any((v.joins, v.leaves) != (None, None) for v in self.vehicles)

    def of_only(self, numbers: Sequence[int]) -> "Scenario":
        """With these vehicles as the whole platoon, numbered from 1 again."""
        return self.model_copy(update={"vehicles": tuple(map(self.vehicle, numbers))})

    @property
    def cooperates(self) -> bool:
        """Whether its vehicles send `Agreement`s."""
        return self.known_to(1).cooperates

    def _as_stated(self, number: int) -> StatedVehicle:
        vehicle, can_keep_it = self.vehicle(number), dynamics_of(self, number).keeps_contracts
        return StatedVehicle.model_construct(
            **{name: getattr(vehicle, name) for name in VehicleFigures.model_fields},
            actuator_lag=self.stated_lag(vehicle),
            drafting=self.plant.drafting,
            sensors=self.sensors,
            process_speed_noise=self.plant.speed_noise,
            process_position_noise=self.plant.position_noise,
            cooperative=vehicle.cooperative and can_keep_it and self.safety.enabled,
        )

    def changed(self, changes: dict[str, Any]) -> "Scenario":
        """A validated copy. A key is a path such as `control.time_gap` or `vehicles.0.mass`."""
        data = self.model_dump(mode="json")
        # A new profile comes first, because it replaces all that the old one filled in.
        for path, value in sorted(changes.items(), key=lambda item: not _is_profile(item[0])):
            is_variable = re.match(r"vehicles\.-?\d+\.fmu\.", path)  # Its name may have dots.
            *parents, last = path.split(".", 4 if is_variable else -1)
            try:
                holder: Any = data
                for key in parents:
                    if ".parameters." in path and isinstance(holder, dict):
                        holder.setdefault(key := key.lower(), {})
                    holder = holder[int(key) if isinstance(holder, list) else key]
                if _is_profile(path) and value is not None:
                    for key in set(holder) - OWN_KEYS:
                        del holder[key]
                holder[int(last) if isinstance(holder, list) else last] = value
            except (KeyError, IndexError, ValueError, TypeError):
                raise UnknownKeyError(path) from None
        return Scenario.model_validate(data).trusted_as(self, changes)
