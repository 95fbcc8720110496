"""One step of our solver's problem, for CasADi's symbols and for plain numbers alike."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import casadi
import numpy as np

from capture import Captured
from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.curve import Curve
from ecoplatoon.solver import Guess, Problem

Value = Any
"""A number or a symbol."""
Lookup = Callable[[Value], Value]

FORCE_LIMITS = 4  # A problem's first limits, which become bounds on variables.


class Answer(NamedTuple):
    seconds: float
    converged: bool
    cost: float
    speeds: Floats


Solver = Callable[[Captured], Answer]
"""It remembers its last solution, and starts from that if the problem follows on."""


class Step(NamedTuple):
    """The numbers that the dynamics and the quantities need."""

    length: Value
    drag: Value
    arriving_drag: Value
    end_share: Value
    mean_share: Value
    bias: Value
    time_gap: Value
    reaction_time: Value
    deceleration: Value

    @classmethod
    def at(cls, problem: Problem, knot: int) -> "Step":
        """No step starts at the last knot, which repeats the one before."""
        k, dynamics = min(knot, len(problem.steps) - 1), problem.dynamics
        length, drags = problem.steps[k], (problem.drag[k], problem.drag[max(knot - 1, 0)])
        end_share = math.exp(-length / dynamics.lag) if dynamics.lag else 0.0
        shares = end_share, dynamics.lag / length * (1 - end_share)
        stopping = dynamics.reaction_time, dynamics.deceleration
        return cls(length, *drags, *shares, problem.bias, problem.time_gap, *stopping)

    def of_state(self, state: Sequence[Value], ceiling: Lookup) -> list[Value]:
        """The quantities that belong to the end of the step before."""
        s, v, _ = state
        stopping_point = s + self.reaction_time * v + v**2 / (2 * self.deceleration)
        spacing, drag_power = s + self.time_gap * v, self.arriving_drag * v**3
        return [s, v, spacing, stopping_point, v - ceiling(s), drag_power]

    def advance(
        self, state: Sequence[Value], inputs: Sequence[Value], road: Lookup
    ) -> tuple[list[Value], list[Value]]:
        """The next state, and the quantities that hold during the step."""
        (s, v, w), (traction, brake), h = state, inputs, self.length
        command = traction - brake
        a = command + self.mean_share * (w - command) - road(s) - self.bias - self.drag * v**2
        force = command + self.end_share * (w - command)
        during = [traction, brake, traction * v, brake * v, a, (force - w) / h]
        return [s + h * v + h**2 * a / 2, v + h * a, force], during


def lookup(curve: Curve, name: str) -> Lookup:
    """The B-spline as a table of cubics, which is as cheap to evaluate as in our solver."""
    if np.ptp(curve.coefficients) < 1e-12:
        return lambda _: casadi.SX(curve.coefficients[0])
    padded = np.pad(curve.coefficients, 4, mode="edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, 4)
    cells = np.arange(len(windows)) - 3.0
    powers = windows @ np.array([[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]]) / 6
    table = casadi.interpolant(name, "linear", [cells], powers.ravel(), {"lookup_mode": ["exact"]})

    def evaluate(position: Value) -> Value:
        cell = (position - curve.start) / curve.spacing
        t = cell - casadi.floor(cell)
        c = table(casadi.floor(cell))
        return c[0] + t * (c[1] + t * (c[2] + t * c[3]))

    return evaluate


def cold_states(problem: Problem, guess: Guess | None) -> Floats:
    """A row for each knot: where our solver starts from `guess`."""
    start, states = problem.start, np.zeros((len(problem.steps) + 1, 3))
    steady = start.position + start.speed * np.cumsum(problem.steps), start.speed
    states[0], (states[1:, 0], states[1:, 1]) = start, guess or steady
    return states


def warm_states(problem: Problem, inputs: Floats) -> Floats:
    """Where the last solution's inputs lead from the new start. Ours starts there too."""
    states = [list(problem.start)]
    for k, held in enumerate(inputs.tolist()):
        states.append(Step.at(problem, k).advance(states[-1], held, problem.dynamics.resistance)[0])
    return np.array(states)
