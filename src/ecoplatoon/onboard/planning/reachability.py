"""Which green windows the platoon can reach, chosen for all lights ahead together.

All times here count from now.
"""

import itertools
import math
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import NamedTuple

from ecoplatoon.core.kinematics import WALKING_PACE
from ecoplatoon.onboard.estimation.stop_line import StopLine
from ecoplatoon.onboard.planning.gates import LONGEST_WAIT, Approach, Gate, LineGates
from ecoplatoon.onboard.planning.taut_string import INSTANT, Slot, pull_tight

# The width of the beam.
WINDOWS_PER_LINE = 4
CHOICES_PER_WINDOW = 2
# J/kg by which a choice's first estimate may exceed the best one's, and still be worth solving.
WORTH_SOLVING = 40.0
PAST_LAST_LINE = 1.0  # s of driving flat out with which a string ends.
UNKNOWN_WAIT = 120.0  # s assumed at a light with no green in sight.
LEAST_TIME_PRICE = 1.0  # W/kg, so that a split costs something even if time is free.
COASTING = 0.06  # m/s² that slow a vehicle for nothing: rolling resistance, over half a stretch.
CANNOT_STOP = 1e5  # J/kg, so that a window that needs hard braking is the last choice.
BLOCKING = 2e4  # J/kg for a wait inside a junction, where the lights leave no other way.


class WindowChoice(NamedTuple):
    """A window for each line, with a first estimate of its cost in J/kg."""

    estimate: float
    surcharge: float
    """The part of the estimate that is for splits, risks and hard stops, not for fuel or time."""
    gates: tuple[Gate, ...]
    slots: tuple[Slot, ...]


class WindowSearch:
    """A beam search over the lines, which drops what is sure to cost too much."""

    def __init__(self, approach: Approach, lines: Sequence[StopLine]) -> None:
        self._approach, self._convoy, self._state = approach, approach.convoy, approach.state
        self._lines = {line.position: LineGates(line, approach) for line in lines}
        here = self._state.position
        self._passed = [line for position, line in self._lines.items() if position <= here]
        self._ahead = [line for position, line in self._lines.items() if position > here]
        self._has_junctions = any(line.line.junction_length for line in self._ahead)
        self._found: list[WindowChoice] = []
        self._searched_to: float | None = None

    def rule_out(self, gate: Gate) -> None:
        self._lines[gate.position].rule_out(gate)
        self._searched_to = None

    def cheapest(self, tried: Container[tuple[Gate, ...]], limit: float) -> WindowChoice | None:
        """Of those whose gates have not been tried, and whose estimate is within `limit`."""
        if self._searched_to is None:
            self._searched_to = self._greedy_estimate() + WORTH_SOLVING
            self._found = self.choices(self._searched_to)
        choice = next((choice for choice in self._found if choice.gates not in tried), None)
        if choice is None and limit > self._searched_to:
            self._searched_to, self._found = math.inf, self.choices()
            return self.cheapest(tried, limit)
        return choice if choice and choice.estimate <= limit else None

    def choices(self, limit: float = math.inf) -> list[WindowChoice]:
        """The most promising choices whose estimate is within `limit`, cheapest first."""
        beam = [self._root()]
        for line in self._ahead:
            by_window: dict[int, list[WindowChoice]] = {}
            for choice in beam:
                for longer in self._extend(choice, line, limit):
                    by_window.setdefault(longer.gates[-1].turn, []).append(longer)
            beam = [
                choice
                for turn in sorted(by_window)[:WINDOWS_PER_LINE]
                for choice in _cheapest_and_soonest(by_window[turn])
            ]
            if all(choice.gates[-1].opens >= LONGEST_WAIT for choice in beam):
                break
        return sorted(choice for choice in beam if choice.estimate <= limit)

    def _root(self) -> WindowChoice:
        gates = tuple(gate for line in self._passed for gate in line.being_cleared())
        return WindowChoice(0.0, 0.0, gates, ())

    def _greedy_estimate(self) -> float:
        """Of the first window at each line that adds no surcharge, or else the cheapest one.

        Infinite if the search may end before the last line, which `_least_estimate` counts on.
        """
        choice = self._root()
        for line in self._ahead:
            options = []
            for longer in self._extend(choice, line, math.inf):
                options.append(longer)
                if longer.surcharge <= choice.surcharge:
                    break
            if not options or (choice := min(options)).gates[-1].opens >= LONGEST_WAIT:
                return math.inf
        return choice.estimate

    def _least_estimate(self, line: LineGates, earliest: float) -> float:
        """Of any string that is at this line no sooner: steady up to it, and steady beyond."""
        convoy, beyond = self._convoy, self._ahead[-1].place + PAST_LAST_LINE - line.place
        up_to = convoy.least_cost(line.place * convoy.top_speed, earliest)
        return up_to + convoy.least_cost(beyond * convoy.top_speed, beyond)

    def _gates(
        self, line: LineGates, arrival: float, arriving: int, limit: float
    ) -> Iterator[Gate]:
        gate = None
        for gate in itertools.islice(line.reachable(arrival, arriving), WINDOWS_PER_LINE - 1):
            if self._least_estimate(line, gate.earliest) > limit:
                return
            yield gate
        if gate is None:
            opens, position = min(arrival + UNKNOWN_WAIT, LONGEST_WAIT), line.line.position
            waits_at = position - self._approach.position_doubt
            yield Gate(position, opens, math.inf, arriving, max(opens, arrival), waits_at)

    def _extend(
        self, choice: WindowChoice, line: LineGates, limit: float
    ) -> Iterator[WindowChoice]:
        arrival = line.place
        if choice.slots:
            arrival += choice.gates[-1].earliest - choice.slots[-1].place
        arriving = choice.gates[-1].vehicles if choice.gates else self._convoy.size
        gates = self._gates(line, arrival, arriving, limit - choice.surcharge)
        for gate in self._charged_for_standing(gates, arriving, choice, line):
            for kept_clear, penalty in self._with_junctions_clear(choice.gates, gate):
                if kept_clear[:-1] == choice.gates:
                    slots, added = (
                        (*choice.slots, self._slot(gate)),
                        self._surcharge(gate, arriving),
                    )
                else:
                    slots = tuple(map(self._slot, kept_clear[-len(choice.slots) - 1 :]))
                    added = self._surcharges(kept_clear) - self._surcharges(choice.gates)
                surcharge = choice.surcharge + penalty + added
                yield WindowChoice(self._estimate(slots) + surcharge, surcharge, kept_clear, slots)

    def _charged_for_standing(
        self, gates: Iterable[Gate], arriving: int, choice: WindowChoice, line: LineGates
    ) -> Iterator[Gate]:
        """To stand through a green can spare a stop further on, but it blocks the lane. So the
        windows after one that all could take, and that no rolling outlasts, cost two stops more."""
        convoy, charge = self._convoy, 0.0
        for gate in gates:
            yield gate._replace(risk=gate.risk + charge) if charge else gate
            if (
                not charge
                and gate.vehicles == arriving
                and not gate.risk
                and self._slowest_arrival(choice.slots, line.place) < gate.deadline
                and self._has_room_beyond(line.line, arriving)
            ):
                charge = convoy.top_speed**2

    def _slowest_arrival(self, slots: Sequence[Slot], end: float) -> float:
        """At the least speed, as far as the windows on the way allow."""
        slowness = self._convoy.top_speed / max(self._convoy.min_speed, WALKING_PACE)
        time = place = 0.0
        for slot in slots:
            time = min(max(time + slowness * (slot.place - place), slot.earliest), slot.latest)
            place = slot.place
        return time + slowness * (end - place)

    def _has_room_beyond(self, line: StopLine, vehicles: int) -> bool:
        after = next((position for position in self._lines if position > line.position), math.inf)
        junction = line.junction_length
        return self._convoy.vehicles_between(line.position + junction, after) >= vehicles

    def _slot(self, gate: Gate) -> Slot:
        line = self._lines[gate.position]
        latest = gate.deadline - line.clearing[gate.vehicles - 1]
        return Slot(line.place, gate.earliest, max(latest, gate.earliest))

    def _with_junctions_clear(
        self, earlier: tuple[Gate, ...], last: Gate
    ) -> Iterator[tuple[tuple[Gate, ...], float]]:
        """Where a wait at the `last` line would reach back into a junction, there are two ways:
        all wait before that junction, or only those go on that have room. Each has its penalty."""
        if not self._has_junctions:
            yield (*earlier, last), 0.0
            return
        together, apart, penalty = [*earlier, last], [*earlier, last], 0.0
        for index, gate in reversed(list(enumerate(earlier))):
            line = self._lines[gate.position]
            junction = line.line.junction_length if gate.position > self._state.position else 0.0
            for later in together[index + 1 :] if junction else ():
                room = self._convoy.vehicles_between(gate.position + junction, later.waits_at)
                opens = later.opens - self._convoy.flat_out(gate.position, later.position)
                if later.halts or room >= gate.vehicles or opens <= max(together[index].opens, 0.0):
                    continue
                earliest = max(gate.earliest, opens + later.earliest - later.opens)
                vehicles = line.vehicles_through(gate.deadline, earliest)
                together[index] = gate._replace(opens=opens, earliest=earliest, vehicles=vehicles)
                apart[index] = gate._replace(vehicles=min(room, apart[index].vehicles) or 1)
                penalty += 0.0 if room else BLOCKING
        if all(gate.vehicles for gate in together):
            yield tuple(together), 0.0
        if apart != together:
            yield tuple(apart), penalty

    def _surcharges(self, gates: Sequence[Gate]) -> float:
        """The estimates are those of a vehicle that gets through. This adds the others' loss."""
        before = [self._convoy.size, *[gate.vehicles for gate in gates]]
        return sum(map(self._surcharge, gates, before))

    def _surcharge(self, gate: Gate, arriving: int) -> float:
        convoy, left_behind = self._convoy, max(arriving - gate.vehicles, 0)
        cycle = self._lines[gate.position].line.cycle
        waiting = max(convoy.time_price, LEAST_TIME_PRICE) * cycle
        surcharge = gate.risk + left_behind / convoy.size * (waiting + convoy.settings.split_cost)
        braking_time = self._state.speed / convoy.deceleration
        if gate.opens > braking_time and self._approach.cannot_stop_before(gate.position):
            surcharge += CANNOT_STOP
        return surcharge

    def _estimate(self, slots: tuple[Slot, ...]) -> float:
        """Time, drag and braking along the taut string, on a level road."""
        convoy, corners = self._convoy, pull_tight(slots)
        top = convoy.top_speed
        last_place, last_time = corners[-1]
        beyond = slots[-1].place + PAST_LAST_LINE
        corners.append((beyond, last_time + beyond - last_place))
        cost, speed = convoy.time_price * corners[-1][1], self._state.speed
        for (place, time), (next_place, next_time) in itertools.pairwise(corners):
            distance = (next_place - place) * top
            next_speed = distance / max(next_time - time, INSTANT)
            braked = max(0.0, (speed**2 - next_speed**2) / 2 - COASTING * distance)
            cost += convoy.drag * next_speed**2 * distance + convoy.braking_loss * braked
            speed = next_speed
        return cost


def _cheapest_and_soonest(choices: list[WindowChoice]) -> list[WindowChoice]:
    """A dearer choice stays if it is sooner, since only it may reach the next line's window."""
    choices.sort()
    kept = choices[:CHOICES_PER_WINDOW]
    soonest = min(choices, key=lambda choice: choice.gates[-1].earliest)
    return kept if soonest in kept else [*kept, soonest]
