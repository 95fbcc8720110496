"""The optimal control problem: a point mass on a road, with costs and limits as data.

Forces are per unit mass, in m/s². Over a step of length h, with traction T and brake B held:

    force'    = force relaxed towards T - B with the actuator's lag
    a         = mean force over the step - resistance(position) - bias - drag * speed²
    speed'    = speed + h a
    position' = position + h speed + h² a / 2
"""

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.curve import Curve

PerStep = float | Floats
"""One value for the whole horizon, or one for each step."""


class Quantity(IntEnum):
    """What a cost or a limit can refer to."""

    # These belong to the end of each step.
    POSITION = 0
    SPEED = 1
    SPACING = 2  # position + time_gap * speed
    STOPPING_POINT = 3  # position + reaction_time * speed + speed² / (2 deceleration)
    OVERSPEED = 4  # speed - speed_ceiling(position)
    DRAG_POWER = 5  # drag * speed³
    # These hold during each step. Powers use the speed at its start.
    TRACTION = 6
    BRAKE = 7
    TRACTION_POWER = 8
    BRAKE_POWER = 9
    ACCELERATION = 10
    JERK = 11  # (force' - force) / h


QUANTITIES = len(Quantity)
FIRST_INPUT = int(Quantity.TRACTION)
MAX_LIMITS = 20
# A weight on the brake that keeps it and traction from acting together at rest, where that is free.
BRAKE_REGULARISATION = 0.01


class Start(NamedTuple):
    """The state at the beginning of the horizon."""

    position: float
    speed: float
    force: float


@dataclass(frozen=True)
class Dynamics:
    """The vehicle on its road, and the constants in the definitions of the quantities."""

    resistance: Curve
    speed_ceiling: Curve
    max_traction: float
    max_brake: float
    lag: float = 0.0
    reaction_time: float = 0.0
    deceleration: float = 1.0

    @cached_property
    def scalars(self) -> tuple[float, ...]:
        """In the order of the compiled code's constants. An int would compile it a second time."""
        road, ceiling = self.resistance, self.speed_ceiling
        places = road.start, road.spacing, ceiling.start, ceiling.spacing
        return tuple(map(float, (*places, self.lag, self.reaction_time, self.deceleration)))

    @cached_property
    def curves(self) -> tuple[Floats, ...]:
        """The coefficients of both, as the compiled code reads them."""
        curves = self.resistance, self.speed_ceiling
        return tuple(np.ascontiguousarray(curve.coefficients, dtype=float) for curve in curves)


class Problem:
    """Minimise the sum of all `track` and `price` terms within all limits."""

    def __init__(
        self, dynamics: Dynamics, start: Start, steps: Floats, drag: PerStep, bias: float = 0.0
    ) -> None:
        count = len(steps)
        self.dynamics = dynamics
        self.start = start
        self.steps = np.ascontiguousarray(steps, dtype=float)
        self.bias = bias
        self.time_gap = 0.0
        self.drag = np.empty(count)
        self.drag[:] = drag
        self.weights = np.zeros((QUANTITIES, count))
        self.targets = np.zeros((QUANTITIES, count))
        self.prices = np.zeros((QUANTITIES, count))
        # Limit i says: signs[i] * (quantity limited[i] - bounds[i]) <= 0.
        self.limit_count = 0
        self.limited = np.empty(MAX_LIMITS, dtype=np.int64)
        self.signs = np.empty(MAX_LIMITS)
        self.bounds = np.empty((MAX_LIMITS, count))
        self.penalties = np.empty((MAX_LIMITS, count))
        self.at_least(Quantity.TRACTION, 0.0)
        self.at_least(Quantity.BRAKE, 0.0)
        self.at_most(Quantity.TRACTION, dynamics.max_traction)
        self.at_most(Quantity.BRAKE, dynamics.max_brake)

    def track(self, quantity: Quantity, target: PerStep, weight: PerStep) -> None:
        """Charge weight * (quantity - target)² at each step, in place of any earlier target."""
        self.targets[quantity] = target
        self.weights[quantity] = weight

    def price(self, quantity: Quantity, price: PerStep) -> None:
        """Charge price * quantity at each step, in place of any earlier price."""
        self.prices[quantity] = price

    def at_most(self, quantity: Quantity, bound: PerStep, penalty: PerStep = math.inf) -> Floats:
        """An upper limit, absent where the bound is infinite.

        A finite penalty makes it soft: it may be broken, for penalty * excess².
        Returns the bounds, which may be changed in place between solves.
        """
        return self._limit(quantity, 1.0, bound, penalty)

    def at_least(self, quantity: Quantity, bound: PerStep, penalty: PerStep = math.inf) -> Floats:
        """A lower limit, otherwise like `at_most`."""
        return self._limit(quantity, -1.0, bound, penalty)

    def _limit(self, quantity: Quantity, sign: float, bound: PerStep, penalty: PerStep) -> Floats:
        index = self.limit_count
        if index == MAX_LIMITS:
            raise ValueError(f"A problem takes at most {MAX_LIMITS} limits.")
        self.limited[index] = quantity
        self.signs[index] = sign
        self.bounds[index] = bound
        self.penalties[index] = penalty
        self.limit_count += 1
        bounds: Floats = self.bounds[index]
        return bounds
