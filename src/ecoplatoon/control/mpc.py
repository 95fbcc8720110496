"""The short-term problem that the leader and the followers both solve."""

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

TOLERANCE = 1e-5
COMFORT_SHARE = 0.9  # Soft limits give a little, so they are set inside the real ones.
JERK_SHARE = 0.8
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
    """The problem is built once. Each step changes only its start, its targets and some bounds."""

    def __init__(
        self, scenario: Scenario, number: int, envelope: Envelope, horizon: Horizon
    ) -> None:
        vehicle, road, control = scenario.vehicle(number), scenario.road, scenario.control
        self._envelope, self._horizon, self._period = envelope, horizon, control.period
        self._drag, self._drafting = vehicle.drag_factor / vehicle.mass, scenario.plant.drafting
        self._braking_loss = vehicle.powertrain.braking_loss
        self._comfortable = control.max_deceleration
        dynamics = Dynamics(
            resistance=road.resistance(vehicle.rolling_resistance),
            speed_ceiling=road.speed_ceiling(envelope.speed_margin),
            max_traction=vehicle.max_traction / vehicle.mass,
            max_brake=vehicle.max_brake / vehicle.mass,
            lag=scenario.plant.actuator_lag,
            reaction_time=envelope.reaction_time,
            deceleration=envelope.deceleration,
        )
        steps = horizon.steps
        # A change between two steps of unequal length takes the time between their middles.
        self._jerk_time = (steps + np.r_[steps[0], steps[:-1]]) / 2 / steps
        self._jerks = np.full(len(steps), math.inf)
        self._jerks[:JERK_LIMITED_STEPS] = LATER_JERK_SHARE * control.max_jerk
        self._jerks[0] = JERK_SHARE * control.max_jerk
        self._jerks *= self._jerk_time
        self._step_starts = np.r_[-control.period, horizon.times[:-1]]
        self._easing_off = 0.25 * horizon.times[1:] ** 2
        self._soon = int(np.searchsorted(horizon.times, SOON)) + 1

        problem = self._problem = Problem(dynamics, Start(0.0, 0.0, 0.0), steps, self._drag)
        problem.track(Quantity.BRAKE, 0.0, BRAKE_WEIGHT * steps)
        comfort = COMFORT_PENALTY * steps
        problem.at_most(Quantity.ACCELERATION, COMFORT_SHARE * control.max_acceleration, comfort)
        problem.at_least(Quantity.ACCELERATION, -COMFORT_SHARE * control.max_deceleration, comfort)
        problem.at_least(Quantity.SPEED, 0.0, SPEED_PENALTY / 10 * steps)
        power = (vehicle.max_power or math.inf) / vehicle.mass
        if power < dynamics.max_traction * road.top_speed:
            problem.at_most(Quantity.TRACTION_POWER, power)
        self._most_jerk = problem.at_most(Quantity.JERK, 0.0, JERK_PENALTY * steps)
        self._least_jerk = problem.at_least(Quantity.JERK, 0.0, JERK_PENALTY * steps)
        self._overspeed = problem.at_most(Quantity.OVERSPEED, 0.0, SPEED_PENALTY * steps)
        self._stopping_points = problem.at_most(Quantity.STOPPING_POINT, 0.0, ROOM_PENALTY * steps)
        self._weights: Weights | None = None
        self._last: Solution | None = None

    def step(
        self,
        state: VehicleState,
        forces: Forces,
        aim: Aim,
        stopping_points: Floats,
        rear: Path | None,
    ) -> Outcome:
        """Track `aim`, within the bounds on the stopping point and behind the vehicle ahead."""
        problem = self._problem
        problem.start, problem.bias = (
            Start(state.position, state.speed, forces.actuator),
            forces.bias,
        )
        problem.drag.fill(
            self._drag * (drafting_factor(max(state.gap, 0.0)) if self._drafting else 1)
        )
        self._set_aim(aim)
        self._set_comfort(state, forces)
        self._set_room(state, stopping_points, rear)

        began = time.perf_counter()
        solution = solve(problem, self._last, tolerance=TOLERANCE, max_iterations=40)
        if not solution.solved and self._last is not None:
            solution = solve(problem, tolerance=TOLERANCE, max_iterations=60)
        solve_time = time.perf_counter() - began
        if not solution.solved:
            self._last = None
            return self._brake(state, forces, solve_time)
        self._last, speeds = solution, solution.speeds

        acceleration = solution.traction.item(0) - solution.brake.item(0) - forces.resistance
        if forces.acceleration < -self._comfortable:  # Traction is no way to undo a lagging brake.
            acceleration = min(acceleration, -forces.resistance)
        if state.speed < CREEPING:
            threshold = PULLING_AWAY if state.speed < 0.02 else CREEPING
            if speeds[: self._soon].max() < threshold:
                acceleration = min(acceleration, forces.acceleration - 0.1, 0.0)
        return Outcome(acceleration, Path(solution.positions, speeds), True, solve_time)

    def _brake(self, state: VehicleState, forces: Forces, solve_time: float) -> Outcome:
        """In comfort. If that is not enough, the safety layer brakes harder."""
        easing_in = min(forces.acceleration, 0.0) - self._jerks[0] * self._period
        acceleration = max(easing_in, min(-COMFORT_SHARE * self._comfortable, forces.acceleration))
        path = self._horizon.fading(state.position, state.speed, acceleration)
        return Outcome(acceleration, path, False, solve_time)

    def _set_aim(self, aim: Aim) -> None:
        problem = self._problem
        if aim.weights != self._weights:
            weights, steps = aim.weights, problem.steps
            problem.track(Quantity.POSITION, 0.0, weights.position * steps)
            problem.track(Quantity.SPEED, 0.0, weights.speed * steps)
            problem.track(Quantity.SPACING, 0.0, weights.spacing * steps)
            problem.track(Quantity.ACCELERATION, 0.0, weights.acceleration * steps)
            problem.track(Quantity.JERK, 0.0, weights.jerk * steps / self._jerk_time)
            # As in the long-term problem, the fuel that is at stake is what the brakes waste.
            problem.price(Quantity.BRAKE_POWER, weights.braking * self._braking_loss * steps)
            self._weights = weights
        problem.targets[Quantity.POSITION] = aim.path.positions[1:]
        problem.targets[Quantity.SPEED] = aim.path.speeds[1:]
        if aim.spacing is not None:
            problem.targets[Quantity.SPACING], problem.time_gap = aim.spacing[1:], aim.time_gap

    def _set_comfort(self, state: VehicleState, forces: Forces) -> None:
        # A changing grade needs a changing force. Passengers feel only the jerk beyond that.
        problem, road = self._problem, self._problem.dynamics.resistance
        ahead = np.interp(
            state.position + state.speed * self._step_starts, road.knots, road.coefficients
        )
        road_jerks = problem.targets[Quantity.JERK]
        np.divide(ahead[1:] - ahead[:-1], problem.steps, out=road_jerks)
        np.add(road_jerks, self._jerks, out=self._most_jerk)
        np.subtract(road_jerks, self._jerks, out=self._least_jerk)
        # After emergency braking the brake may come off at once, as far as the comfortable level.
        if (beyond_comfort := -forces.acceleration - self._comfortable) > 0:
            self._most_jerk += beyond_comfort / self._period
        # A vehicle that is too fast is brought back under the ceiling in comfort, not by force.
        self._overspeed.fill(0.0)
        if (too_fast := state.speed - problem.dynamics.speed_ceiling(state.position)) > 0:
            np.maximum(too_fast - self._easing_off, 0.0, out=self._overspeed)

    def _set_room(self, state: VehicleState, stopping_points: Floats, rear: Path | None) -> None:
        if rear is not None:
            braking = rear.speeds**2 / (2 * self._envelope.ahead_deceleration)
            stopping_points = np.minimum(
                stopping_points, rear.positions + braking - self._envelope.gap_margin
            )
        # It cannot back away from what it is already too close to.
        np.maximum(stopping_points[1:], state.position, out=self._stopping_points)
