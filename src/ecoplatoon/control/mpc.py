"""The short-term problem that the leader and the followers both solve."""

import dataclasses
import math
import time
from typing import NamedTuple

import numpy as np

from ecoplatoon.control.horizon import Horizon, Path
from ecoplatoon.control.interface import Forces
from ecoplatoon.model.arrays import Floats
from ecoplatoon.model.messages import VehicleState
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.model.stopping import Envelope
from ecoplatoon.model.vehicle import drafting_factor
from ecoplatoon.solver import Dynamics, Problem, Quantity, Solution, Start, solve

COMFORT_SHARE = 0.9  # Soft limits give a little, so they are set inside the real ones.
# Later steps are longer and hide some jerk. Planning them with less keeps the first step free.
LATER_JERK_SHARE = 0.6
JERK_LIMITED_STEPS = 5

# Per second and per squared unit. Comfort outranks a margin, but not a real overrun.
COMFORT_PENALTY = 1e3
JERK_PENALTY = 3e2
SPEED_PENALTY = 1e4
ROOM_PENALTY = 2e2
BRAKE_WEIGHT = 0.01

# m/s. A vehicle that would not reach these within `SOON` stops, or stays at rest.
CREEPING = 0.12
PULLING_AWAY = 0.3
SOON = 1.5


class Weights(NamedTuple):
    """Per second and per squared unit; `braking` is per J/kg that the brakes waste."""

    position: float = 0.0
    spacing: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    jerk: float = 0.0
    braking: float = 0.0


class Aim(NamedTuple):
    """What to track, at each of the horizon's times."""

    weights: Weights
    path: Path
    spacing: Floats | None = None
    """The target of position + time_gap * speed."""
    time_gap: float = 0.0


class Outcome(NamedTuple):
    acceleration: float
    path: Path
    solved: bool
    solve_time: float


class Mpc:
    def __init__(
        self, scenario: Scenario, number: int, envelope: Envelope, horizon: Horizon
    ) -> None:
        vehicle, road, control = scenario.vehicle(number), scenario.road, scenario.control
        self._envelope, self._horizon = envelope, horizon
        self._dynamics = Dynamics(
            resistance=road.resistance(vehicle.rolling_resistance),
            speed_ceiling=road.speed_ceiling(envelope.speed_margin),
            max_traction=vehicle.max_traction / vehicle.mass,
            max_brake=vehicle.max_brake / vehicle.mass,
            lag=scenario.plant.actuator_lag,
            reaction_time=envelope.reaction_time,
            deceleration=envelope.deceleration,
        )
        self._drag, self._drafting = vehicle.drag_factor / vehicle.mass, scenario.plant.drafting
        self._braking_loss = vehicle.powertrain.braking_loss
        power = (vehicle.max_power or math.inf) / vehicle.mass
        self._power = power if power < self._dynamics.max_traction * road.top_speed else math.inf
        self._acceleration = COMFORT_SHARE * control.max_acceleration
        self._deceleration = COMFORT_SHARE * control.max_deceleration
        self._period = control.period
        steps = horizon.steps
        self._jerks = np.full(len(steps), math.inf)
        self._jerks[:JERK_LIMITED_STEPS] = LATER_JERK_SHARE * control.max_jerk
        self._jerks[0] = 0.8 * control.max_jerk
        # A change between two steps of unequal length takes the time between their middles.
        self._jerk_time = (steps + np.r_[steps[0], steps[:-1]]) / 2 / steps
        self._jerks *= self._jerk_time
        self._step_starts = np.r_[-control.period, horizon.times[:-1]]
        self._soon = int(np.searchsorted(horizon.times, SOON)) + 1
        self._last: Solution | None = None

    def step(
        self,
        state: VehicleState,
        forces: Forces,
        aim: Aim,
        stopping_points: Floats,
        rear: Path | None,
    ) -> Outcome:
        """Track `aim`, within the bounds on the stopping point, and behind the rear bumper ahead."""
        problem = self.problem(state, forces, aim, stopping_points, rear)
        began = time.perf_counter()
        solution = solve(problem, self._last, tolerance=1e-5, max_iterations=40)
        if not solution.solved and self._last is not None:
            solution = solve(problem, tolerance=1e-5, max_iterations=60)
        solve_time = time.perf_counter() - began
        self._last = solution if solution.solved else None
        if not solution.solved:
            easing_in = min(forces.acceleration, 0.0) - self._jerks[0] * self._period
            acceleration = max(easing_in, min(-self._deceleration, forces.acceleration))
            path = self._horizon.fading(state.position, state.speed, acceleration)
            return Outcome(acceleration, path, False, solve_time)

        acceleration = float(solution.traction[0] - solution.brake[0]) - forces.resistance
        speeds = solution.speeds
        if state.speed < CREEPING:
            threshold = PULLING_AWAY if state.speed < 0.02 else CREEPING
            if speeds[: self._soon].max() < threshold:
                acceleration = min(acceleration, forces.acceleration - 0.1, 0.0)
        return Outcome(acceleration, Path(solution.positions, speeds), True, solve_time)

    def problem(
        self,
        state: VehicleState,
        forces: Forces,
        aim: Aim,
        stopping_points: Floats,
        rear: Path | None,
    ) -> Problem:
        if aim.time_gap != self._dynamics.time_gap:
            self._dynamics = dataclasses.replace(self._dynamics, time_gap=aim.time_gap)
        drag = self._drag
        if self._drafting and rear is not None:
            drag *= drafting_factor(max(state.gap, 0.0))
        start = Start(state.position, state.speed, forces.actuator)
        problem = Problem(self._dynamics, start, self._horizon.steps, drag, forces.bias)
        road_jerks = self._road_jerks(state)
        self._add_costs(problem, aim, road_jerks)
        self._add_comfort(problem, forces, road_jerks)
        self._add_speed_limits(problem)
        self._add_room(problem, stopping_points, rear)
        return problem

    def _road_jerks(self, state: VehicleState) -> Floats:
        """The change of force that a changing grade needs. Passengers feel only what is beyond it."""
        road = self._dynamics.resistance
        positions = state.position + state.speed * self._step_starts
        resistances: Floats = np.interp(positions, road.knots, road.coefficients)
        return (resistances[1:] - resistances[:-1]) / self._horizon.steps

    def _add_costs(self, problem: Problem, aim: Aim, road_jerks: Floats) -> None:
        weights, steps = aim.weights, problem.steps
        problem.track(Quantity.POSITION, aim.path.positions[1:], weights.position * steps)
        problem.track(Quantity.SPEED, aim.path.speeds[1:], weights.speed * steps)
        if aim.spacing is not None:
            problem.track(Quantity.SPACING, aim.spacing[1:], weights.spacing * steps)
        problem.track(Quantity.ACCELERATION, 0.0, weights.acceleration * steps)
        problem.track(Quantity.JERK, road_jerks, weights.jerk * steps / self._jerk_time)
        # As in the long-term problem, the fuel that is at stake is what the brakes waste.
        problem.price(Quantity.BRAKE_POWER, weights.braking * self._braking_loss * steps)
        problem.track(Quantity.BRAKE, 0.0, BRAKE_WEIGHT * steps)

    def _add_comfort(self, problem: Problem, forces: Forces, road_jerks: Floats) -> None:
        penalties = COMFORT_PENALTY * problem.steps
        problem.at_most(Quantity.ACCELERATION, self._acceleration, penalties)
        problem.at_least(Quantity.ACCELERATION, -self._deceleration, penalties)
        # After emergency braking the brake may come off at once, as far as the comfortable level.
        beyond_comfort = max(0.0, -forces.acceleration - self._deceleration / COMFORT_SHARE)
        penalties = JERK_PENALTY * problem.steps
        release = beyond_comfort / self._period
        problem.at_most(Quantity.JERK, road_jerks + self._jerks + release, penalties)
        problem.at_least(Quantity.JERK, road_jerks - self._jerks, penalties)

    def _add_speed_limits(self, problem: Problem) -> None:
        start, penalties = problem.start, SPEED_PENALTY * problem.steps
        too_fast = start.speed - self._dynamics.speed_ceiling(start.position)
        allowed: float | Floats = 0.0
        if too_fast > 0:  # It is brought back under the ceiling in comfort, not by force.
            allowed = np.maximum(too_fast - 0.25 * self._horizon.times[1:] ** 2, 0.0)
        problem.at_most(Quantity.OVERSPEED, allowed, penalties)
        problem.at_least(Quantity.SPEED, 0.0, penalties / 10)
        if self._power < math.inf:
            problem.at_most(Quantity.TRACTION_POWER, self._power)

    def _add_room(self, problem: Problem, stopping_points: Floats, rear: Path | None) -> None:
        envelope, start = self._envelope, problem.start
        if rear is not None:
            stops_at = rear.positions + rear.speeds**2 / (2 * envelope.ahead_deceleration)
            stopping_points = np.minimum(stopping_points, stops_at - envelope.gap_margin)
        # It cannot back away from what it is already too close to.
        bounds = np.maximum(stopping_points[1:], start.position)
        problem.at_most(Quantity.STOPPING_POINT, bounds, ROOM_PENALTY * problem.steps)
