"""The base of everything that a user writes in a scenario."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict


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


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("needs a number, not true or false")
    return value


Number = Annotated[float, BeforeValidator(_not_a_flag)]
Count = Annotated[int, BeforeValidator(_not_a_flag)]
Seconds = Metres = Speed = Acceleration = Fraction = Kilograms = Newtons = Watts = Number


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
