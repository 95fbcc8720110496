"""A vehicle's consumption, from the meter on its bus."""

import math
from collections.abc import Mapping

from ecoplatoon.core import metering
from ecoplatoon.core.fuel_model import JOULES_PER_KWH
from ecoplatoon.core.vehicle import Vehicle
from ecoplatoon.plants.can.codec import Codec
from ecoplatoon.plants.can.profile import CanProfile

FRESH = 1.5  # s for which a signal stands for the present.


def meter_factors(vehicle: Vehicle, profile: CanProfile, codec: Codec) -> dict[str, float]:
    """The signals that measure this vehicle, each with its unit in g/s, V or A of discharge."""
    meter, powertrain = profile.meter, vehicle.powertrain
    if powertrain.unit == "g" and meter.fuel_flow:
        units = metering.fuel_flow_units(powertrain.known_fuel)
        return {meter.fuel_flow: codec.factor(meter.fuel_flow, "fuel flow", units)}
    if powertrain.unit == "kWh" and meter.voltage and meter.current:
        sign = 1 if meter.discharge == "positive" else -1
        return {
            meter.voltage: codec.factor(meter.voltage, "voltage", metering.VOLTAGE),
            meter.current: sign * codec.factor(meter.current, "current", metering.CURRENT),
        }
    return {}


class Meter:
    """Adds up the rate at every frame. Times called `now` are this computer's monotonic ones."""

    def __init__(self, vehicle: Vehicle, profile: CanProfile, codec: Codec) -> None:
        self._factors = meter_factors(vehicle, profile, codec)
        self._scale = 1.0 if vehicle.powertrain.unit == "g" else 1 / JOULES_PER_KWH
        self._values: dict[str, float] = {}
        self._heard = dict.fromkeys(self._factors, -math.inf)
        self._used, self._time = 0.0, -math.inf
        self.rate = 0.0
        """g/s or kWh/s."""

    def hear(self, values: Mapping[str, float], now: float) -> None:
        if not (new := {n: values[n] * f for n, f in self._factors.items() if n in values}):
            return
        self._values |= new
        self._heard |= dict.fromkeys(new, now)
        if len(self._values) == len(self._factors):
            rate = self._scale * math.prod(self._values.values())
            if self._time > -math.inf:
                self._used += (self.rate + rate) / 2 * (now - self._time)
            self.rate, self._time = rate, now

    def used(self, now: float) -> float | None:
        """g or kWh since it was first heard. None while it is silent."""
        if now - min(self._heard.values(), default=-math.inf) > FRESH:
            return None
        return self._used + self.rate * (now - self._time)
