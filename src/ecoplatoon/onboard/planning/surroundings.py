"""What the long-term problem is charged for beyond its own motion and its gates."""

import math
from collections.abc import Sequence

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.kinematics import time_to_cover
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.estimation.stop_line import StopLine
from ecoplatoon.onboard.planning.gates import Approach, Gate
from ecoplatoon.solver import Guess, Problem, Quantity

COASTING = 0.15  # m/s² by which a vehicle slows in town with no traction.
HOUR = 3_600.0
SATURATION_FLOW = 1_800.0  # Vehicles that leave a queue in an hour of green.
FULLEST = 0.85  # Of a green. Beyond that, delay no longer grows as in a steady state.
ROLLING = 5.0  # m/s
CLOSING_PENALTY = 1.0  # J/kg per second and m² nearer to a slower vehicle than it would follow.


def _fullness(line: StopLine) -> float:
    green, red = line.history.usual_green, line.history.usual_red
    return line.flow / SATURATION_FLOW * (green + red) / max(green, 1.0)


class Surroundings:
    """Lights that are not heard yet, a slower vehicle ahead, and the traffic behind and beside."""

    def __init__(self, approach: Approach, signals: SignalTracker, end: float) -> None:
        self._approach, self._reach = approach, signals.reach
        lines = signals.between(approach.state.position, end)
        self._unheard = [line for line in lines if not line.known]
        self._lines = {line.position: line for line in lines if line.flow}

    def add_to(self, problem: Problem, times: Floats, guess: Guess, gates: Sequence[Gate]) -> None:
        """`guess` says roughly where the head is at `times`, which end the problem's steps."""
        convoy, state, _, traffic, *_ = self._approach
        weights = np.zeros(len(times))
        for line in self._unheard:
            # Speed that it has when it hears the light is lost if it must then brake.
            if state.position < (heard_at := line.position - self._reach) < guess.positions[-1]:
                lost = convoy.braking_loss * self._chance_of_braking(line)
                weights[np.searchsorted(guess.positions, heard_at)] += (
                    convoy.settings.caution * lost / 2
                )
        problem.track(Quantity.SPEED, 0.0, weights)
        if traffic.pacer:
            behind = traffic.pacer.positions(times)
            problem.at_most(Quantity.POSITION, behind, CLOSING_PENALTY * problem.steps)
        for gate in gates:
            if price := self._price_of_place(gate):
                step = min(int(np.searchsorted(times, gate.arrival)), len(times) - 1)
                problem.prices[Quantity.POSITION, step] -= price
        if convoy.courtesy:
            self._add_courtesy(problem, times, guess, gates)

    def _chance_of_braking(self, line: StopLine) -> float:
        """That coasting from where it is first heard would still bring the platoon there in red."""
        speed = self._approach.free_run.speed_at(line.position)
        delay = time_to_cover(self._reach, speed, COASTING) - self._reach / speed
        green, red = line.history.usual_green, line.history.usual_red
        return max(red - delay, 0.0) / (green + red)

    def fixed_cost(self, gates: Sequence[Gate]) -> float:
        """A problem is paid for each metre towards a queue, so it first owes for all of them."""
        return sum(self._price_of_place(gate) * gate.waits_at for gate in gates)

    def _price_of_place(self, gate: Gate) -> float:
        convoy = self._approach.convoy
        return self.cost_of_dawdling(gate) * convoy.time_price / convoy.top_speed

    def cost_of_dawdling(self, gate: Gate) -> float:
        """The s that it loses later for each second of rolling up to a red, as others pass it."""
        line = self._lines.get(gate.position)
        if line is None or line.lanes == 1 or gate.opens <= gate.arrival:
            return 0.0
        # The fuller this green or a later one, the likelier that a lost place costs a whole cycle.
        fullest = max(_fullness(later) for at, later in self._lines.items() if at >= gate.position)
        return line.flow / SATURATION_FLOW / (1 - min(fullest, FULLEST))

    def _add_courtesy(
        self, problem: Problem, times: Floats, guess: Guess, gates: Sequence[Gate]
    ) -> None:
        """To cross a line d seconds later than it could holds up flow * d others, each by d / 2."""
        convoy = self._approach.convoy
        places, penalties = np.full(len(times), -math.inf), np.ones(len(times))
        price = convoy.courtesy * convoy.time_price / convoy.size
        for gate in gates:
            if (line := self._lines.get(gate.position)) and 0 < gate.earliest < times[-1]:
                step = np.searchsorted(times, gate.earliest)
                speed = max(guess.speeds[step], ROLLING)  # It turns metres short into seconds late.
                places[step], penalties[step] = (
                    gate.position,
                    price * line.flow / HOUR / 2 / speed**2,
                )
        problem.at_least(Quantity.POSITION, places, penalties)
