"""The base of everything that a user writes in a scenario."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict

from ecoplatoon.core import units


class Settings(BaseModel):
    """Immutable, finite, and with no unknown keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


class BadValueError(ValueError):
    """A value that is wrong only beside others. `key` leads to it from the validated model."""

    def __init__(self, message: str, *key: str | int) -> None:
        super().__init__(message)
        self.key = key


def _measured_in(known: units.Units) -> BeforeValidator:
    def read(value: Any) -> Any:
        if isinstance(value, bool):
            raise ValueError("needs a number, not true or false")
        return units.read_number(value, known) if isinstance(value, str) else value

    return BeforeValidator(read)


Number = Annotated[float, _measured_in(units.PLAIN)]
Seconds = Annotated[float, _measured_in(units.TIME)]
Metres = Annotated[float, _measured_in(units.LENGTH)]
SquareMetres = Annotated[float, _measured_in(units.AREA)]
Speed = Annotated[float, _measured_in(units.SPEED)]
Acceleration = Annotated[float, _measured_in(units.ACCELERATION)]
Fraction = Annotated[float, _measured_in(units.FRACTION)]
Kilograms = Annotated[float, _measured_in(units.MASS)]
Newtons = Annotated[float, _measured_in(units.FORCE)]
Watts = Annotated[float, _measured_in(units.POWER)]
ANY_CASE = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)


def require_rising(table: tuple[tuple[float, float], ...], key: str, what: str) -> None:
    """The first column of a table must rise from row to row."""
    for row in range(1, len(table)):
        before, value = table[row - 1][0], table[row][0]
        if value <= before:
            raise BadValueError(
                f"{what} {value:g} does not come after {before:g}; list them in rising order",
                key,
                row,
            )
