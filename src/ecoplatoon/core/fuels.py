"""Grams of fuel as litres and as CO₂. docs/fuel.md gives the sources."""

from typing import Literal, NamedTuple

LITRES_PER_GALLON = 3.785411784
FuelName = Literal["petrol", "diesel"]


class Fuel(NamedTuple):
    density: float
    """g/L."""
    co2: float
    """g from the exhaust per g burnt."""
    heating_value: float
    """J/g, the lower one."""


FUELS: dict[FuelName, Fuel] = {
    # FASTSim's density, and the EPA's 8,887 g of CO₂ a gallon.
    "petrol": Fuel(750.0, 8_887 / LITRES_PER_GALLON / 750.0, 43_000.0),
    # 40 CFR 600.113-12(i): a gallon holds 2,778 g of carbon, which is 86.6 % of its mass.
    "diesel": Fuel(2_778 / 0.866 / LITRES_PER_GALLON, 3.172, 42_800.0),
}
