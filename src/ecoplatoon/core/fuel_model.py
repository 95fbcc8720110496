"""What every fuel model is."""

import math
from typing import Any, ClassVar

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.fuels import Fuel
from ecoplatoon.core.settings import Settings

JOULES_PER_KWH = 3.6e6


class FuelModel(Settings):
    """What a vehicle consumes. Its fields are its parameters.

    One of a user's own needs only `flow`. It is sampled into a map, which works out the rest.
    """

    is_linear: ClassVar[bool] = False
    """Whether the Willans line below is all that a planner needs to know of it."""

    def flow(self, speed: Floats, power: Floats) -> Floats:
        """g/s or kWh/s at these m/s and these W at the wheels, which are negative in braking."""
        raise NotImplementedError

    def rate(self, traction_power: Floats, brake_power: Floats, speed: Any = 0.0) -> Floats:
        """The flow of a vehicle whose drive and brakes, since they lag, may both act."""
        return self.flow(speed + np.zeros_like(traction_power), traction_power - brake_power)

    @property
    def known_fuel(self) -> Fuel | None:
        """What it burns, if its grams can be given as litres and CO₂."""
        return None

    @property
    def top_speed(self) -> float:
        """m/s up to which it holds."""
        return math.inf

    # The Willans line that is nearest to it.

    @property
    def work_per_unit(self) -> float:
        """Joules at the wheels from one more gram or kWh."""
        raise NotImplementedError

    @property
    def idle_power(self) -> float:
        """The consumption at no load, as the wheel power that it could have bought."""
        raise NotImplementedError

    @property
    def braking_loss(self) -> float:
        """The share of braking work that is gone for good."""
        raise NotImplementedError
