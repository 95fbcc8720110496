"""What every planner is."""

from abc import ABC, abstractmethod
from typing import Any, Protocol

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import Plan, VehicleState
from ecoplatoon.errors import InputError
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.part import Part
from ecoplatoon.onboard.planning.taut_string import INSTANT

PLAN_STEP = 0.5  # s between a plan's points, as in the paper.
STANDING_TIME = 30.0  # s at the end of a braking plan, so that it does not run out at once.


class Planner(Protocol):
    def step(self, state: VehicleState, signals: SignalTracker) -> Plan | None:
        """Called every control period. Returns a plan when there is a new one."""


class BasePlanner(Part, ABC):
    """Plans the leader's motion for the whole platoon."""

    @abstractmethod
    def step(self, state: VehicleState, signals: SignalTracker) -> Plan | None:
        """Called every control period. Returns a plan when there is a new one."""


def plan_from_speeds(state: VehicleState, speeds: Any, step: float = PLAN_STEP) -> Plan:
    """A plan from here and now, with these speeds `step` s apart. The last is held afterwards."""
    speeds = np.asarray(speeds, dtype=float)
    if speeds.ndim != 1 or len(speeds) < 2:
        raise InputError(
            f"A plan needs a list of at least two speeds, not {speeds.tolist()!r:.60}."
        )
    covered = np.cumsum(step * (speeds[1:] + speeds[:-1]) / 2)
    return Plan(state.stamp, state.vehicle, step, state.position + np.r_[0.0, covered], speeds)


def resample(times: Floats, positions: Floats, speeds: Floats) -> tuple[Floats, Floats]:
    """Positions and speeds every `PLAN_STEP`, with constant acceleration between the times."""
    grid = np.arange(0.0, times[-1] + INSTANT, PLAN_STEP)
    before = np.clip(np.searchsorted(times, grid, side="right") - 1, 0, len(times) - 2)
    grid_speeds = np.interp(grid, times, speeds)
    covered = (grid - times[before]) * (speeds[before] + grid_speeds) / 2
    return positions[before] + covered, np.maximum(grid_speeds, 0.0)


def braking_plan(state: VehicleState, deceleration: float, reason: str, solve_time: float) -> Plan:
    """What is left when no problem could be solved."""
    speed = max(state.speed, 0.0)
    stop = speed / deceleration + PLAN_STEP
    times, speeds = np.array([0.0, stop, stop + STANDING_TIME]), np.array([speed, 0.0, 0.0])
    positions = state.position + np.array([0.0, 1.0, 1.0]) * speed * stop / 2
    motion = resample(times, positions, speeds)
    return Plan(state.stamp, state.vehicle, PLAN_STEP, *motion, reason, False, solve_time)
