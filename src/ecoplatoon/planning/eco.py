"""The `eco` planner: when to plan again, and which route to take."""

import math
import time

from ecoplatoon.model.messages import Plan, VehicleState
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.model.signal_book import SignalBook, StopLine
from ecoplatoon.planning.convoy import LEVELLING, Convoy
from ecoplatoon.planning.interface import PLAN_STEP, braking_plan, resample
from ecoplatoon.planning.long_term import LongTermProblem, Profile
from ecoplatoon.planning.queue import Queue, queue_in_sight
from ecoplatoon.planning.reachability import Gate, WindowSearch

# These bound the work of one replan, whatever the road.
MAX_LINES = 10
MAX_DISTANCE = 3_000.0
MAX_FREE_TIME = 300.0
MAX_SOLVES = 8

# J/kg by which a route's first estimate may exceed the best one's, and still be worth solving.
WORTH_SOLVING = 40.0
OPENING_MARGIN = 0.05  # s, so that the controller's own hold at a red line stays slack.

# The event trigger.
POSITION_DRIFT = 3.0
SPEED_DRIFT = 1.5
LATENCY_DRIFT = 0.15
RUNNING_OUT = 10.0
OLDEST_PLAN = 60.0
LEAST_INTERVAL = 1.0


class EcoPlanner:
    """Plans for vehicle `head` and everything behind it."""

    def __init__(self, scenario: Scenario, head: int = 1) -> None:
        self._convoy = Convoy(scenario, head)
        self._road_end = scenario.road.length
        self._period = scenario.control.period
        self._reach = min(MAX_DISTANCE, MAX_FREE_TIME * self._convoy.cruise_speed(0.0))
        self._plan: Plan | None = None
        self._revisions: dict[float, int] = {}
        self._latency = 0.0
        self._queue: Queue | None = None

    def forget(self) -> None:
        """Make the next step plan afresh."""
        self._plan = None

    def step(self, state: VehicleState, signals: SignalBook) -> Plan | None:
        lines, end = self._lookahead(state, signals)
        reason = self._trigger(state, lines, signals.latency)
        if reason is None:
            return None
        began = time.perf_counter()
        profile = self.best_profile(state, lines, end, signals.latency)
        if profile is None:
            took = time.perf_counter() - began
            self._plan = braking_plan(state, self._convoy.deceleration, reason, took)
        else:
            motion = resample(profile.times, profile.solution.positions, profile.solution.speeds)
            took = time.perf_counter() - began
            self._plan = Plan(state.stamp, state.vehicle, PLAN_STEP, *motion, reason, True, took)
        self._revisions = {line.position: line.revision for line in lines}
        self._latency, self._queue = signals.latency, queue_in_sight(state, lines)
        return self._plan

    def _lookahead(self, state: VehicleState, signals: SignalBook) -> tuple[list[StopLine], float]:
        """The lines to plan for, and the position to plan to."""
        end = max(
            min(self._road_end + self._convoy.length, state.position + self._reach),
            state.position + 100.0,
        )
        clearing = signals.between(state.position - self._convoy.length, state.position)
        ahead = signals.between(math.nextafter(state.position, math.inf), end)
        if len(ahead) > MAX_LINES:
            end = ahead[MAX_LINES].position
        return [line for line in clearing + ahead[:MAX_LINES] if line.known], end

    def _trigger(self, state: VehicleState, lines: list[StopLine], latency: float) -> str | None:
        plan = self._plan
        if plan is None:
            return "start"
        ahead = [line for line in lines if line.position > state.position]
        if any(line.position not in self._revisions for line in ahead):
            return "new light"
        age = state.stamp - plan.stamp
        if age < LEAST_INTERVAL - 1e-6:
            return None
        if not plan.solved:
            return "retry"
        for line in ahead:
            awaited = line.is_overdue and line.position < state.position + 100.0
            if awaited or line.revision != self._revisions[line.position]:
                return "light changed"
        queue, planned = queue_in_sight(state, ahead), self._queue
        if queue and (planned is None or abs(queue.tail - planned.tail) > POSITION_DRIFT):
            return "queue"
        if age > OLDEST_PLAN or state.stamp > plan.end - RUNNING_OUT:
            return "plan ran out"
        point, since = divmod(age, plan.step)
        speed = plan.speeds.item(int(point))
        position = plan.positions.item(int(point)) + speed * since
        if (
            abs(position - state.position) > POSITION_DRIFT
            or abs(speed - state.speed) > SPEED_DRIFT
        ):
            return "off plan"
        return "slow radio" if latency > self._latency + LATENCY_DRIFT else None

    def best_profile(
        self, state: VehicleState, lines: list[StopLine], end: float, latency: float
    ) -> Profile | None:
        """Solve the most promising routes, and learn from each that falls short."""
        convoy = self._convoy
        free_run = convoy.free_run(
            state.position, max(state.speed, 0.0), end + convoy.length + LEVELLING
        )
        margin = latency + self._period + OPENING_MARGIN
        search = WindowSearch(convoy, state, lines, free_run, margin)
        routes = search.routes()
        tried: set[tuple[Gate, ...]] = set()
        sound: list[tuple[Profile, LongTermProblem]] = []
        last_resort = None
        for _ in range(MAX_SOLVES):
            route = next((route for route in routes if route.gates not in tried), None)
            if route is None or (sound and route.estimate > self._bar(sound)):
                break
            tried.add(route.gates)
            problem = LongTermProblem(convoy, state, route, free_run, end)
            if (profile := problem.solve()) is None:
                continue
            if shortfalls := list(problem.shortfalls(profile)):
                last_resort = profile
                # Later gates may only be suffering from the first, unless they split anyway.
                split = {gate.position for gate in route.gates if gate.vehicles < convoy.size}
                for gate in shortfalls:
                    if gate is shortfalls[0] or (gate.position in split and gate.vehicles):
                        search.rule_out(gate)
                routes = search.routes()
            else:
                sound.append((profile, problem))
        if not sound:
            return last_resort
        profile, problem = min(sound, key=lambda pair: pair[0].cost)
        return problem.with_stops(profile)

    @staticmethod
    def _bar(sound: list[tuple[Profile, LongTermProblem]]) -> float:
        return min(profile.route.estimate for profile, _ in sound) + WORTH_SOLVING
