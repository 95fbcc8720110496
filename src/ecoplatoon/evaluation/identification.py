"""A vehicle's figures from its commands and its measured speed.

Over each short span of a drive, the change of speed is predicted from the commands, and scipy finds
the figures with the least squared error. Traction is taken to be what was commanded, so it is the
yardstick for the mass and the brakes. Intervals come from leaving out each tenth of the drive.

Noise in a speed ends one span and begins the next, so successive errors partly cancel. The fit is
made on the errors with that part taken out, which is generalised least squares.
"""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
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
MOST_CARRIED = 0.8  # Of one span's error into the next. Any more would sum up the model's faults.
LEAST_BRAKING = 0.3  # m/s² through a whole span, below which a drive says nothing of the brakes.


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

    def __init__(self, scenario: Scenario, number: int, rows: Floats, in_wake: bool) -> None:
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
            if in_wake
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

    def carried(self, errors: Floats) -> float:
        """The θ of e[k] = u[k] - θ u[k-1], from the correlation of successive errors."""
        follows = self.starts[1:] == self.ends[:-1]
        correlation = (errors[1:] * errors[:-1])[follows].sum() / max(errors @ errors, 1e-30)
        opposed = min(max(-correlation, 1e-9), 0.5)
        return float(min((1 - math.sqrt(1 - 4 * opposed**2)) / (2 * opposed), MOST_CARRIED))

    def independent(self, errors: Floats, carried: float) -> Floats:
        """The u, for each unbroken stretch of spans."""
        stretches = np.split(errors, 1 + np.flatnonzero(self.starts[1:] != self.ends[:-1]))
        return np.concatenate([signal.lfilter([1.0], [1.0, -carried], e) for e in stretches])


def identify(
    scenario: Scenario, number: int, steps: Iterable[tuple[VehicleState, Command]]
) -> Identified:
    """`steps` are the periods in which the vehicle obeyed, in order of time."""
    values = ((s.stamp, s.position, s.speed, s.gap, c.traction, c.brake) for s, c in steps)
    rows = np.fromiter(itertools.chain.from_iterable(values), dtype=float).reshape(-1, 6)
    drives = [
        _Drive(scenario, number, rows, wake) for wake in _wakes(scenario, number) if len(rows)
    ]
    if not drives or len(drives[0].starts) < LEAST_SPANS:
        raise InputError(
            f"Vehicle {number} moved under its controller for less than "
            f"{LEAST_SPANS * SPAN + SETTLING:g} s, which is too little to fit."
        )
    fits = list(map(_fitted, drives))
    least = np.min([np.subtract(fit.best, fit.margin) for fit in fits], axis=0)
    most = np.max([np.add(fit.best, fit.margin) for fit in fits], axis=0)
    margin = np.maximum(most - fits[0].best, fits[0].best - least)
    # An interval as wide as what the figure could be in any case says nothing.
    vehicle = scenario.vehicle(number)
    margin[
        margin > Figures(0.3, 0.2, vehicle.mass / 2, 0.01, vehicle.drag_coefficient / 2, 0.5)
    ] = math.inf
    if fits[0].hardest_brake < LEAST_BRAKING * vehicle.mass:
        margin[Figures._fields.index("brake_share")] = math.inf
    return replace(fits[0], margin=Figures(*map(float, margin)))


def _wakes(scenario: Scenario, number: int) -> list[bool]:
    """Whether its gap lowered its drag. Where that is not known, the intervals cover both."""
    if not scenario.plant.drafting or number not in scenario.outside:
        return [scenario.plant.drafting]
    if scenario.vehicle(number).can.site == "dynamometer":  # It is sent the wake.
        return [True]
    # A simulated vehicle leaves no wake for a real one. One that is marked real may be emulated.
    return [True, False] if number - 1 in scenario.outside else [False]


def _fitted(drive: _Drive) -> Identified:
    vehicle, spans = drive.vehicle, np.arange(len(drive.starts))
    stated = Figures(
        0.3, 0.1, vehicle.mass, vehicle.rolling_resistance, vehicle.drag_coefficient, 1.0
    )
    lowest = Figures(1e-3, 0.0, vehicle.mass / 5, -0.1, 0.0, 0.05)
    highest = Figures(SETTLING, SETTLING / 2, 5 * vehicle.mass, 0.2, 5.0, 5.0)
    sizes = np.array(stated._replace(rolling_resistance=0.01))

    def fit(start: Figures, used: NDArray[np.int_], carried: float) -> optimize.OptimizeResult:
        return optimize.least_squares(
            lambda values: drive.independent(drive.errors(Figures(*values)), carried)[used],
            start,
            bounds=(lowest, highest),
            x_scale=sizes,
        )

    # Lag and dead time can stand in for each other, so there may be more than one minimum.
    starts = [
        stated._replace(lag=lag, dead_time=dead) for lag in (0.1, 0.6) for dead in (0.03, 0.4)
    ]
    plain = min((fit(start, spans, 0.0) for start in starts), key=lambda result: result.cost)
    carried = drive.carried(plain.fun)
    found = fit(Figures(*plain.x), spans, carried)
    best = Figures(*map(float, found.x))
    folds = [
        fit(best, np.setdiff1d(spans, part), carried).x for part in np.array_split(spans, FOLDS)
    ]
    by_folds = _half_width((FOLDS - 1) * np.var(folds, axis=0), FOLDS - 1)
    # The curvature shows what the folds cannot: a figure that no part of the drive bears on.
    scaled, freedom = found.jac * sizes, len(spans) - len(sizes)
    curvature = scaled.T @ scaled + 1e-12 * np.eye(len(sizes))
    noise = max(2 * found.cost / freedom, 1e-8)
    by_curvature = _half_width(noise * np.diag(np.linalg.inv(curvature)) * sizes**2, freedom)
    margin = Figures(*map(float, np.maximum(by_folds, by_curvature)))
    hardest = max(
        drive.brake[start:end].min() for start, end in zip(drive.starts, drive.ends, strict=True)
    )
    seconds = len(spans) * drive.duration
    return Identified(best, margin, seconds, math.sqrt(noise), float(hardest))


def _half_width(variance: Floats, freedom: int) -> Floats:
    return np.asarray(stats.t.ppf((1 + CONFIDENCE) / 2, freedom) * np.sqrt(variance))
