"""Consumption in the units that drivers know."""

from collections.abc import Iterable
from typing import NamedTuple

from ecoplatoon.core.powertrain import Powertrain

SHORTEST = 1.0  # m. Over less, a figure per distance means nothing.


class Use(NamedTuple):
    powertrain: Powertrain
    amount: float
    """In the powertrain's unit."""
    distance: float


class Economy(NamedTuple):
    litres_per_100km: float | None
    """Per vehicle, of those that burn fuel."""
    kwh_per_100km: float | None
    """Per vehicle, of those with a battery."""
    co2: float | None
    """g from all exhausts."""


def economy_of(uses: Iterable[Use]) -> Economy:
    litres, charges, co2, is_known = [], [], 0.0, True
    for powertrain, amount, distance in uses:
        if powertrain.unit == "kWh":
            charges.append((amount, distance))
        elif fuel := powertrain.known_fuel:
            litres.append((amount / fuel.density, distance))
            co2 += amount * fuel.co2
        else:
            is_known = False
    if not is_known:
        return Economy(None, _per_100km(charges), None)
    return Economy(_per_100km(litres), _per_100km(charges), co2)


def _per_100km(trips: list[tuple[float, float]]) -> float | None:
    distance = sum(metres for _, metres in trips)
    return 1e5 * sum(amount for amount, _ in trips) / distance if distance >= SHORTEST else None
