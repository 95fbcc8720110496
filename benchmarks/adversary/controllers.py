"""Controllers that do the worst that they can, and leave everything to the safety filter."""

import math
from typing import NamedTuple

from ecoplatoon import api

BUILT_IN = ("eco", "acc")
WORST = ("throttle", "tailgate", "dawdle", "brake past line")
FULL = 20.0  # m/s², more than any vehicle gives.
# The ambers are sized for the speed limit, so even these keep under it, by this many m/s.
UNDER_LIMIT = 0.3
CATCHING_UP = 2.0  # m/s by which a tailgated leader is slower still.
CREEP = 0.7  # m/s at which a dawdler reaches the line.
DAWDLING = 1.9  # m/s² with which it slows to that.
SETTLING_TIME = 0.6  # s


class Braking(NamedTuple):
    """A spell in which one vehicle's controller brakes for no reason, and then lets go."""

    vehicle: int
    start: float
    end: float
    deceleration: float
    coasts: bool
    """Whether it then holds its speed, rather than go back to full throttle."""


class Worst:
    """Full throttle up to a speed that its style chooses. It has no memory for a restart to wipe.

    `throttle` drives at the limit. Under the other styles the leader is slower, so that its
    followers ride on the safety filter's bound. `dawdle` creeps over the line, and the leader of
    `brake past line` brakes fully as soon as it is over it.
    """

    def __init__(
        self, scenario: api.Scenario, number: int, style: str, braking: Braking | None
    ) -> None:
        self._style, self._leads = style, number == 1
        self._braking = braking if braking and braking.vehicle == number else None
        self._line = scenario.signals[0].position if scenario.signals else math.inf
        self._lag = scenario.vehicles[number - 1].actuator_lag
        self._top_speed = scenario.road.speed_limit - UNDER_LIMIT
        has_lead = any(other.position is not None for other in scenario.traffic)
        if self._leads and style != "throttle" and not has_lead:
            self._top_speed -= CATCHING_UP

    def step(self, state: api.VehicleState, forces: api.Forces, inbox: api.Inbox) -> api.Decision:
        braking, to_line = self._braking, self._line - state.position
        if braking and braking.start <= state.stamp < braking.end:
            return api.Decision(-braking.deceleration)
        if self._style == "brake past line" and self._leads and to_line < 0:
            return api.Decision(-FULL)
        speed = self._top_speed
        if self._style == "dawdle" and to_line > 0:
            room = max(to_line - state.speed * SETTLING_TIME - CREEP, 0.0)
            speed = min(speed, math.sqrt(CREEP**2 + 2 * DAWDLING * room))
        wanted = (speed - state.speed - self._lag * forces.acceleration) / SETTLING_TIME
        coasts = braking and braking.coasts and state.stamp >= braking.end
        return api.Decision(min(wanted, 0.0 if coasts else FULL))


def plugin(style: str, braking: Braking | None = None) -> api.Family | None:
    """None for a built-in controller, which the scenario names."""
    if style in BUILT_IN:
        return None
    return api.Family(lambda scenario, number: Worst(scenario, number, style, braking))
