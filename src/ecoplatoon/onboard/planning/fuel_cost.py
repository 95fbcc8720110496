"""Makes a plan minimise a fuel model that is not a Willans line.

The long-term problem is charged for the nearest such line. What the model takes beyond that is its
excess. Around each solution, the excess is fitted with terms that the solver has, a slope and a
square for each step's speed, traction power and brake power, and the problem is solved again.
A new solution is kept only if it is cheaper by the model itself.
"""

import copy
from collections.abc import Callable

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.vehicle import GRAVITY, VehicleFigures
from ecoplatoon.solver import Problem, Quantity, Solution

MOST_FITS = 8
WORTH_ANOTHER = 0.05  # J/kg. A trip through town takes about 1,000.
# m/s and W/kg to either side over which slopes are taken, so that a map's corners do not show.
SPEED_SPAN, POWER_SPAN = 0.5, 0.5
# Per second and (W/kg)² of change. It keeps a solution near enough for the fit to hold, and is
# divided after each success and multiplied after each failure.
FIRST_DAMPING, DAMPING_FACTOR = 0.01, 4.0
LEAST_WASTE = 0.05  # What traction against the brakes must still cost, as a share of its work.
SPEED_STEP = 0.05  # m/s between the steady speeds that are tried.
FITTED = Quantity.SPEED, Quantity.TRACTION_POWER, Quantity.BRAKE_POWER


class FuelExcess:
    """W/kg by which a vehicle's fuel model lies above its Willans line."""

    def __init__(self, vehicle: VehicleFigures) -> None:
        self._vehicle, self._model = vehicle, vehicle.powertrain

    def __call__(self, speed: Floats, power: Floats) -> Floats:
        """`power` is in W/kg at the wheels."""
        model, mass = self._model, self._vehicle.mass
        taken = (model.flow(speed, power * mass) * model.work_per_unit - model.idle_power) / mass
        excess: Floats = taken - np.maximum(power, (1 - model.braking_loss) * power)
        return excess

    def cruising(self, speed: Floats) -> Floats:
        """At a steady speed on the flat."""
        vehicle = self._vehicle
        force = GRAVITY * vehicle.rolling_resistance + vehicle.drag_factor / vehicle.mass * speed**2
        return self(speed, force * speed)

    def cheapest_speed(self, time_price: float, slowest: float, fastest: float) -> float:
        """The steady one at which a metre costs least, time included."""
        speeds = np.arange(fastest, min(slowest, fastest) - SPEED_STEP / 2, -SPEED_STEP)
        drag = self._vehicle.drag_factor / self._vehicle.mass * speeds**2
        return speeds.item(np.argmin((time_price + self.cruising(speeds)) / speeds + drag))

    def minimised(
        self, problem: Problem, solution: Solution, solve: Callable[[Problem, Solution], Solution]
    ) -> Solution:
        """From the solution of `problem`, to a local minimum of its cost plus the excess."""
        best, damping = self._with_excess(problem, problem, solution), FIRST_DAMPING
        for _ in range(MOST_FITS):
            fitted = self._fitted(problem, best, damping)
            trial = self._with_excess(problem, fitted, solve(fitted, best))
            gain = best.cost - trial.cost
            if gain > 0:
                best, damping = trial, damping / DAMPING_FACTOR
            else:
                damping *= DAMPING_FACTOR**2
            if abs(gain) < WORTH_ANOTHER:
                break
        return best

    def _with_excess(self, problem: Problem, fitted: Problem, solution: Solution) -> Solution:
        """The solution of `fitted`, at its cost in `problem` plus its true excess."""
        if not solution.solved:
            return solution
        speed, traction, brake = _operating_points(solution)
        cost = solution.cost + problem.steps @ self(speed, traction - brake)
        for quantity, values in zip(FITTED, (solution.speeds[1:], traction, brake), strict=True):
            cost -= (fitted.prices[quantity] - problem.prices[quantity]) @ values
            cost -= (fitted.weights[quantity] - problem.weights[quantity]) @ values**2
        return solution._replace(cost=float(cost))

    def _fitted(self, problem: Problem, around: Solution, damping: float) -> Problem:
        """The squares are about 0, as is any that the problem has on these quantities."""
        speed, traction, brake = points = _operating_points(around)
        by_speed = _parabola(lambda v: self(v, traction - brake), speed, SPEED_SPAN)
        by_traction = _parabola(lambda p: self(speed, p), traction, POWER_SPAN)
        by_brake = _parabola(lambda p: self(speed, -p), brake, POWER_SPAN)
        by_brake[0] = np.maximum(
            by_brake[0], LEAST_WASTE - self._model.braking_loss - by_traction[0]
        )

        fitted = copy.copy(problem)
        fitted.prices, fitted.weights = problem.prices.copy(), problem.weights.copy()
        fits = by_speed, by_traction, by_brake
        for quantity, at, (slope, bend) in zip(FITTED, points, fits, strict=True):
            weight = np.maximum(bend, 0.0) + damping
            terms = problem.steps * np.array([slope - 2 * weight * at, weight])
            if quantity is Quantity.SPEED:  # A step's speed is that at the end of the one before.
                terms = np.column_stack([terms[:, 1:], np.zeros(2)])
            fitted.prices[quantity] += terms[0]
            fitted.weights[quantity] += terms[1]
        return fitted


def _operating_points(solution: Solution) -> tuple[Floats, Floats, Floats]:
    """Each step's speed, traction power and brake power, as the solver defines them."""
    speed = solution.speeds[:-1]
    return speed, solution.traction * speed, solution.brake * speed


def _parabola(function: Callable[[Floats], Floats], at: Floats, span: float) -> Floats:
    """The slope at `at` and half the curvature, from three points of which none is negative."""
    middle = np.maximum(at, span)
    below, centre, above = (function(middle + offset) for offset in (-span, 0.0, span))
    bend = (above - 2 * centre + below) / (2 * span**2)
    return np.array([(above - below) / (2 * span) + 2 * np.maximum(bend, 0) * (at - middle), bend])
