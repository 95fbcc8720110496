"""Our solver's problems, written out for CasADi's solvers.

A soft limit gets a slack variable with a quadratic cost. A problem's numbers are parameters, so
that one peer serves every problem of the same shape.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import casadi
import numpy as np
from casadi import SX

from capture import Captured
from ecoplatoon.core.arrays import Floats
from ecoplatoon.solver import Guess, Problem, Solution
from ecoplatoon.solver.problem import FIRST_INPUT
from peer_model import FORCE_LIMITS, Answer, Solver, Step, cold_states, lookup, warm_states

ABSENT = 1e4  # For a limit that only other problems of the set have. PIQP warns of infinite ones.
IPOPT = {"print_level": 0, "sb": "yes", "bound_relax_factor": 0}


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


class Transcription:
    """Variables and constraints are ordered stage by stage, as Fatrop needs them."""

    def __init__(self, problems: list[Problem]) -> None:
        first, self._shape, self._problems = problems[0], Shape.of(problems), problems
        self._count, self._parameters = (
            len(first.steps),
            list[tuple[SX, Callable[[Problem], float]]](),
        )
        self._variables, self._constraints = list[SX](), list[SX]()
        # For each knot, where its states and its inputs are among the variables.
        self.states: list[range] = []
        self.inputs: list[range] = []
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

    def _new(self, symbols: list[SX], places: list[range] | None = None) -> None:
        if places is not None:
            places.append(range(len(self._variables), len(self._variables) + len(symbols)))
        self._variables += symbols

    def _require(self, expression: SX, equality: bool) -> None:
        self._constraints.append(expression)
        self.is_equality.append(equality)

    def _build(self, first: Problem) -> None:
        road = lookup(first.dynamics.resistance, "road")
        ceiling = lookup(first.dynamics.speed_ceiling, "ceiling")
        states = [[SX.sym(name) for name in "svw"] for _ in range(self._count + 1)]
        for k, state in enumerate(states):
            self._new(state, self.states)
            fields = range(len(Step._fields))
            step = Step(*(self._parameter(lambda p, k=k, i=i: Step.at(p, k)[i]) for i in fields))
            of_state = step.of_state(state, ceiling)
            terms = [(quantity, k - 1, value) for quantity, value in enumerate(of_state) if k > 0]
            if k < self._count:
                self._new(inputs := [SX.sym("traction"), SX.sym("brake")], self.inputs)
                following, during = step.advance(state, inputs, road)
                for variable, value in zip(states[k + 1], following, strict=True):
                    self._require(variable - value, True)
                terms += [(FIRST_INPUT + index, k, value) for index, value in enumerate(during)]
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

    def arguments(self, problem: Problem, states: Floats) -> dict[str, Floats]:
        x0 = np.zeros(len(self._variables))
        x0[self.states] = states
        lbx, ubx = np.full(len(x0), -np.inf), np.full(len(x0), np.inf)
        lbx[:3] = ubx[:3] = problem.start
        lbx[self.inputs], ubx[self.inputs] = problem.bounds[:2].T, problem.bounds[2:FORCE_LIMITS].T
        ubg = np.where(self.is_equality, 0.0, np.inf)
        lbg = -ubg
        for row, limit, k in self._limit_rows:
            (ubg if problem.signs[limit] > 0 else lbg)[row] = np.clip(
                problem.bounds[limit, k], -ABSENT, ABSENT
            )
        parameters = np.array([read(problem) for _, read in self._parameters], dtype=float)
        return {"x0": x0, "p": parameters, "lbx": lbx, "ubx": ubx, "lbg": lbg, "ubg": ubg}


def _nlpsol(name: str, transcription: Transcription, tolerance: float) -> casadi.Function:
    options: dict[str, object] = {
        "print_time": False,
        "record_time": True,
        "error_on_fail": False,
        "calc_lam_p": False,
        "no_nlp_grad": name != "fatrop",
        "show_eval_warnings": False,
    }
    if name == "ipopt":
        options["ipopt"] = IPOPT | {"tol": tolerance, "mu_strategy": "adaptive"}
    elif name == "fatrop":
        options |= {"structure_detection": "auto", "equality": transcription.is_equality}
        options["fatrop"] = {"print_level": 0, "tolerance": tolerance, "max_iter": 300}
    else:
        options |= {"qpsol": name, "qpsol_options": {"error_on_fail": False}, "max_iter": 30}
        options |= {"tol_pr": tolerance, "tol_du": tolerance}
        options |= dict.fromkeys(("print_header", "print_iteration", "print_status"), False)
    plugin = name if name in ("ipopt", "fatrop") else "sqpmethod"
    return casadi.nlpsol(name, plugin, transcription.nlp, options)


def casadi_peer(name: str, problems: list[Problem], tolerance: float) -> Solver:
    """Its time leaves out the problem's functions and derivatives, as no compiler could."""
    last: dict[str, Floats] = {}

    @functools.cache
    def for_horizon(count: int) -> tuple[Transcription, casadi.Function]:
        transcription = Transcription([p for p in problems if len(p.steps) == count])
        return transcription, _nlpsol(name, transcription, tolerance)

    def solve(case: Captured) -> Answer:
        problem = case.problem
        transcription, solver = for_horizon(len(problem.steps))
        arguments = transcription.arguments(problem, cold_states(problem, case.guess))
        if case.follows_on and last:
            arguments |= {f"{key}0": last[key] for key in ("x", "lam_x", "lam_g")}
            last["x"][transcription.states] = warm_states(problem, last["x"][transcription.inputs])
        result = {key: value.full().ravel() for key, value in solver(**arguments).items()}
        stats = solver.stats()
        last.clear()
        last.update(result if stats["success"] else {})
        in_functions = sum(value for key, value in stats.items() if key.startswith("t_proc_nlp_"))
        speeds = result["x"][transcription.states][:, 1]
        seconds = stats["t_proc_total"] - in_functions
        return Answer(seconds, stats["success"], result["f"].item(), speeds)

    return solve


def ipopt_cost(problem: Problem, guess: Guess | None = None) -> float | None:
    """None if IPOPT does not solve it."""
    answer = casadi_peer("ipopt", [problem], 1e-9)(Captured(problem, guess, False, 0))
    return answer.cost if answer.converged else None


def ipopt_cost_near(problem: Problem, solution: Solution) -> float | None:
    """With a barrier so small that IPOPT stays by `solution`, if that is a minimum."""
    transcription, inputs = Transcription([problem]), np.c_[solution.traction, solution.brake]
    arguments = transcription.arguments(problem, warm_states(problem, inputs))
    arguments["x0"][transcription.inputs] = inputs
    options = IPOPT | {"tol": 1e-9, "mu_init": 1e-4, "bound_push": 1e-6, "slack_bound_push": 1e-6}
    solver = casadi.nlpsol(
        "near", "ipopt", transcription.nlp, {"ipopt": options, "print_time": False}
    )
    cost = float(solver(**arguments)["f"])
    return cost if solver.stats()["success"] else None
