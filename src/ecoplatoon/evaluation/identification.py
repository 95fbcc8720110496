"""A vehicle's figures from its commands and its measured speed.

Over each short span of a drive, the change of speed is predicted from the commands, and scipy finds
the figures with the least squared error. Traction is taken to be what was commanded, so it is the
yardstick for the mass and the brakes. Intervals come from leaving out each tenth of the drive.
"""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, signal, stats

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.drafting import behind_another
from ecoplatoon.core.messages import Command, VehicleState
from ecoplatoon.core.vehicle import slope_and_rolling
from ecoplatoon.errors import InputError
from ecoplatoon.scenario.schema import Scenario

SPAN = 0.5  # s
SETTLING = 2.0  # s of unbroken commands before a span, so that the actuators' state is known.
LEAST_SPEED = 0.5  # m/s. Near rest, friction holds the vehicle and says nothing of the forces.
LEAST_SPANS = 30
FOLDS = 10
CONFIDENCE = 0.95


class Figures(NamedTuple):
    lag: float
    dead_time: float
    mass: float
    rolling_resistance: float
    drag_coefficient: float
    brake_share: float
    """Of the commanded force."""


@dataclass(frozen=True)
class Identified:
    best: Figures
    margin: Figures
    """Half of each 95 % interval; infinite for a figure that the drive does not show."""
    seconds: float
    error: float
    """The root mean square of the error in acceleration, in m/s²."""
    hardest_brake: float
    """N, the most that was asked for throughout a span."""


class _Drive:
    """On one grid of periods. A period without a usable state and command is marked as a break."""

    def __init__(self, scenario: Scenario, number: int, rows: Floats) -> None:
        self.vehicle, self.period = scenario.vehicle(number), scenario.control.period
        places = np.rint((rows[:, 0] - rows[0, 0]) / self.period).astype(int)
        # A long break is cut to one that is just long enough to keep its two sides apart.
        places = np.r_[0, np.cumsum(np.minimum(np.diff(places), 2))]
        table, usable = np.zeros((places[-1] + 1, 6)), np.zeros(places[-1] + 1, dtype=bool)
        table[places], usable[places] = rows, True
        _, position, speed, gap, self.traction, self.brake = table.T

        length, settling = max(round(SPAN / self.period), 1), round(SETTLING / self.period)
        self.duration = length * self.period
        starts = np.arange(settling, len(speed) - length, length)
        breaks, slow = (np.r_[0, np.cumsum(bad)] for bad in (~usable, speed < LEAST_SPEED))
        whole = breaks[starts + length + 1] == breaks[starts - settling]
        self.starts = starts[whole & (slow[starts + length + 1] == slow[starts])]
        self.ends = self.starts + length

        grades = np.array([scenario.road.grade(place) for place in position])
        slope, rolling = slope_and_rolling(grades, 1.0)
        drafting = (
            np.vectorize(behind_another, otypes=[float])(self.vehicle.shape, np.maximum(gap, 0.0))
            if scenario.plant.drafting
            else 1.0
        )
        drag = self.vehicle.drag_factor / self.vehicle.drag_coefficient * drafting * speed**2
        self.gained = speed[self.ends] - speed[self.starts] + self._summed(slope)
        self.rolling, self.drag = self._summed(rolling), self._summed(drag)

    def _summed(self, values: Floats) -> Floats:
        total = np.r_[0.0, np.cumsum(values[1:] + values[:-1])] * self.period / 2
        return np.asarray(total[self.ends] - total[self.starts])

    def impulse(self, commands: Floats, lag: float, dead_time: float) -> Floats:
        """Of the lagging force over each span: that of the commands, less lag times its change."""
        kept = math.exp(-self.period / lag)
        forces = signal.lfilter([0.0, 1 - kept], [1.0, -kept], commands, zi=commands[:1])[0]
        totals = np.r_[0.0, np.cumsum(commands)] * self.period
        back = math.ceil(dead_time / self.period)
        into = back * self.period - dead_time

        def until(knots: Floats) -> Floats:
            before = np.maximum(knots - back, 0)
            force = commands[before] + (forces[before] - commands[before]) * math.exp(-into / lag)
            return np.asarray(totals[before] + commands[before] * into - lag * force)

        return until(self.ends) - until(self.starts)

    def errors(self, figures: Figures) -> Floats:
        """In m/s², for each span."""
        net = self.traction - figures.brake_share * self.brake
        pushed = self.impulse(net, figures.lag, figures.dead_time)
        pushed -= figures.drag_coefficient * self.drag
        predicted = pushed / figures.mass - figures.rolling_resistance * self.rolling
        return np.asarray((predicted - self.gained) / self.duration)


def identify(
    scenario: Scenario, number: int, steps: Iterable[tuple[VehicleState, Command]]
) -> Identified:
    """`steps` are the periods in which the vehicle obeyed, in order of time."""
    values = ((s.stamp, s.position, s.speed, s.gap, c.traction, c.brake) for s, c in steps)
    rows = np.fromiter(itertools.chain.from_iterable(values), dtype=float).reshape(-1, 6)
    drive = _Drive(scenario, number, rows) if len(rows) else None
    if drive is None or len(drive.starts) < LEAST_SPANS:
        raise InputError(
            f"Vehicle {number} moved under its controller for less than "
            f"{LEAST_SPANS * SPAN + SETTLING:g} s, which is too little to fit."
        )
    vehicle, spans = drive.vehicle, np.arange(len(drive.starts))
    stated = Figures(
        0.3, 0.1, vehicle.mass, vehicle.rolling_resistance, vehicle.drag_coefficient, 1.0
    )
    lowest = Figures(1e-3, 0.0, vehicle.mass / 5, -0.1, 0.0, 0.05)
    highest = Figures(SETTLING, SETTLING / 2, 5 * vehicle.mass, 0.2, 5.0, 5.0)
    sizes = np.array(stated._replace(rolling_resistance=0.01))

    def fit(start: Figures, used: NDArray[np.int_]) -> optimize.OptimizeResult:
        return optimize.least_squares(
            lambda values: drive.errors(Figures(*values))[used],
            start,
            bounds=(lowest, highest),
            x_scale=sizes,
        )

    # Lag and dead time can stand in for each other, so there may be more than one minimum.
    starts = [
        stated._replace(lag=lag, dead_time=dead) for lag in (0.1, 0.6) for dead in (0.03, 0.4)
    ]
    found = min((fit(start, spans) for start in starts), key=lambda result: result.cost)
    best = Figures(*map(float, found.x))
    folds = [fit(best, np.setdiff1d(spans, part)).x for part in np.array_split(spans, FOLDS)]
    variance = (FOLDS - 1) * np.var(folds, axis=0)
    # The curvature shows what the folds cannot: a figure that no part of the drive bears on.
    scaled = found.jac * sizes
    curvature = scaled.T @ scaled + 1e-12 * np.eye(len(sizes))
    noise = 2 * found.cost / (len(spans) - len(sizes))
    variance = np.maximum(variance, max(noise, 1e-8) * np.diag(np.linalg.inv(curvature)) * sizes**2)
    margin = stats.t.ppf((1 + CONFIDENCE) / 2, FOLDS - 1) * np.sqrt(variance)
    margin[margin > sizes * 2] = math.inf
    hardest = max(
        drive.brake[start:end].min() for start, end in zip(drive.starts, drive.ends, strict=True)
    )
    seconds = len(spans) * drive.duration
    return Identified(best, Figures(*map(float, margin)), seconds, math.sqrt(noise), float(hardest))
