"""What controllers and planners have in common."""

from typing import Any, ClassVar, TypeVar

import numpy as np
from pydantic import BaseModel

from ecoplatoon.core.messages import Motion, Prediction
from ecoplatoon.core.settings import Settings
from ecoplatoon.errors import InputError
from ecoplatoon.onboard.config import OnboardConfig

Kind = TypeVar("Kind", bound=Motion)


class Part:
    """A controller or a planner. It is told only what its vehicle can know.

    It is built again when its tuning or its platoon changes, and when a real vehicle is engaged.
    """

    Parameters: ClassVar[type[BaseModel]] = Settings
    """The pydantic model that declares its parameters."""
    handles_manoeuvres: ClassVar[bool] = True
    """Whether it can drive in a platoon that vehicles join and leave."""

    def __init__(self, config: OnboardConfig) -> None:
        self.config = config
        self.parameters: Any = config.parameters(self.Parameters)


def checked_motion(given: Any, kind: type[Kind], who: str) -> Kind | None:
    """A part's plan or prediction, with arrays in the place of lists."""
    if given is None:
        return None
    if not isinstance(given, kind):
        raise InputError(f"{who} gave {given!r:.60} where an api.{kind.__name__} or None belongs.")
    try:
        positions, speeds = np.array([given.positions, given.speeds], dtype=float)
        is_shaped = positions.ndim == 1 and len(positions) > 1 and given.step > 0
    except (ValueError, TypeError):
        is_shaped = False
    if not is_shaped:
        raise InputError(
            f"{who} gave a {kind.__name__} that cannot be followed. It needs as many positions as "
            "speeds, at least two of each, and a step above 0."
        )
    given.positions, given.speeds, given.vehicle = positions, speeds, int(given.vehicle)
    if isinstance(given, Prediction):
        given.head = int(given.head)
    return given
