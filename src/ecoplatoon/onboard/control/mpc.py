"""The short-term problem, which is the same for tracking a plan and for following."""

import math
import time
from typing import NamedTuple

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.curve import Curve
from ecoplatoon.core.kinematics import STANDSTILL
from ecoplatoon.core.messages import VehicleState
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.envelope import Envelope
from ecoplatoon.onboard.estimation.world_model import Forces
from ecoplatoon.onboard.horizon import Horizon, Path
from ecoplatoon.onboard.kernels import Written, kernel
from ecoplatoon.onboard.rules.constraints import FollowConstraint
from ecoplatoon.solver import (
    BRAKE_REGULARISATION,
    Dynamics,
    Problem,
    Quantity,
    Solution,
    Start,
    solve,
)

MPC_TOLERANCE = 1e-5
# Iterations from the last period's solution, and then from nothing. Both fit in a period.
WARM_ITERATIONS = 40
COLD_ITERATIONS = 60
# Later steps are longer and hide some jerk, so they get this share of the first step's limit.
LATER_JERK_SHARE = 0.75
JERK_LIMITED_STEPS = 5  # About 2 s. Limits further out would cost time and change no command.
REVERSING_SHARE = 0.1  # Of the speed penalty. The plant cannot reverse, so a hint is enough.
OVERSPEED_JERK = 0.5  # m/s³ with which a vehicle that is too fast eases back under the limit.

# m/s. A creeping vehicle stops unless it would pass the first speed within `DECISION_TIME` s,
# and a standing one stays unless it would pass the second.
CREEPING_SPEED = 0.12
DEPARTURE_SPEED = 0.3
DECISION_TIME = 1.5
STOPPING_STEP = 0.1  # m/s² by which it then brakes harder in each period.


class Weights(NamedTuple):
    """Per second and per squared unit; `braking` is per J/kg that the brakes waste."""

    position: float = 0.0
    spacing: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    jerk: float = 0.0
    braking: float = 0.0


class Reference(NamedTuple):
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
    """Minimises the weighted squares of position, spacing and speed error, acceleration and jerk,
    plus the work of the brakes. Limits on comfort, speed and the stopping point are soft.

    The problem is built once. Each step changes only its start, its reference and some bounds.
    """

    def __init__(
        self, config: OnboardConfig, envelope: Envelope, ceiling: Curve, horizon: Horizon
    ) -> None:
        vehicle, road, control = config.vehicle, config.route.road, config.control
        self.envelope, self._horizon, self._period = envelope, horizon, control.period
        self._vehicle, comfort = vehicle, control.comfort
        self._max_deceleration = control.max_deceleration
        self._soft_deceleration = comfort.acceleration_share * control.max_deceleration
        dynamics = Dynamics(
            resistance=road.resistance(vehicle.rolling_resistance),
            speed_ceiling=ceiling,
            max_traction=vehicle.max_traction / vehicle.mass,
            max_brake=vehicle.max_brake / vehicle.mass,
            lag=vehicle.actuator_lag,
            reaction_time=envelope.reaction_time,
            deceleration=envelope.deceleration,
        )
        steps = horizon.steps
        # A change between two steps of unequal length takes the time between their middles.
        self._jerk_time = (steps + np.r_[steps[0], steps[:-1]]) / 2 / steps
        self._jerks = np.full(len(steps), math.inf)
        self._jerks[:JERK_LIMITED_STEPS] = comfort.jerk_share * control.max_jerk
        self._jerks[1:] *= LATER_JERK_SHARE
        self._jerks *= self._jerk_time
        self._step_starts = np.r_[-control.period, horizon.times[:-1]]
        self._easing_off = OVERSPEED_JERK / 2 * horizon.times[1:] ** 2
        self._decision_knots = int(np.searchsorted(horizon.times, DECISION_TIME)) + 1

        problem = self._problem = Problem(dynamics, Start(0.0, 0.0, 0.0), steps, drag=0.0)
        problem.track(Quantity.BRAKE, 0.0, BRAKE_REGULARISATION * steps)
        soft_acceleration = comfort.acceleration_share * control.max_acceleration
        discomfort = comfort.acceleration_penalty * steps
        problem.at_most(Quantity.ACCELERATION, soft_acceleration, discomfort)
        problem.at_least(Quantity.ACCELERATION, -self._soft_deceleration, discomfort)
        problem.at_least(Quantity.SPEED, 0.0, REVERSING_SHARE * comfort.speed_penalty * steps)
        power = (vehicle.max_power or math.inf) / vehicle.mass
        if power < dynamics.max_traction * road.top_speed:
            problem.at_most(Quantity.TRACTION_POWER, power)
        self._most_jerk = problem.at_most(Quantity.JERK, 0.0, comfort.jerk_penalty * steps)
        self._least_jerk = problem.at_least(Quantity.JERK, 0.0, comfort.jerk_penalty * steps)
        self._overspeed = problem.at_most(Quantity.OVERSPEED, 0.0, comfort.speed_penalty * steps)
        self._stopping_points = problem.at_most(
            Quantity.STOPPING_POINT, 0.0, comfort.stopping_penalty * steps
        )
        tracked = Quantity.POSITION, Quantity.SPEED, Quantity.SPACING, Quantity.JERK
        self._positions, self._speeds, self._spacings, self._road_jerks = [
            problem.targets[quantity] for quantity in tracked
        ]
        self._weights: Weights | None = None
        self._last: Solution | None = None

    def step(
        self,
        state: VehicleState,
        forces: Forces,
        reference: Reference,
        stopping_points: Floats,
        follow: FollowConstraint | None,
    ) -> Outcome:
        """Track `reference`, within the bounds on the stopping point."""
        problem = self._problem
        problem.start, problem.bias = (
            Start(state.position, state.speed, forces.actuator),
            forces.bias,
        )
        problem.drag.fill(self._vehicle.drag_per_mass(state.gap))
        self._set_reference(reference)
        self._set_comfort(state, forces)
        behind = follow.stopping_points if follow else self._horizon.unbounded
        _write_room(state.position, stopping_points, behind, self._stopping_points)

        began = time.perf_counter()
        solution = solve(
            problem, self._last, tolerance=MPC_TOLERANCE, max_iterations=WARM_ITERATIONS
        )
        if not solution.solved and self._last is not None:
            solution = solve(problem, tolerance=MPC_TOLERANCE, max_iterations=COLD_ITERATIONS)
        solve_time = time.perf_counter() - began
        if not solution.solved:
            self._last = None
            return self._brake(state, forces, solve_time)
        self._last, speeds = solution, solution.speeds

        acceleration = solution.first_force - forces.resistance
        if forces.acceleration < -self._max_deceleration:  # Traction must not undo a lagging brake.
            acceleration = min(acceleration, -forces.resistance)
        if state.speed < CREEPING_SPEED:
            threshold = DEPARTURE_SPEED if state.speed < STANDSTILL else CREEPING_SPEED
            if speeds[: self._decision_knots].max() < threshold:
                acceleration = min(acceleration, forces.acceleration - STOPPING_STEP, 0.0)
        return Outcome(acceleration, Path(solution.positions, speeds), True, solve_time)

    def _brake(self, state: VehicleState, forces: Forces, solve_time: float) -> Outcome:
        """In comfort. If that is not enough, the safety filter brakes harder."""
        easing_in = min(forces.acceleration, 0.0) - self._jerks[0] * self._period
        acceleration = max(easing_in, min(-self._soft_deceleration, forces.acceleration))
        path = self._horizon.fading(state.position, state.speed, acceleration)
        return Outcome(acceleration, path, False, solve_time)

    def _set_reference(self, reference: Reference) -> None:
        problem = self._problem
        if reference.weights != self._weights:
            weights, steps = reference.weights, problem.steps
            problem.track(Quantity.POSITION, 0.0, weights.position * steps)
            problem.track(Quantity.SPEED, 0.0, weights.speed * steps)
            problem.track(Quantity.SPACING, 0.0, weights.spacing * steps)
            problem.track(Quantity.ACCELERATION, 0.0, weights.acceleration * steps)
            problem.track(Quantity.JERK, 0.0, weights.jerk * steps / self._jerk_time)
            # As in the long-term problem, the fuel that is at stake is what the brakes waste.
            waste = weights.braking * self._vehicle.powertrain.braking_loss
            problem.price(Quantity.BRAKE_POWER, waste * steps)
            self._weights = weights
        path, problem.time_gap = reference.path, reference.time_gap
        spacing = path.positions if reference.spacing is None else reference.spacing
        _write_targets(
            path.positions, path.speeds, spacing, self._positions, self._speeds, self._spacings
        )

    def _set_comfort(self, state: VehicleState, forces: Forces) -> None:
        dynamics = self._problem.dynamics
        road = dynamics.resistance
        # After emergency braking the brake may come off at once, as far as the comfortable level.
        release = max(-forces.acceleration - self._max_deceleration, 0.0) / self._period
        knot, knots_a_second = (
            (state.position - road.start) / road.spacing,
            state.speed / road.spacing,
        )
        _write_jerks(
            road.coefficients,
            knot,
            knots_a_second,
            self._step_starts,
            self._problem.steps,
            self._jerks,
            release,
            self._road_jerks,
            self._least_jerk,
            self._most_jerk,
        )
        # A vehicle that is too fast is brought back under the ceiling in comfort, not by force.
        self._overspeed.fill(0.0)
        if (too_fast := state.speed - dynamics.speed_ceiling(state.position)) > 0:
            np.maximum(too_fast - self._easing_off, 0.0, out=self._overspeed)


@kernel
def _write_targets(
    positions: Floats,
    speeds: Floats,
    spacings: Floats,
    target_positions: Written,
    target_speeds: Written,
    target_spacings: Written,
) -> None:
    """A step's targets are those at its end."""
    for step in range(len(target_positions)):
        target_positions[step], target_speeds[step] = positions[step + 1], speeds[step + 1]
        target_spacings[step] = spacings[step + 1]


@kernel
def _write_jerks(
    resistances: Floats,
    knot: float,
    knots_a_second: float,
    starts: Floats,
    steps: Floats,
    jerks: Floats,
    release: float,
    targets: Written,
    least: Written,
    most: Written,
) -> None:
    """A changing grade needs a changing force. Passengers feel only the jerk beyond that."""
    last, before = len(resistances) - 1, 0.0
    for index in range(len(starts)):
        place = min(max(knot + knots_a_second * starts[index], 0.0), last)
        left = int(place) if place > 0 else 0  # Written so that NaN never becomes an index.
        rise = resistances[min(left + 1, last)] - resistances[left]
        resistance, step = resistances[left] + (place - left) * rise, index - 1
        if index:
            targets[step] = (resistance - before) / steps[step]
            least[step], most[step] = (
                targets[step] - jerks[step],
                targets[step] + jerks[step] + release,
            )
        before = resistance


@kernel
def _write_room(position: float, lines: Floats, ahead: Floats, stopping_points: Written) -> None:
    """It cannot back away from what it is already too close to."""
    for step in range(len(stopping_points)):
        stopping_points[step] = max(min(lines[step + 1], ahead[step + 1]), position)
