"""One optimal control problem and its solver. Nothing here knows of lights or platoons."""

from ecoplatoon.solver.problem import Dynamics, Problem, Quantity, Start
from ecoplatoon.solver.solve import Guess, Solution, Status, solve, warm_up

__all__ = [
    "Dynamics",
    "Guess",
    "Problem",
    "Quantity",
    "Solution",
    "Start",
    "Status",
    "solve",
    "warm_up",
]
