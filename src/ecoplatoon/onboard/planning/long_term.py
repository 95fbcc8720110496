"""The long-term problem: the cheapest motion through one choice of windows.

Work at the wheels is kinetic and potential energy, which the vehicle keeps, plus rolling, which
depends only on distance, plus drag and braking. So the fuel that a plan can change is drag and
braking, and those are what it is charged for. Time is charged by paying for distance: a metre
gained is worth what a metre costs at the best steady speed. That is exact for a Willans line,
and `fuel_cost` adds what any other fuel model takes beyond it.
"""

import copy
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.kinematics import WALKING_PACE
from ecoplatoon.onboard.estimation.stop_line import HALT
from ecoplatoon.onboard.planning.convoy import LEVELLING
from ecoplatoon.onboard.planning.gates import DEADLINE_TOLERANCE, Approach, Gate
from ecoplatoon.onboard.planning.reachability import WindowChoice
from ecoplatoon.onboard.planning.surroundings import Surroundings
from ecoplatoon.onboard.planning.taut_string import INSTANT, pull_tight
from ecoplatoon.solver import BRAKE_REGULARISATION, Guess, Problem, Quantity, Solution, Start, solve

# The grid: fine for what will be driven, coarser beyond, with a knot at each window's edge.
NEAR_STEP = 1.0
NEAR_TIME = 90.0
FAR_STEP = 2.0
LEAST_STEP = 0.05
RUN_ON = 25.0  # s past the end, so that the horizon's end does not shape the part that counts.
PLAN_TOLERANCE = 1e-6
PLAN_ITERATIONS = 400  # Most take 20. The ceiling of a winding road can take ten times that.
# Coefficients to either side over which the first of two solves blurs the road and the ceiling.
ROAD_BLUR = 14
CEILING_BLUR = 7
UNIFORM = 1e-6  # A curve that varies by less has nothing to blur.

# These make soft limits all but hard. They are in J/kg, per second and per squared unit.
STANDING_PENALTY = 300.0
LIMIT_PENALTY = 1e4  # On speed and deceleration.
# Per squared metre. Being early at a red is worse than being late for a green.
EARLY_PENALTY = 1e3
LATE_PENALTY = 1e2
LEAST_PRICE = 0.01  # J/kg for a metre, so that a plan moves on even if time is free.
OVERSPEED_SHARE = 0.2  # Of the plan's deceleration, for a vehicle that starts over the limit.

CRAWL_SHARE = 0.7  # Of the least speed. Slower than this for `LONG_CRAWL` s becomes a stop.
LONG_CRAWL = 10.0
WORTH_STANDING = 0.5  # s lost for each second of rolling, from which no least speed holds it back.
# s that are left free for coming to a halt, and for reaching the least speed again.
HALTING_TIME = 2.5
RESTART_TIME = 3.0
ALL_BUT_STANDING = 0.3  # m/s. A crawl that gets this slow becomes a stop, however short it is.
NEAR_ENOUGH = 1.0  # m short of its waiting place from which a standing vehicle does not move up.
PLACE_TOLERANCE = 0.3  # m
LONGEST_RUN_UP = 25.0  # m from the end of a crawl to the line that it waits for.


class Halt(NamedTuple):
    """Stand at `place` between two times."""

    start: float
    end: float
    place: float


@dataclass(frozen=True)
class Profile:
    """A solved long-term problem. Its cost compares with that of any other choice of windows."""

    choice: WindowChoice
    times: Floats
    solution: Solution
    cost: float


class LongTermProblem:
    """Minimises the work of drag and brakes, and the squares of acceleration and jerk, less the
    worth of the distance covered. The vehicle can stop at each line until its window opens, and
    the gate's last vehicle is through by its deadline.
    """

    def __init__(
        self, approach: Approach, choice: WindowChoice, end: float, surroundings: Surroundings
    ) -> None:
        convoy, state, free_run, *_ = approach
        self._convoy, self._state, self._choice = convoy, state, choice
        self._end, self._surroundings = end, surroundings
        self._dynamics = convoy.dynamics_until(end)
        places, times = np.array(pull_tight(choice.slots)).T
        arrival = times[-1] + max(0.0, free_run.time_to(end + LEVELLING) - places[-1])
        # A low value of time cruises below the limit, and the horizon must reach the end even so.
        slowness = convoy.dynamics.speed_ceiling(end) / convoy.cruise_speed(end)
        horizon = max(arrival, min(slowness * free_run.time_to(end), 2 * arrival)) + RUN_ON
        signs = (gate for gate in choice.gates if gate.halts)
        self._at_signs = [Halt(g.opens - HALT, g.opens, self._waiting_place(g)) for g in signs]
        edges = [self._deadline(gate)[0] for gate in choice.gates]
        edges += [halt.start for halt in self._at_signs]
        self.times = _grid([*edges, *(gate.opens for gate in choice.gates)], horizon)

        on_string = np.interp(self.times, times, places) + np.maximum(self.times - times[-1], 0.0)
        beyond = np.maximum(on_string - free_run.times[-1], 0.0) * convoy.cruise_speed(end)
        positions = np.interp(on_string, free_run.times, free_run.positions) + beyond
        self._guess = Guess(positions[1:], np.diff(positions) / np.diff(self.times))

    def solve(self) -> Profile | None:
        return self._solve(self._guess, self._at_signs)

    def with_stops(self, profile: Profile) -> Profile:
        """The same choice, with each long crawl turned into a drive to the line and a stop."""
        if not (halts := list(self._in_place_of_crawls(profile))):
            return profile
        guess = Guess(profile.solution.positions[1:], profile.solution.speeds[1:])
        stopping = self._solve(guess, [*self._at_signs, *halts])
        return profile if stopping is None or any(self.shortfalls(stopping)) else stopping

    def shortfalls(self, profile: Profile) -> Iterator[Gate]:
        """The gates that fewer vehicles pass than were meant to, with the number that do."""
        convoy = self._convoy
        for gate in profile.choice.gates:
            times = gate.deadline + DEADLINE_TOLERANCE - convoy.trailing_times[: gate.vehicles]
            needed = gate.position + convoy.trailing_distances[: gate.vehicles]
            reached = np.interp(times, self.times, profile.solution.positions)
            through = (reached >= needed) | (times > self.times[-1])
            if not through.all():
                yield gate._replace(vehicles=int(np.argmin(through)))

    def _deadline(self, gate: Gate) -> tuple[float, float]:
        """When the head must be where, for the gate's last vehicle to be through in time."""
        last = gate.vehicles - 1
        time = gate.deadline - float(self._convoy.trailing_times[last])
        return time, gate.position + float(self._convoy.trailing_distances[last])

    def _waiting_place(self, gate: Gate) -> float:
        return max(gate.waits_at - self._convoy.envelope.line_margin, self._state.position)

    def _in_place_of_crawls(self, profile: Profile) -> Iterator[Halt]:
        solution = profile.solution
        pace = max(self._convoy.min_speed, WALKING_PACE)
        crawling = solution.speeds < max(CRAWL_SHARE * self._convoy.min_speed, ALL_BUT_STANDING)
        if not crawling.any():
            return
        crawling = np.concatenate(([False], crawling, [False]))
        for first, after in np.flatnonzero(np.diff(crawling)).reshape(-1, 2):
            start, end = self.times[first], self.times[after - 1]
            stands = solution.speeds[max(first, 1) : after].min(initial=math.inf) < ALL_BUT_STANDING
            position, speed = solution.positions[first], solution.speeds[first]
            for gate in self._choice.gates if stands or end - start >= LONG_CRAWL else ():
                if (
                    gate.halts
                    or gate.opens <= start
                    or self._waiting_place(gate) < position - NEAR_ENOUGH
                ):
                    continue
                place = self._waiting_place(gate)
                if place > solution.positions[after - 1] + LONGEST_RUN_UP:
                    break
                if place - position < NEAR_ENOUGH and speed < ALL_BUT_STANDING:
                    yield Halt(start, gate.opens, position)
                else:
                    yield Halt(start + (place - position) / pace + HALTING_TIME, gate.opens, place)
                start, position, speed = gate.opens + RESTART_TIME, place, 0.0

    def _solve(self, guess: Guess, halts: Sequence[Halt]) -> Profile | None:
        problem = self.problem(halts)
        solution = solve_plan(problem, guess)
        if not solution.solved:
            return None
        if excess := self._convoy.excess:
            solution = excess.minimised(problem, solution, _solve_from)
        cost = solution.cost + self._convoy.time_price * self.times[-1] + self._choice.surcharge
        cost += self._surroundings.fixed_cost(self._choice.gates)
        return Profile(self._choice, self.times, solution, cost)

    def problem(self, halts: Sequence[Halt] = ()) -> Problem:
        convoy, state, steps = self._convoy, self._state, np.diff(self.times)
        speed = max(state.speed, 0.0)
        acceleration = min(max(state.acceleration, -convoy.deceleration), convoy.acceleration)
        force = acceleration + convoy.dynamics.resistance(state.position) + convoy.drag * speed**2
        problem = Problem(self._dynamics, Start(state.position, speed, force), steps, convoy.drag)
        self._add_costs(problem)
        self._add_driving_limits(problem, self._least_speeds(halts))
        self._add_gates(problem, halts)
        self._surroundings.add_to(problem, self.times[1:], self._guess, self._choice.gates)
        return problem

    def _least_speeds(self, halts: Sequence[Halt]) -> Floats:
        """The soft least speed, 0 where to stand, and NaN where neither."""
        times = self.times[1:]
        speeds = np.full(len(times), self._convoy.min_speed or np.nan)
        for gate in self._choice.gates:
            if self._surroundings.cost_of_dawdling(gate) > WORTH_STANDING:
                speeds[(times > gate.arrival) & (times < gate.opens + RESTART_TIME)] = np.nan
        for start, end, _ in halts:
            speeds[(times > start - RESTART_TIME) & (times < end + RESTART_TIME)] = np.nan
        for start, end, _ in halts:
            speeds[(times >= start) & (times <= end + INSTANT)] = 0.0
        return speeds

    def _add_costs(self, problem: Problem) -> None:
        convoy, steps = self._convoy, problem.steps
        progress = np.zeros(len(steps))
        progress[-1] = -max(convoy.worth_of_a_metre(self._end), LEAST_PRICE)
        problem.price(Quantity.POSITION, progress)
        problem.price(Quantity.DRAG_POWER, (steps + np.append(steps[1:], 0.0)) / 2)
        problem.price(Quantity.BRAKE_POWER, convoy.braking_loss * steps)
        problem.track(Quantity.BRAKE, 0.0, BRAKE_REGULARISATION * steps)
        problem.track(Quantity.ACCELERATION, 0.0, convoy.settings.acceleration_weight * steps)
        problem.track(Quantity.JERK, 0.0, convoy.settings.jerk_weight * steps)

    def _add_driving_limits(self, problem: Problem, least_speeds: Floats) -> None:
        convoy, steps, start = self._convoy, problem.steps, problem.start
        problem.at_least(Quantity.SPEED, 0.0)
        problem.at_least(Quantity.ACCELERATION, -convoy.deceleration, LIMIT_PENALTY * steps)
        problem.at_most(Quantity.ACCELERATION, convoy.acceleration)
        too_fast = start.speed - convoy.dynamics.speed_ceiling(start.position)
        allowed = np.maximum(too_fast - OVERSPEED_SHARE * convoy.deceleration * self.times[1:], 0.0)
        problem.at_most(Quantity.OVERSPEED, allowed, LIMIT_PENALTY * steps)
        moving = np.where(least_speeds > 0, least_speeds, -math.inf)
        problem.at_least(Quantity.SPEED, moving, convoy.settings.crawl_weight * steps)
        standing = np.where(least_speeds == 0, 0.0, math.inf)
        problem.at_most(Quantity.SPEED, standing, STANDING_PENALTY * steps)
        if convoy.power < convoy.dynamics.max_traction * convoy.top_speed:
            problem.at_most(Quantity.TRACTION_POWER, convoy.power)

    def _add_gates(self, problem: Problem, halts: Sequence[Halt]) -> None:
        ends = self.times[1:]
        behind, beyond = np.full(len(ends), math.inf), np.full(len(ends), -math.inf)
        # Staying at the top of a long descent would save its braking, and look like a gain.
        beyond[-1] = self._end + LEVELLING
        for gate in self._choice.gates:
            if gate.opens > 0:
                step = np.abs(ends - gate.opens).argmin()
                behind[step] = min(behind[step], self._waiting_place(gate))
            time, position = self._deadline(gate)
            if LEAST_STEP <= time <= ends[-1]:
                step = np.abs(ends - time).argmin()
                beyond[step] = max(beyond[step], position)
        for start, end, place in halts:
            for step in np.flatnonzero((ends >= start) & (ends <= end + INSTANT))[:1]:
                beyond[step] = max(beyond[step], place - PLACE_TOLERANCE)
        problem.at_most(Quantity.STOPPING_POINT, behind, EARLY_PENALTY)
        problem.at_least(Quantity.POSITION, beyond, LATE_PENALTY)


def solve_plan(problem: Problem, guess: Guess) -> Solution:
    """Solve on a blurred road first, and on the real one from there.

    A plan sees the road only at its knots. Its cost therefore ripples as they slide over a change
    of grade or limit, with a local minimum for each step by which it arrives sooner or later.
    The blurred road has no such ripple, and leads to the trough in which the lowest of them lie.
    """
    road, ceiling = problem.dynamics.resistance, problem.dynamics.speed_ceiling
    if max(np.ptp(road.coefficients), np.ptp(ceiling.coefficients)) > UNIFORM:
        blurred = copy.copy(problem)
        blurred.dynamics = replace(
            problem.dynamics,
            resistance=road.averaged(ROAD_BLUR),
            speed_ceiling=ceiling.averaged(CEILING_BLUR),
        )
        rough = _solve_from(blurred, guess)
        if rough.solved and (solution := _solve_from(problem, rough)).solved:
            return solution
    return _solve_from(problem, guess)


def _solve_from(problem: Problem, start: Guess | Solution) -> Solution:
    return solve(problem, start, tolerance=PLAN_TOLERANCE, max_iterations=PLAN_ITERATIONS)


def _grid(edges: list[float], horizon: float) -> Floats:
    marks = [0.0]
    for time in sorted([*edges, NEAR_TIME]):
        if marks[-1] + LEAST_STEP <= time <= horizon - LEAST_STEP:
            marks.append(time)
    counts, ends = [0], [*marks, horizon]
    for start, end in itertools.pairwise(ends):
        step = NEAR_STEP if start < NEAR_TIME - NEAR_STEP else FAR_STEP
        counts.append(counts[-1] + math.ceil((end - start) / step))
    return np.interp(np.arange(counts[-1] + 1), counts, ends)
