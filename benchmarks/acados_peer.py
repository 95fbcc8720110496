"""Our solver's problems for acados: generated C, native soft constraints, and HPIPM."""

import ctypes
import itertools
import math
import os
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

import casadi
import numpy as np
from casadi import SX

from capture import Captured
from ecoplatoon.core.arrays import Floats
from ecoplatoon.solver import Problem, Quantity
from ecoplatoon.solver.problem import FIRST_INPUT
from peer_model import FORCE_LIMITS, Answer, Solver, Step, cold_states, lookup, warm_states

# The wheel has a folder to itself, because it would overwrite casadi with a copy that has no IPOPT.
HOME = Path(os.environ.get("ECOPLATOON_ACADOS", Path(sys.prefix, "peers")), "acados")
# This acados cannot switch a bound off, and a needlessly distant one costs HPIPM iterations.
NO_BOUND = dict.fromkeys(Quantity, 100.0) | {Quantity.POSITION: 1e4, Quantity.STOPPING_POINT: 1e4}


class Setup(NamedTuple):
    """`options` are those of acados. `block` is how many steps are condensed into one."""

    options: dict[str, object]
    block: int
    gauss_newton: bool = False


# The quickest found among the Hessians, regularisations, block sizes, HPIPM's modes and qpOASES.
# The classical Riccati recursion takes the exact Hessian as it is, although that is indefinite.
_CLASSICAL = {"qp_solver_ric_alg": 0, "qp_solver_cond_ric_alg": 0}
CONVERGED = Setup({"nlp_solver_type": "SQP", **_CLASSICAL}, block=4)
REAL_TIME = Setup({"nlp_solver_type": "SQP_RTI", **_CLASSICAL}, block=4)
# Slower, but it converges on more of the plans.
GAUSS_NEWTON = Setup(
    {"nlp_solver_type": "SQP", "levenberg_marquardt": 1e-3}, block=4, gauss_newton=True
)

_numbers = itertools.count()  # Two loaded solvers must not share a name.


class Row(NamedTuple):
    """A two-sided constraint. `limits` has the index of the problem's limit for each sign."""

    quantity: int
    soft: bool
    limits: dict[float, int]


def load_acados() -> Any:
    if not HOME.is_dir():
        sys.exit(f"acados is not in {HOME.parent}. `make test` installs it there.")
    os.environ["ACADOS_SOURCE_DIR"] = str(HOME / "install")
    os.environ["ACADOS_PYTHON_INTERFACE_PATH"] = str(HOME / "acados_template")
    for library in ("blasfeo", "hpipm", "qpOASES_e", "acados"):
        ctypes.CDLL(str(HOME / "install" / "lib" / f"lib{library}.so"))
    sys.path.append(str(HOME))
    import acados_template

    return acados_template


def _rows(problems: list[Problem]) -> list[Row]:
    """Limits that no problem uses are left out, and opposite ones share a row."""
    first, rows = problems[0], list[Row]()
    for limit in range(FORCE_LIMITS, first.limit_count):
        if any(np.isfinite(problem.bounds[limit]).any() for problem in problems):
            kind = int(first.limited[limit]), math.isfinite(first.penalties[limit, 0])
            sign = float(first.signs[limit])
            row = next((r for r in rows if r[:2] == kind and sign not in r.limits), None)
            if row is None:
                rows.append(row := Row(*kind, {}))
            row.limits[sign] = limit
    return rows


def _at_knots(quantity: int, by_step: Floats, fill: float) -> Floats:
    """A quantity of the state belongs to the knot that ends its step."""
    return np.append(fill, by_step) if quantity < FIRST_INPUT else np.append(by_step, fill)


class Acados:
    """One compiled solver, for problems with the same road and limits and any horizon."""

    def __init__(self, problems: list[Problem], setup: Setup, folder: Path) -> None:
        acados, self._setup = load_acados(), setup
        used = np.any([(p.weights != 0).any(1) | (p.prices != 0).any(1) for p in problems], axis=0)
        self._charged, self._rows = np.flatnonzero(used), _rows(problems)
        self._last_rows = [row for row in self._rows if row.quantity < FIRST_INPUT]
        ocp, first = acados.AcadosOcp(), problems[0]
        ocp.model.name = f"peer{next(_numbers)}"
        ocp.code_export_directory = str(folder / ocp.model.name)
        self._describe_model(ocp, first)
        self._describe_limits(ocp, first)
        ocp.dims.N = len(first.steps)
        options = {
            "tf": float(ocp.dims.N),  # acados scales each step's cost by its share of this.
            "integrator_type": "DISCRETE",
            "qp_solver_warm_start": 1,
            "hpipm_mode": "SPEED",
            "hessian_approx": "GAUSS_NEWTON" if setup.gauss_newton else "EXACT",
            "ext_fun_compile_flags": "-O3 -march=native -fno-math-errno ",
        }
        for name, value in (options | setup.options).items():
            setattr(ocp.solver_options, name, value)
        self._solver = acados.AcadosOcpSolver(ocp, str(folder / "ocp.json"), verbose=False)
        self._inputs: Floats | None = None
        self._tolerance = 0.0

    def _describe_model(self, ocp: Any, problem: Problem) -> None:
        model, dynamics = ocp.model, problem.dynamics
        model.x, model.u = SX.sym("x", 3), SX.sym("u", 2)
        numbers, terms = SX.sym("step", len(Step._fields)), SX.sym("term", 3, len(self._charged))
        model.p = casadi.vertcat(numbers, casadi.vec(terms))
        ocp.parameter_values = np.ones(model.p.numel())
        step = Step(*casadi.vertsplit(numbers))
        state, inputs = casadi.vertsplit(model.x), casadi.vertsplit(model.u)
        following, during = step.advance(state, inputs, lookup(dynamics.resistance, "road"))
        values = step.of_state(state, lookup(dynamics.speed_ceiling, "ceiling")) + during
        model.disc_dyn_expr = casadi.vertcat(*following)
        ends = ("", self._rows, (model.u, model.x)), ("_e", self._last_rows, (model.x,))
        for suffix, rows, variables in ends:
            cost, curvature = SX(0), SX(0)
            for index, quantity in enumerate(self._charged):
                if quantity < FIRST_INPUT or not suffix:
                    weight, target, price = casadi.vertsplit(terms[:, index])
                    cost += weight * (values[quantity] - target) ** 2 + price * values[quantity]
                    slope = casadi.gradient(values[quantity], casadi.vertcat(*variables))
                    curvature += 2 * weight * slope @ slope.T
            setattr(ocp.cost, f"cost_type{suffix}", "EXTERNAL")
            setattr(model, f"cost_expr_ext_cost{suffix}", cost)
            if self._setup.gauss_newton:
                setattr(model, f"cost_expr_ext_cost_custom_hess{suffix}", curvature)
            setattr(model, f"con_h_expr{suffix}", casadi.vertcat(*(values[r[0]] for r in rows)))

    def _describe_limits(self, ocp: Any, problem: Problem) -> None:
        limits = ocp.constraints
        limits.x0, limits.idxbu = np.zeros(3), np.arange(2)
        limits.lbu, limits.ubu = problem.bounds[:FORCE_LIMITS, 0].reshape(2, 2)
        for suffix, rows in (("", self._rows), ("_e", self._last_rows)):
            soft = np.flatnonzero([row.soft for row in rows])
            setattr(limits, f"idxsh{suffix}", soft)
            for name in ("lh", "uh"):
                setattr(limits, name + suffix, np.zeros(len(rows)))
            # A squared slack needs no bound. One at 0 would be degenerate, and slow HPIPM down.
            for name in ("lsh", "ush"):
                setattr(limits, name + suffix, np.full(len(soft), -1.0))
            for name in ("zl", "zu", "Zl", "Zu"):
                setattr(ocp.cost, name + suffix, np.zeros(len(soft)))

    def with_tolerance(self, tolerance: float) -> Solver:
        self._tolerance, self._inputs = tolerance, None
        return self._solve

    def _solve(self, case: Captured) -> Answer:
        solver, problem, count = self._solver, case.problem, len(case.problem.steps)
        if case.follows_on and self._inputs is not None:
            states = warm_states(problem, self._inputs)  # Its inputs and multipliers stay in it.
        else:
            self._start_afresh(count)
            states = cold_states(problem, case.guess)
        self._set_costs(problem)
        self._set_limits(problem)
        for k, state in enumerate(states):
            solver.set(k, "x", state)
        began = time.thread_time()
        converged = solver.solve() == 0
        # Its own clock leaves out Python, but runs on while another process has the core.
        seconds = min(time.thread_time() - began, float(np.squeeze(solver.get_stats("time_tot"))))
        self._inputs = np.array([solver.get(k, "u") for k in range(count)]) if converged else None
        speeds = np.array([solver.get(k, "x")[1] for k in range(count + 1)])
        return Answer(seconds, converged, solver.get_cost(), speeds)

    def _start_afresh(self, count: int) -> None:
        solver = self._solver
        solver.set_new_time_steps(np.ones(count))
        if "FULL" not in solver.solver_options["qp_solver"]:
            solver.solver_options["qp_solver_cond_N"] = None  # A new horizon leaves this stale.
            solver.update_qp_solver_cond_N(math.ceil(count / self._setup.block))
        solver.reset()
        prefix = "qp_" if solver.solver_options["nlp_solver_type"] == "SQP_RTI" else ""
        # Complementarity decides its accuracy. To ask as much of the rest would only cost time.
        solver.options_set(f"{prefix}tol_comp", self._tolerance)
        for residual in ("stat", "eq", "ineq"):
            solver.options_set(f"{prefix}tol_{residual}", 10 * math.sqrt(self._tolerance))
        solver.options_set("qp_mu0", 10.0)

    def _set_costs(self, problem: Problem) -> None:
        tables = problem.weights, problem.targets, problem.prices
        terms = np.array([_at_knots(q, table[q], 0.0) for q in self._charged for table in tables])
        for k in range(len(problem.steps) + 1):
            self._solver.set(k, "p", np.append(Step.at(problem, k), terms[:, k]))

    def _set_limits(self, problem: Problem) -> None:
        solver, count = self._solver, len(problem.steps)
        is_soft = np.array([row.soft for row in self._rows])
        is_last = np.array([row in self._last_rows for row in self._rows])
        for sign, side in ((-1.0, "l"), (1.0, "u")):
            solver.constraints_set(0, f"{side}bx", np.array(problem.start, dtype=float))
            bounds, penalties = np.ones((2, len(self._rows), count + 1))
            for index, (quantity, _, limits) in enumerate(self._rows):
                bounds[index] = sign * (far := NO_BOUND[quantity])
                if (limit := limits.get(sign)) is not None:
                    near = problem.bounds[limit].clip(-far, far)
                    bounds[index] = _at_knots(quantity, near, sign * far)
                    penalties[index] = _at_knots(quantity, problem.penalties[limit], 1.0)
            for k in range(count + 1):
                present = is_last | (k < count)
                solver.constraints_set(k, f"{side}h", bounds[present, k])
                solver.cost_set(k, f"Z{side}", 2 * penalties[present & is_soft, k])
