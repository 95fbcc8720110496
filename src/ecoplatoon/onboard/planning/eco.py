"""The `eco` planner: when to plan again, and which windows to take."""

import math
import time

from ecoplatoon.core.messages import Plan, VehicleState, whole_microseconds
from ecoplatoon.core.route_map import Light
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.estimation.stop_line import StopLine
from ecoplatoon.onboard.planning.convoy import LEVELLING, Convoy
from ecoplatoon.onboard.planning.gates import Approach, Gate
from ecoplatoon.onboard.planning.interface import PLAN_STEP, BasePlanner, braking_plan, resample
from ecoplatoon.onboard.planning.long_term import LongTermProblem, Profile
from ecoplatoon.onboard.planning.reachability import WORTH_SOLVING, WindowSearch
from ecoplatoon.onboard.planning.surroundings import Surroundings
from ecoplatoon.onboard.planning.traffic import Queue, TrafficForecast, TrafficWatch, queue_in_sight
from ecoplatoon.onboard.tuning import PlannerSettings

MAX_SOLVES = 8  # Choices of windows in one replan, which bounds its work.
OPENING_MARGIN = 0.05  # s, so that the controller's own hold at a red line stays slack.
SHORTEST_PLAN = 100.0  # m, for a leader that drives on past the road's end.
OVERDUE_REACH = 100.0  # m within which a green that is late is planned for again and again.
LATENCY_DRIFT = 0.15  # s by which the radio must have slowed to call for a new plan.
PLAN_RESERVE = 10.0  # s that must be left of a plan, which is more than an MPC looks ahead.


class EcoPlanner(BasePlanner):
    """Plans for the `head` vehicle and everything behind it."""

    Parameters = PlannerSettings

    def __init__(self, head: OnboardConfig, within_a_step: bool = False) -> None:
        """`within_a_step` bounds the lookahead, since a command then waits for each plan."""
        super().__init__(head)
        self._convoy, self._settings = Convoy(head), head.control.planner
        self._road_end, self._period = head.route.road.length, head.control.period
        bounds = [self._settings, *([PlannerSettings()] if within_a_step else [])]
        speed = self._convoy.cruise_speed(0.0)
        self._most_lights = min(b.lookahead_lights for b in bounds)
        self._reach = min(min(b.lookahead_distance, b.lookahead_time * speed) for b in bounds)
        self._plan: Plan | None = None
        self._revisions: dict[float, int] = {}
        self._overdue: set[float] = set()
        self._latency = 0.0
        self._queue: Queue | None = None
        self._head, self._watch = head, TrafficWatch()
        self._steady_speed: float | None = None
        self._looked_until, self._is_paced = -math.inf, False

    def forget(self) -> None:
        """Make the next step plan afresh."""
        self._plan = None

    def step(self, state: VehicleState, signals: SignalTracker) -> Plan | None:
        lines, end = self._lookahead(state, signals)
        self._steady_speed = self._watch.steady_speed(state)
        reason = self._trigger(state, lines, signals.latency)
        if reason is None:
            return None
        began = time.perf_counter()
        profile = self.best_profile(state, lines, end, signals)
        if profile is None:
            took = time.perf_counter() - began
            self._plan = braking_plan(state, self._convoy.deceleration, reason, took)
        else:
            motion = resample(profile.times, profile.solution.positions, profile.solution.speeds)
            took = time.perf_counter() - began
            self._plan = Plan(state.stamp, state.vehicle, PLAN_STEP, *motion, reason, True, took)
        self._revisions = {line.position: line.revision for line in lines}
        self._overdue = {line.position for line in lines if line.is_overdue}
        self._latency, self._queue = signals.latency, queue_in_sight(state, lines)
        self._looked_until = self._sight(state)
        return self._plan

    def _lookahead(
        self, state: VehicleState, signals: SignalTracker
    ) -> tuple[list[StopLine], float]:
        """The lines to plan for, and the position to plan to."""
        end = max(
            min(self._road_end + self._convoy.length, state.position + self._reach),
            state.position + SHORTEST_PLAN,
        )
        clearing = signals.between(state.position - self._convoy.length, state.position)
        ahead = signals.between(math.nextafter(state.position, math.inf), end)
        most = self._most_lights
        if len(ahead) > most:
            end = ahead[most].position
        return [line for line in clearing + ahead[:most] if line.known], end

    def _trigger(self, state: VehicleState, lines: list[StopLine], latency: float) -> str | None:
        """Why a new plan is needed, if it is."""
        plan, settings = self._plan, self._settings
        if plan is None:
            return "start"
        ahead = [line for line in lines if line.position > state.position]
        for line in ahead:
            if line.position not in self._revisions:
                return "new light"
        age = state.stamp - plan.stamp
        if self._overdue and any(
            line.has_flickered and line.position in self._overdue for line in ahead
        ):
            return "light changed"
        if whole_microseconds(age) < settings.min_plan_age:
            return None
        if not plan.solved:
            return "retry"
        for line in ahead:
            awaited = line.position < state.position + OVERDUE_REACH and line.is_overdue
            if awaited or line.revision != self._revisions[line.position]:
                return "light changed"
        queue, planned = queue_in_sight(state, ahead), self._queue
        if queue and (
            planned is None or abs(queue.tail - planned.tail) > settings.replan_position_error
        ):
            return "queue"
        # One that is gone before its green has turned off, or was waiting for something else.
        if (
            planned
            and not queue
            and any(line.position == planned.line and line.state is Light.RED for line in ahead)
        ):
            return "no queue"
        if any(
            line.flow and self._looked_until < line.position < self._sight(state) for line in ahead
        ):
            return "no queue"
        if self._is_paced and self._steady_speed is None:
            return "traffic"
        if age > settings.max_plan_age or state.stamp > plan.end - PLAN_RESERVE:
            return "plan ran out"
        point, since = divmod(age, plan.step)
        speed = plan.speeds.item(int(point))
        position = plan.positions.item(int(point)) + speed * since
        if (
            abs(position - state.position) > settings.replan_position_error
            or abs(speed - state.speed) > settings.replan_speed_error
        ):
            return "off plan"
        return "slow radio" if latency > self._latency + LATENCY_DRIFT else None

    def _sight(self, state: VehicleState) -> float:
        """Until where the road is seen to be empty."""
        return state.position + min(state.gap, self._head.vehicle.sensors.range)

    def approach(
        self, state: VehicleState, lines: list[StopLine], end: float, signals: SignalTracker
    ) -> Approach:
        convoy, latency = self._convoy, signals.latency
        convoy.allow_for_latency(latency + LATENCY_DRIFT)
        free_run = convoy.free_run(
            state.position, max(state.speed, 0.0), end + convoy.length + LEVELLING
        )
        margin = latency + self._period + OPENING_MARGIN
        traffic = TrafficForecast(self._head, convoy.envelope, state, lines, self._steady_speed)
        return Approach(convoy, state, free_run, traffic, margin, signals.position_doubt)

    def best_profile(
        self, state: VehicleState, lines: list[StopLine], end: float, signals: SignalTracker
    ) -> Profile | None:
        """Solve the most promising choices of windows, and learn from each that falls short."""
        convoy, approach = self._convoy, self.approach(state, lines, end, signals)
        self._is_paced = approach.traffic.pacer is not None
        search, surroundings = WindowSearch(approach, lines), Surroundings(approach, signals, end)
        tried: set[tuple[Gate, ...]] = set()
        sound: list[tuple[Profile, LongTermProblem]] = []
        last_resort = None
        for _ in range(MAX_SOLVES):
            if (choice := search.cheapest(tried, self._worth_solving(sound))) is None:
                break
            tried.add(choice.gates)
            problem = LongTermProblem(approach, choice, end, surroundings)
            if (profile := problem.solve()) is None:
                continue
            if shortfalls := list(problem.shortfalls(profile)):
                last_resort = profile
                # A later gate may fall short only because the first did. So rule out the
                # first, and a later one only where the platoon was to split in any case.
                split = {gate.position for gate in choice.gates if gate.vehicles < convoy.size}
                for gate in shortfalls:
                    if gate is shortfalls[0] or (gate.position in split and gate.vehicles):
                        search.rule_out(gate)
            else:
                sound.append((profile, problem))
        if not sound:
            return last_resort
        profile, problem = min(sound, key=lambda pair: pair[0].cost)
        return problem.with_stops(profile)

    @staticmethod
    def _worth_solving(sound: list[tuple[Profile, LongTermProblem]]) -> float:
        return min((p.choice.estimate for p, _ in sound), default=math.inf) + WORTH_SOLVING
