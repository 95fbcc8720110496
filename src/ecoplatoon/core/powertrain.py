"""What a vehicle's work at the wheels costs in fuel or charge."""

from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, model_validator

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.fuel_map import FuelMap, NamedFuelModel
from ecoplatoon.core.fuel_model import JOULES_PER_KWH, FuelModel
from ecoplatoon.core.fuels import FUELS, Fuel, FuelName
from ecoplatoon.core.settings import ANY_CASE, BadValueError, Fraction, Number, Watts


class _Linear(FuelModel):
    """A model that takes no account of speed."""

    is_linear: ClassVar[bool] = True

    @model_validator(mode="before")
    @classmethod
    def _is_no_other_kind(cls, given: Any) -> Any:
        for key, kind in (("file", "map"), ("flows", "map"), ("model", "python")):
            if isinstance(given, dict) and key in given:
                raise BadValueError(f"belongs to another kind; add `kind: {kind}`", key)
        return given

    def flow(self, speed: Floats, power: Floats) -> Floats:
        return self.rate(np.maximum(power, 0.0), np.maximum(-power, 0.0))


class Combustion(_Linear):
    """A Willans line: an idle flow, plus positive wheel power over a constant efficiency."""

    unit: ClassVar[str] = "g"

    kind: Literal["combustion"] = "combustion"
    """An engine that burns fuel, counted in grams."""
    idle_rate: Number = Field(0.20, ge=0, le=50)
    """g/s, burnt at all times."""
    efficiency: Fraction = Field(0.33, gt=0.01, le=1)
    """Wheel work per unit of fuel energy above idle."""
    heating_value: Number = Field(43_000, ge=1_000, le=150_000)
    """J/g of the fuel."""
    fuel: Annotated[FuelName, ANY_CASE] = "petrol"
    """`petrol` or `diesel`, for litres and CO₂. Those are left out if `heating_value` is more than
    a tenth from that fuel's."""

    @property
    def known_fuel(self) -> Fuel | None:
        fuel = FUELS[self.fuel]
        return fuel if abs(self.heating_value / fuel.heating_value - 1) <= 0.1 else None

    @property
    def work_per_unit(self) -> float:
        return self.efficiency * self.heating_value

    @property
    def idle_power(self) -> float:
        return self.idle_rate * self.work_per_unit

    @property
    def braking_loss(self) -> float:
        return 1.0

    def rate(self, traction_power: Floats, brake_power: Floats, speed: Any = 0.0) -> Floats:
        """Grams per second."""
        return self.idle_rate + traction_power / self.work_per_unit


class Electric(_Linear):
    """A battery drive that takes back part of the braking work."""

    unit: ClassVar[str] = "kWh"

    kind: Literal["electric"]
    """A motor and a battery, counted in kWh."""
    auxiliary_power: Watts = Field(500, ge=0, le=100_000)
    """W, drawn at all times."""
    efficiency: Fraction = Field(0.85, gt=0.01, le=1)
    """Wheel work per unit of battery energy."""
    regeneration: Fraction = Field(0.65, ge=0, le=0.95)
    """Battery energy gained per unit of braking work."""
    max_regeneration_power: Watts = Field(60_000, ge=0)
    """W at the wheels. Friction brakes take the rest."""

    @property
    def work_per_unit(self) -> float:
        return self.efficiency * JOULES_PER_KWH

    @property
    def idle_power(self) -> float:
        return self.auxiliary_power * self.efficiency

    @property
    def braking_loss(self) -> float:
        return 1.0 - self.efficiency * self.regeneration

    def rate(self, traction_power: Floats, brake_power: Floats, speed: Any = 0.0) -> Floats:
        """kWh per second, negative while charging."""
        drawn = traction_power / self.efficiency
        regained = np.minimum(brake_power, self.max_regeneration_power) * self.regeneration
        return (self.auxiliary_power + drawn - regained) / JOULES_PER_KWH


Powertrain = Annotated[
    Combustion | Electric | FuelMap | NamedFuelModel, Field(discriminator="kind")
]
