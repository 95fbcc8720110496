"""All that planning and control are told, other than by messages.

A real vehicle could know each of these. What only a simulation knows stays in `Scenario`, which
planning and control may not import: plant errors, faults, traffic, and what the lights will show.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from pydantic import BaseModel

from ecoplatoon.core.route_map import RouteMap
from ecoplatoon.core.vehicle import StatedVehicle
from ecoplatoon.onboard.settings import ControlSettings, PaperSettings, SafetySettings

FREE_SPEED = 2.0  # m/s below which a vehicle may stop as it likes.
OPEN_ROAD = 800.0  # m with no stop line. On less, it is not worth waiting for anybody.


class DecelerationLimit(NamedTuple):
    """How hard a vehicle may brake under its contract.

    From any moment on, the speed stays above a line of this slope that starts `slack` lower.

    That holds down to `FREE_SPEED`.
    """

    deceleration: float = math.inf
    slack: float = 0.0

    def __bool__(self) -> bool:
        return self.deceleration < math.inf


NO_LIMIT = DecelerationLimit()


class Contracts(NamedTuple):
    """The limit that a vehicle keeps to, and the one that it counts on ahead."""

    own: DecelerationLimit = NO_LIMIT
    ahead: DecelerationLimit = NO_LIMIT


@dataclass(frozen=True)
class OnboardConfig:
    """What the vehicle with this `number` is told before it drives. The leader is 1."""

    number: int
    route: RouteMap
    platoon: tuple[StatedVehicle, ...]
    """What each vehicle states of itself, leader first."""
    control: ControlSettings
    safety: SafetySettings
    paper: PaperSettings
    limits: tuple[DecelerationLimit, ...] = ()
    """The limit that each vehicle means to offer its follower. Empty if none does."""

    @property
    def planned_contracts(self) -> Contracts:
        """Those that hold once its neighbours have agreed."""
        if not self.limits:
            return Contracts()
        ahead = self.limits[self.number - 2] if self.number > 1 else NO_LIMIT
        return Contracts(self.limits[self.number - 1], ahead)

    @property
    def planned_terms(self) -> Contracts:
        """The released name of `planned_contracts`."""
        return self.planned_contracts

    @property
    def cooperates(self) -> bool:
        """Whether neighbours have anything to agree on: a braking limit, or closing up."""
        willing = sum(vehicle.cooperative for vehicle in self.platoon) > 1
        return bool(self.limits) or (willing and self.route.longest_stretch >= OPEN_ROAD)

    @property
    def vehicle(self) -> StatedVehicle:
        return self.platoon[self.number - 1]

    @property
    def predecessor(self) -> StatedVehicle | None:
        return self.platoon[self.number - 2] if self.number > 1 else None

    @property
    def time_price(self) -> float:
        """What a second costs this vehicle, in J/kg."""
        return self.vehicle.powertrain.idle_power / self.vehicle.mass + self.control.value_of_time

    def parameters(self, model: type[BaseModel]) -> BaseModel:
        """The values for a part that declares this model.

        A built-in part's have a section of their own. Any other's are in `control.parameters`.
        """
        return self.section(model) or self.control.values_for(model)

    def section(self, model: type[BaseModel]) -> BaseModel | None:
        control = self.control
        sections = control, control.planner, control.acc, self.paper
        return next((section for section in sections if type(section) is model), None)

    def of(self, number: int) -> "OnboardConfig":
        """What another vehicle of the platoon knows."""
        return self._members[number - 1]

    @cached_property
    def _members(self) -> tuple["OnboardConfig", ...]:
        """All share these, so that what follows from one is worked out once for the platoon."""
        members = tuple(replace(self, number=n) for n in range(1, len(self.platoon) + 1))
        for member in members:
            member.__dict__["_members"] = members
        return members

    def from_here_back(self) -> list["OnboardConfig"]:
        """That of this vehicle, and of each behind it."""
        return list(self._members[self.number - 1 :])
