"""The units in which meters give a vehicle's consumption."""

from ecoplatoon.core.fuels import LITRES_PER_GALLON, Fuel
from ecoplatoon.core.units import Units

MASS_FLOW: Units = {"g/s": 1.0, "mg/s": 1e-3, "kg/s": 1e3, "g/h": 1 / 3_600, "kg/h": 1 / 3.6}
LITRES_PER_SECOND: Units = {
    **dict.fromkeys(("l/h", "l/hr"), 1 / 3_600),
    **dict.fromkeys(("ml/s", "cc/s"), 1e-3),
    **dict.fromkeys(("ml/min", "cc/min"), 1e-3 / 60),
    "l/s": 1.0,
    "gal/h": LITRES_PER_GALLON / 3_600,
}
VOLTAGE: Units = {"v": 1.0, "mv": 1e-3, "kv": 1e3}
CURRENT: Units = {"a": 1.0, "ma": 1e-3}


def fuel_flow_units(fuel: Fuel | None) -> Units:
    """Each in g/s. A volume needs a fuel whose density is known."""
    volumes = {unit: size * fuel.density for unit, size in LITRES_PER_SECOND.items() if fuel}
    return MASS_FLOW | volumes
