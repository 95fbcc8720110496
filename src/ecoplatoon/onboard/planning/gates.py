"""The ways through one stop line: in which green, by when, and with how many vehicles.

All times here count from now.
"""

import bisect
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.core.route_map import Light
from ecoplatoon.onboard.estimation.stop_line import HALT, StopLine, StopSign
from ecoplatoon.onboard.planning.convoy import Convoy, FreeRun
from ecoplatoon.onboard.planning.forecast import Green, likely_greens
from ecoplatoon.onboard.planning.taut_string import INSTANT
from ecoplatoon.onboard.planning.traffic import TrafficForecast

DEADLINE_TOLERANCE = 0.25  # s by which a plan may miss a deadline, since its limits are soft.
SHORTEST_PASSAGE = 2.5  # s from rest. A shorter green is stretched into its amber.
LONGEST_WAIT = 500.0  # s. A later green is planned for as if it came then, to bound the horizon.
HALTING_SHARE = 0.6  # Of the plan's deceleration, on average, on the way to a stop sign.
DEADLINE_STEP = 1.5  # s between the deadlines that are tried in a green whose end is not fixed.
LEAST_CHANCE = 0.1
WASTED_SHARE = 0.5  # Of the kinetic energy. A miss often shows early enough to roll up to the red.


class Gate(NamedTuple):
    """One window of one line, and how many vehicles are to pass in it."""

    position: float
    opens: float
    deadline: float
    vehicles: int
    earliest: float
    """The soonest that the head can be there, given the gates before."""
    waits_at: float
    """What it must be able to stop behind until `opens`: the line, or a queue before it."""
    halts: bool = False
    """Whether it must stand there first, as at a stop sign."""
    turn: int = 0
    """Which of the line's coming greens this is."""
    risk: float = 0.0
    """J/kg for a deadline that is not surely in green, or for standing through an earlier green."""
    arrival: float = math.inf
    """When the head could be there, if it did not have to wait for this line."""


class Approach(NamedTuple):
    """What all lines have in common in one replan."""

    convoy: Convoy
    state: VehicleState
    free_run: FreeRun
    traffic: TrafficForecast
    opening_margin: float
    position_doubt: float = 0.0

    def cannot_stop_before(self, position: float) -> bool:
        speed, distance = self.state.speed, position - self.state.position
        return self.convoy.envelope.too_late_to_stop(speed, distance, in_comfort=True)


class LineGates:
    """Its kinematics are optimistic; `rule_out` corrects them."""

    def __init__(self, line: StopLine, approach: Approach) -> None:
        self.line, self._approach = line, approach
        convoy, free_run = approach.convoy, approach.free_run
        self.place = free_run.time_to(line.position)
        """The s to get there flat out."""
        passing = np.interp(
            line.position + convoy.trailing_distances, free_run.positions, free_run.times
        )
        self.clearing: list[float] = (passing + convoy.trailing_times - self.place).tolist()
        """How long after the head each vehicle can cross, at best."""
        self._ruled_out: list[Gate] = []
        self._reachable: dict[tuple[float, int], Iterator[Gate]] = {}
        self._greens: list[Green] = []
        self._later_greens = self._foreseen()

    def rule_out(self, gate: Gate) -> None:
        """No more than `gate.vehicles` pass by this deadline when the head comes no sooner."""
        self._ruled_out.append(gate)
        self._reachable.clear()

    def vehicles_through(self, deadline: float, earliest: float) -> int:
        vehicles = bisect.bisect_right(self.clearing, deadline + DEADLINE_TOLERANCE - earliest)
        for gate in self._ruled_out:
            if gate.deadline == deadline and earliest >= gate.earliest - INSTANT:
                vehicles = min(vehicles, gate.vehicles)
        return vehicles

    def being_cleared(self) -> Iterator[Gate]:
        """For a line that the head has passed and its tail has not."""
        position = self.line.position
        for green in itertools.islice(self._each_green(), 1):
            gate = Gate(position, -math.inf, math.inf, 0, 0.0, position)
            gate = self._with_deadline(gate, green, self._approach.convoy.size)
            if green.opens == -math.inf and gate.vehicles > 1:
                yield gate

    def reachable(self, arrival: float, arriving: int) -> Iterator[Gate]:
        """For that many vehicles, whose head can be there by `arrival`."""
        # Many choices arrive alike. Each gate is worked out once, and only when it is asked for.
        key = arrival, arriving
        gates = self._reachable.get(key) or self._find_reachable(arrival, arriving)
        self._reachable[key], gates = itertools.tee(gates)
        return gates

    def _find_reachable(self, arrival: float, arriving: int) -> Iterator[Gate]:
        convoy, state, _, traffic, margin, uncertainty = self._approach
        envelope, line, position = convoy.envelope, self.line, self.line.position
        if traffic.pacer:
            arrival = max(arrival, traffic.pacer.time_to(position))
        # Until green is seen, the head must be able to stop; so it crosses a little later.
        unhindered = envelope.reaction_time + math.sqrt(
            2 * (envelope.line_margin + uncertainty) / envelope.deceleration
        )

        def behind(queue: float) -> tuple[float, float]:
            if not queue:
                return position - uncertainty, unhindered
            room = queue + min(queue, envelope.standstill_gap - envelope.line_margin)
            return position - room, unhindered + math.sqrt(room / convoy.acceleration)

        if isinstance(line, StopSign) and line.state is Light.RED:
            waits_at, run_up = behind(traffic.queue_length(line, Green(0.0, (), 0.0), arrival))
            leaves = arrival + self._braking_delay(waits_at - envelope.line_margin) + HALT
            yield Gate(position, leaves, math.inf, arriving, leaves + run_up, waits_at, True)
        for turn, green in enumerate(self._each_green()):
            if green.ends[-1] + green.amber + DEADLINE_TOLERANCE < min(arrival, LONGEST_WAIT):
                continue  # It is red again by then.
            opens = max(green.opens, 0.0) + margin if green.opens > -math.inf else -math.inf
            waits_at, run_up = behind(queue := traffic.queue_length(line, green, arrival, turn))
            if queue:
                began = opens if opens > -math.inf else line.green_since - state.stamp
                opens = max(began + traffic.discharge_time(queue), margin)
            if opens > LONGEST_WAIT:
                earliest = max(arrival, LONGEST_WAIT)
                yield Gate(
                    position, LONGEST_WAIT, math.inf, arriving, earliest, waits_at, turn=turn
                )
                return
            earliest = max(arrival, opens + run_up)
            gate = Gate(
                position, opens, math.inf, 0, earliest, waits_at, turn=turn, arrival=arrival
            )
            if (gate := self._with_deadline(gate, green, arriving)).vehicles:
                yield gate

    def _each_green(self) -> Iterator[Green]:
        yield from self._greens
        for green in self._later_greens:
            self._greens.append(green)
            yield green

    def _foreseen(self) -> Iterator[Green]:
        """A green that may end with too little amber is only counted on as far as it is sure."""
        convoy, now = self._approach.convoy, self._approach.state.stamp
        if self.line.amber >= convoy.envelope.needed_amber(convoy.top_speed):
            yield from likely_greens(self.line, now, convoy.settings.patience)
            return
        for window in self.line.expected_windows(now):
            opens, closes, red, may_last = [edge - now for edge in window]
            if opens == -math.inf and self.place <= red - convoy.settings.red_margin:
                # The head is sure to get through. The rest try too, and each stops if it must.
                closes = max(closes, may_last)
            yield Green(opens, (closes,), window.amber)

    def _with_deadline(self, gate: Gate, green: Green, arriving: int) -> Gate:
        """The first that lets all through, or else the first that lets the most."""
        for deadline, risk in self._deadlines(gate, green):
            vehicles = min(self.vehicles_through(deadline, gate.earliest), arriving)
            if vehicles > gate.vehicles:
                gate = gate._replace(deadline=deadline, vehicles=vehicles, risk=risk)
            if vehicles == arriving:
                break
        return gate

    def _deadlines(self, gate: Gate, green: Green) -> Iterator[tuple[float, float]]:
        """Each with its risk. The first is surely in green, if the green is long enough for one."""
        convoy = self._approach.convoy
        settings, first, last = convoy.settings, green.ends[0], green.ends[-1]
        before_red = green.amber - settings.red_margin
        sure = max(first - settings.amber_margin, gate.opens + SHORTEST_PASSAGE)
        sure = min(sure, first + before_red)
        yield sure, 0.0
        latest = last + min(convoy.amber_grace - DEADLINE_TOLERANCE, before_red)
        if first == last and latest > sure:
            yield latest, settings.amber_cost
        elif first < last:
            # One that is too near to stop when amber comes unannounced drives on, as people do.
            stopping = convoy.top_speed / (2 * convoy.envelope.comfortable_deceleration)
            overrun = min(stopping, before_red)
            steps = max(math.floor((gate.earliest - sure) / DEADLINE_STEP), 1)
            for deadline in itertools.count(sure + steps * DEADLINE_STEP, DEADLINE_STEP):
                if (chance := green.chance(min(deadline, latest) - overrun)) < LEAST_CHANCE:
                    break
                yield min(deadline, latest), self._lost_by_stopping() * (1 - chance) / chance
                if deadline >= latest:
                    break
        red = first + green.amber
        if sure < gate.earliest < red and self._approach.cannot_stop_before(gate.position):
            yield gate.earliest + DEADLINE_TOLERANCE, 0.0

    def _lost_by_stopping(self) -> float:
        """J/kg. To try for a green pays if it saves this, times the odds of missing it."""
        convoy, position = self._approach.convoy, self.line.position
        kinetic = self._approach.free_run.speed_at(position) ** 2 / 2
        return WASTED_SHARE * convoy.braking_loss * kinetic

    def _braking_delay(self, place: float) -> float:
        """The s that coming to rest there takes, beyond a free run."""
        convoy, state, free_run, *_ = self._approach
        if place < state.position + 1.0:
            return 0.0
        braking = HALTING_SHARE * convoy.deceleration
        return min(free_run.speed_at(place) / (2 * braking), free_run.time_to(place))
