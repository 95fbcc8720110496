"""Our solver's problems, written out for CasADi's solvers.

A soft limit gets a slack variable with a quadratic cost. A problem's numbers are parameters, so
that one compiled peer serves every problem of the same shape.
"""

import math
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import casadi
import numpy as np
from casadi import SX

from ecoplatoon.model.arrays import Floats
from ecoplatoon.model.curve import Curve
from ecoplatoon.solver import Guess, Problem
from ecoplatoon.solver.problem import FIRST_INPUT

FORCE_LIMITS = 4  # A problem's first limits, which become bounds on variables.
ABSENT = 1e4  # For a limit that only other problems of the set have. PIQP warns of infinite ones.
PEERS = ("ipopt", "fatrop", "piqp", "qrqp")


class Shape(NamedTuple):
    """Which terms and limits any of a set of problems has. Peers are spared all the others."""

    costs: np.ndarray
    limits: np.ndarray
    soft: np.ndarray

    @classmethod
    def of(cls, problems: list[Problem]) -> "Shape":
        count = problems[0].limit_count
        costs = np.any([(p.weights != 0) | (p.prices != 0) for p in problems], axis=0)
        limits = np.any([np.isfinite(p.bounds[:count]) for p in problems], axis=0)
        return cls(costs, limits, np.isfinite(problems[0].penalties[:count]))


def _curve(curve: Curve, name: str) -> Callable[[SX], SX]:
    """The B-spline as a table of cubics, which is as cheap to evaluate as in our solver."""
    if np.ptp(curve.coefficients) < 1e-12:
        return lambda _: SX(curve.coefficients[0])
    padded = np.pad(curve.coefficients, 4, mode="edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, 4)
    cells = np.arange(len(windows)) - 3.0
    powers = windows @ np.array([[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]]) / 6
    table = casadi.interpolant(name, "linear", [cells], powers.ravel(), {"lookup_mode": ["exact"]})

    def evaluate(position: SX) -> SX:
        cell = (position - curve.start) / curve.spacing
        t = cell - casadi.floor(cell)
        c = table(casadi.floor(cell))
        return c[0] + t * (c[1] + t * (c[2] + t * c[3]))

    return evaluate


class Transcription:
    """Variables and constraints are ordered stage by stage, as Fatrop needs them."""

    def __init__(self, problems: list[Problem]) -> None:
        first, self._shape, self._problems = problems[0], Shape.of(problems), problems
        self._count, self._parameters = (
            len(first.steps),
            list[tuple[SX, Callable[[Problem], float]]](),
        )
        self._variables, self._constraints = list[SX](), list[SX]()
        self._states: list[int] = []
        self._inputs: list[int] = []
        self._limit_rows: list[tuple[int, int, int]] = []
        self.is_equality: list[bool] = []
        self._cost = SX(0)
        self._build(first)
        symbols = casadi.vertcat(*(symbol for symbol, _ in self._parameters))
        x, g = casadi.vertcat(*self._variables), casadi.vertcat(*self._constraints)
        self.nlp = {"x": x, "p": symbols, "f": self._cost, "g": g}

    def _parameter(self, read: Callable[[Problem], float]) -> SX:
        """A number that all the problems share is built in, which spares the peers some work."""
        values = {float(read(problem)) for problem in self._problems}
        if len(values) == 1:
            return SX(values.pop())
        self._parameters.append((SX.sym("p"), read))
        return self._parameters[-1][0]

    def _new(self, symbols: list[SX], places: list[int] | None = None) -> None:
        if places is not None:
            places.append(len(self._variables))
        self._variables += symbols

    def _require(self, expression: SX, equality: bool) -> None:
        self._constraints.append(expression)
        self.is_equality.append(equality)

    def _build(self, first: Problem) -> None:
        road, ceiling = (
            _curve(first.dynamics.resistance, "road"),
            _curve(first.dynamics.speed_ceiling, "ceiling"),
        )
        time_gap, bias = self._parameter(lambda p: p.time_gap), self._parameter(lambda p: p.bias)
        reaction = self._parameter(lambda p: p.dynamics.reaction_time)
        braking = self._parameter(lambda p: p.dynamics.deceleration)
        states = [[SX.sym(name) for name in "svw"] for _ in range(self._count + 1)]
        drag = SX(0)
        for k, (s, v, w) in enumerate(states):
            self._new([s, v, w], self._states)
            of_state = [
                s,
                v,
                s + time_gap * v,
                s + reaction * v + v**2 / (2 * braking),
                v - ceiling(s),
                drag * v**3,
            ]
            terms = [(quantity, k - 1, value) for quantity, value in enumerate(of_state) if k > 0]
            if k < self._count:
                self._new(inputs := [SX.sym("traction"), SX.sym("brake")], self._inputs)
                step = self._parameter(lambda p, k=k: p.steps[k])
                drag = self._parameter(lambda p, k=k: p.drag[k])
                kept = self._parameter(lambda p, k=k: _kept(p, k))
                mean = self._parameter(
                    lambda p, k=k: p.dynamics.lag / p.steps[k] * (1 - _kept(p, k))
                )
                command = inputs[0] - inputs[1]
                a = command + mean * (w - command) - road(s) - bias - drag * v**2
                following = (
                    s + step * v + step**2 * a / 2,
                    v + step * a,
                    command + kept * (w - command),
                )
                for state, value in zip(states[k + 1], following, strict=True):
                    self._require(state - value, True)
                of_input = [*inputs, inputs[0] * v, inputs[1] * v, a, (following[2] - w) / step]
                terms += [(FIRST_INPUT + index, k, value) for index, value in enumerate(of_input)]
            for quantity, step_index, value in terms:
                self._add_cost(quantity, step_index, value)
                self._add_limits(first, quantity, step_index, value)

    def _add_cost(self, quantity: int, k: int, value: SX) -> None:
        if self._shape.costs[quantity, k]:
            weight, target, price = (
                self._parameter(lambda p, table=table: getattr(p, table)[quantity, k])
                for table in ("weights", "targets", "prices")
            )
            self._cost += weight * (value - target) ** 2 + price * value

    def _add_limits(self, first: Problem, quantity: int, k: int, value: SX) -> None:
        for limit in range(FORCE_LIMITS, first.limit_count):
            if first.limited[limit] == quantity and self._shape.limits[limit, k]:
                slack = SX(0)
                if self._shape.soft[limit, k]:
                    self._new([slack := SX.sym("slack")])
                    self._cost += self._parameter(lambda p, i=limit: p.penalties[i, k]) * slack**2
                self._limit_rows.append((len(self._constraints), limit, k))
                self._require(value - slack, False)

    def arguments(self, problem: Problem, guess: Guess | None) -> dict[str, Floats]:
        """The same starting point as our solver takes from `guess`."""
        start, states, inputs = problem.start, np.array(self._states), np.array(self._inputs)
        steady = start.position + start.speed * np.cumsum(problem.steps), start.speed
        x0 = np.zeros(len(self._variables))
        x0[:3], (x0[states[1:]], x0[states[1:] + 1]) = start, guess or steady
        lbx, ubx = np.full(len(x0), -np.inf), np.full(len(x0), np.inf)
        lbx[:3] = ubx[:3] = start
        lbx[inputs], lbx[inputs + 1], ubx[inputs], ubx[inputs + 1] = problem.bounds[:FORCE_LIMITS]
        ubg = np.where(self.is_equality, 0.0, np.inf)
        lbg = -ubg
        for row, limit, k in self._limit_rows:
            (ubg if problem.signs[limit] > 0 else lbg)[row] = np.clip(
                problem.bounds[limit, k], -ABSENT, ABSENT
            )
        parameters = np.array([read(problem) for _, read in self._parameters], dtype=float)
        return {"x0": x0, "p": parameters, "lbx": lbx, "ubx": ubx, "lbg": lbg, "ubg": ubg}


def _kept(problem: Problem, k: int) -> float:
    return math.exp(-problem.steps[k] / problem.dynamics.lag) if problem.dynamics.lag else 0.0


def make_peer(
    name: str, transcription: Transcription, tolerance: float, library: Path | None = None
) -> casadi.Function:
    """`library` holds the problem's functions, compiled by `compile_functions`."""
    options: dict[str, object] = {
        "print_time": False,
        "error_on_fail": False,
        "calc_lam_p": False,
        "no_nlp_grad": name != "fatrop",
        "show_eval_warnings": False,
    }
    if name == "ipopt":
        options["ipopt"] = {
            "print_level": 0,
            "sb": "yes",
            "tol": tolerance,
            "bound_relax_factor": 0,
            "mu_strategy": "adaptive",
        }
    elif name == "fatrop":
        options |= {"structure_detection": "auto", "equality": transcription.is_equality}
        options["fatrop"] = {"print_level": 0, "tolerance": tolerance, "max_iter": 300}
    else:
        quiet = (
            {"print_header": False, "print_iter": False, "print_info": False, "max_iter": 300}
            if name == "qrqp"
            else {}
        )
        options |= {
            "qpsol": name,
            "qpsol_options": {"error_on_fail": False, **quiet},
            "max_iter": 30,
        }
        options |= {"tol_pr": tolerance, "tol_du": tolerance}
        options |= dict.fromkeys(("print_header", "print_iteration", "print_status"), False)
    plugin = name if name in ("ipopt", "fatrop") else "sqpmethod"
    peer = casadi.nlpsol(name, plugin, transcription.nlp, options)
    if library is None:
        return peer
    cache = {function: casadi.external(function, str(library)) for function in peer.get_function()}
    return casadi.nlpsol(name, plugin, transcription.nlp, options | {"cache": cache})


def generate_functions(peer: casadi.Function, folder: Path) -> None:
    """C code for the derivatives that this peer calls."""
    generator = casadi.CodeGenerator("nlp.c")
    for name in peer.get_function():
        inputs = (function := peer.get_function(name)).sx_in()
        generator.add(casadi.Function(name, inputs, casadi.cse(function.call(inputs))))
    generator.generate(f"{folder}/")


def compile_functions(folder: Path) -> Path:
    # The code has no loops for -O2 to improve, and would take many minutes with it.
    subprocess.run(
        ["cc", "-O1", "-march=native", "-shared", "-fPIC", "nlp.c", "-o", "nlp.so", "-lm"],
        cwd=folder,
        check=True,
    )
    return folder / "nlp.so"


def ipopt_cost(problem: Problem, guess: Guess | None = None) -> float | None:
    """None if IPOPT does not solve it."""
    transcription = Transcription([problem])
    solver = make_peer("ipopt", transcription, 1e-9)
    cost = float(solver(**transcription.arguments(problem, guess))["f"])
    return cost if solver.stats()["success"] else None
