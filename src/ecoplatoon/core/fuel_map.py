"""A user's own fuel model: a table over speed and power, or the name of code that fills one."""

from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field, model_validator
from typing_extensions import Self

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.fuel_model import JOULES_PER_KWH, FuelModel
from ecoplatoon.core.fuels import FUELS, Fuel, FuelName
from ecoplatoon.core.memo import once_for_each
from ecoplatoon.core.settings import ANY_CASE, BadValueError, Number, Speed, Watts
from ecoplatoon.errors import InputError

Unit = Literal["g", "kWh"]
MOST_KNOTS = 200
USUAL_LOAD = 0.15  # Of a map's highest power. The line is fitted mostly below that.
LEAST_BRAKING_LOSS = 0.05
# J from one unit, beyond which the map's own units must be wrong. Hydrogen holds 120 kJ/g.
PLAUSIBLE_WORK = {"g": (500.0, 150_000.0), "kWh": (0.05 * JOULES_PER_KWH, 1.5 * JOULES_PER_KWH)}


class _Line(NamedTuple):
    idle: float
    slope: float
    braking_slope: float


class FuelMap(FuelModel):
    """A [map of your own](../extending.md#a-fuel-model), from a file or written out. It is linear
    between its points and above its highest power, and holds its edge elsewhere."""

    kind: Literal["map"]
    """A table over speed and power."""
    file: str | None = None
    """A CSV file, relative to the scenario. It is read into the keys below."""
    unit: Unit = "g"
    """`g` or `kWh`."""
    fuel: Annotated[FuelName, ANY_CASE] | None = None
    """`petrol` or `diesel`, to have litres and CO₂ as well."""
    speeds: tuple[Speed, ...] = Field((), max_length=MOST_KNOTS)
    """m/s, rising."""
    powers: tuple[Watts, ...] = Field((), max_length=MOST_KNOTS)
    """W at the wheels, rising. They are negative in braking."""
    flows: tuple[tuple[Number, ...], ...] = Field((), max_length=MOST_KNOTS)
    """g/s or kWh/s: a row for each speed, with a value for each power."""
    source: str | None = None
    """The file or the code that the table came from, for the record."""

    @model_validator(mode="after")
    def _check_table(self) -> Self:
        if self.file:
            return self
        if not self.speeds or len(self.powers) < 2 or self.powers[-1] <= 0:
            raise BadValueError("needs a file, or else a speed and two powers, the last above 0")
        for key, knots in (("speeds", self.speeds), ("powers", self.powers)):
            if (np.diff(knots) <= 0).any():
                raise BadValueError("must rise from each to the next", key)
        if [len(row) for row in self.flows] != [len(self.powers)] * len(self.speeds):
            problem = f"needs {len(self.speeds)} rows of {len(self.powers)} values"
            raise BadValueError(problem, "flows")
        least, most = PLAUSIBLE_WORK[self.unit]
        if (slope := self._line().slope) <= 0:
            raise BadValueError("the consumption must rise with the power, and does not")
        if not least <= 1 / slope <= most:
            raise BadValueError(
                f"one more {self.unit} would give {1 / slope:.3g} J at the wheels, which no drive "
                f"does; the power must be in W, and the flow in {self.unit}/s"
            )
        return self

    @once_for_each
    def _arrays(self) -> tuple[Floats, Floats, Floats]:
        if self.file:
            raise InputError(f"The fuel map {self.file} has not been read. Simulate the scenario.")
        return np.array(self.speeds), np.array(self.powers), np.array(self.flows)

    def flow(self, speed: Floats, power: Floats) -> Floats:
        speeds, powers, flows = self._arrays()
        place = np.interp(speed, speeds, np.arange(len(speeds)))
        slow = place.astype(int)
        fast, power = np.minimum(slow + 1, len(speeds) - 1), np.maximum(power, powers[0])
        low = np.clip(np.searchsorted(powers, power) - 1, 0, len(powers) - 2)
        share = (power - powers[low]) / (powers[low + 1] - powers[low])
        slower, faster = (
            flows[row, low] + share * (flows[row, low + 1] - flows[row, low])
            for row in (slow, fast)
        )
        between: Floats = slower + (place - slow) * (faster - slower)
        return between

    @once_for_each
    def _line(self) -> _Line:
        speeds, powers, _ = self._arrays()
        usual = USUAL_LOAD * powers[-1]
        loads = np.linspace(0.0, powers[-1], 101)
        moving = np.linspace(speeds[-1] / 2, speeds[-1], 6)[:, None]  # Slower, it lacks the power.
        mean = self.flow(moving, loads).mean(axis=0)
        slope, idle = np.polyfit(loads, mean, 1, w=np.exp(-loads / usual / 2))
        regained = mean[0] - self.flow(moving, np.array([-usual])).mean()
        return _Line(max(float(idle), 0.0), float(slope), float(regained / usual))

    @property
    def known_fuel(self) -> Fuel | None:
        return FUELS[self.fuel] if self.fuel and self.unit == "g" else None

    @property
    def top_speed(self) -> float:
        """With one speed only, it holds at all."""
        return self.speeds[-1] if len(self.speeds) > 1 else np.inf

    @property
    def work_per_unit(self) -> float:
        return 1 / self._line().slope

    @property
    def idle_power(self) -> float:
        return self._line().idle * self.work_per_unit

    @property
    def braking_loss(self) -> float:
        return min(max(1 - self._line().braking_slope * self.work_per_unit, LEAST_BRAKING_LOSS), 1)


class NamedFuelModel(FuelModel):
    """A [function or class of your own](../extending.md#a-fuel-model). Before a run it is sampled
    into a map, which the run then uses and records."""

    kind: Literal["python"]
    """Code that gives the flow at a speed and a power."""
    model: str
    """`module:name`, or an entry point's name."""
    parameters: dict[str, Any] = Field(default_factory=dict)
    """The function's further arguments, or the class's fields."""
    unit: Unit = "g"
    """`g` or `kWh`. A class may say so itself."""
    fuel: Annotated[FuelName, ANY_CASE] | None = None
    """`petrol` or `diesel`, to have litres and CO₂ as well."""

    def __hash__(self) -> int:
        return hash(self.model)

    def flow(self, speed: Floats, power: Floats) -> Floats:
        raise self._unsampled()

    @property
    def work_per_unit(self) -> float:
        raise self._unsampled()

    def _unsampled(self) -> InputError:
        return InputError(
            f"The fuel model {self.model!r} has not been sampled yet. Use the scenario of a run, "
            "or that from api.with_fuel_model."
        )
