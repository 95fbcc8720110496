"""Converts between our signals, which are in SI, and an FMU's variables."""

import math
from enum import Enum
from typing import NamedTuple

from fmpy.model_description import BaseUnit

from ecoplatoon.core import units
from ecoplatoon.errors import InputError


class Quantity(Enum):
    """Each with its powers of kg, m, s and rad."""

    RATIO = (0, 0, 0, 0)
    ANGLE = (0, 0, 0, 1)
    LENGTH = (0, 1, 0, 0)
    SPEED = (0, 1, -1, 0)
    ACCELERATION = (0, 1, -2, 0)
    MASS = (1, 0, 0, 0)
    FORCE = (1, 1, -2, 0)
    TORQUE = (1, 2, -2, 0)


# An FMU need not define the units that it names.
BY_NAME: dict[Quantity, units.Units] = {
    Quantity.RATIO: units.GRADE | {"1": 1.0},
    Quantity.ANGLE: {"rad": 1.0} | dict.fromkeys(units.DEGREES, math.pi / 180),
    Quantity.LENGTH: units.LENGTH | {"mm": 1e-3},
    Quantity.SPEED: units.SPEED | {"m.s-1": 1.0, "km/hr": 1 / 3.6},
    Quantity.ACCELERATION: units.ACCELERATION | {"m.s-2": 1.0, "m/s/s": 1.0},
    Quantity.MASS: units.MASS,
    Quantity.FORCE: units.FORCE | {"lbf": 4.4482216152605},
    Quantity.TORQUE: dict.fromkeys(("n.m", "n*m", "nm", "n m", "n·m"), 1.0)
    | dict.fromkeys(("kn.m", "kn*m", "knm"), 1e3),
}


class Conversion(NamedTuple):
    """Our value is `factor` times the FMU's plus `offset`, or else the tangent of that."""

    factor: float = 1.0
    offset: float = 0.0
    is_angle: bool = False

    def to_model(self, value: float) -> float:
        return ((math.atan(value) if self.is_angle else value) - self.offset) / self.factor

    def from_model(self, value: float) -> float:
        """No output is an angle."""
        return self.factor * value + self.offset


def conversion(
    unit: str, defined: BaseUnit | None, allowed: tuple[Quantity, ...], wheel_radius: float
) -> Conversion:
    """`defined` is the FMU's own definition of the unit. Without a unit, a variable is in SI."""
    if not unit:
        return Conversion()
    quantity, factor, offset = _meaning(unit, defined)
    if quantity not in allowed or not factor:
        wanted = " or ".join(quantity.name.lower() for quantity in allowed)
        raise InputError(
            f"its unit {unit!r} is not known as one of {wanted}. Name another variable, or give "
            f"its true unit in fmu.units, such as {next(iter(BY_NAME[allowed[0]]))!r}."
        )
    arm = wheel_radius if quantity is Quantity.TORQUE else 1.0
    return Conversion(factor / arm, offset / arm, quantity is Quantity.ANGLE)


def _meaning(unit: str, defined: BaseUnit | None) -> tuple[Quantity | None, float, float]:
    # Exporters leave a definition empty where they do not know a unit, and give degrees no `rad`.
    if defined is None or not (defined.kg or defined.m or defined.s):
        for quantity, known in BY_NAME.items():
            if (factor := known.get(unit.strip().lower())) is not None:
                return quantity, factor, 0.0
    if defined is None or defined.A or defined.K or defined.mol or defined.cd:
        return None, 1.0, 0.0
    powers = defined.kg, defined.m, defined.s, defined.rad
    if not any(powers) and defined.factor == 1:
        return None, 1.0, 0.0
    return next((q for q in Quantity if q.value == powers), None), defined.factor, defined.offset
