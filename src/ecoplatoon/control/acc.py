"""Adaptive cruise control that obeys the lights that it sees, and knows no timing."""

import math

from ecoplatoon.control.interface import Decision, Forces, Inbox
from ecoplatoon.control.restraint import GENTLE_BRAKING, following_acceleration
from ecoplatoon.model.messages import Fallback, Mode, VehicleState
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.model.signal import Light
from ecoplatoon.model.signal_book import SignalBook, StopLine
from ecoplatoon.model.stopping import Envelope, stopping_distance

SPEED_GAIN = 0.5  # 1/s
CRUISE_SHARE = 0.75  # Of the comfortable acceleration.
EXTRA_TIME_GAP = 0.2  # s, since it hears nothing from the vehicle ahead.
COASTS_WITHIN = 150.0  # m of a red light. A good driver lifts off on seeing it.
COASTS_ABOVE = 5.0  # m/s
AMBER_BRAKING = 3.0  # m/s². If stopping needs more than this, it goes on.


class AdaptiveCruise:
    def __init__(self, scenario: Scenario, number: int) -> None:
        self._control, self._lag = scenario.control, scenario.plant.actuator_lag
        self._envelope = Envelope.of(scenario, number)
        self._ceiling = scenario.road.speed_ceiling(self._envelope.speed_margin)
        self._stopping_on_amber: dict[float, bool] = {}
        self._acceleration = 0.0

    def step(self, state: VehicleState, forces: Forces, inbox: Inbox) -> Decision:
        envelope, control = self._envelope, self._control
        # The ceiling two seconds on, because the speed takes that long to follow.
        ahead = state.position + state.speed / SPEED_GAIN
        limit = min(self._ceiling(state.position), self._ceiling(ahead))
        coming = state.speed + self._lag * forces.acceleration
        wanted = min(SPEED_GAIN * (limit - coming), CRUISE_SHARE * control.max_acceleration)
        wanted, mode = max(wanted, -GENTLE_BRAKING), Mode.CRUISE
        if state.gap < math.inf:
            gaps = envelope.standstill_gap, envelope.time_gap + EXTRA_TIME_GAP
            following = following_acceleration(state.speed, state.gap, state.speed_ahead, *gaps)
            if following < wanted:
                wanted, mode = following, Mode.SENSOR
        line = self._line_to_stop_at(state, inbox.signals)
        if line is not None:
            wanted = min(wanted, self._approach(state, forces, line))

        change = 0.8 * control.max_jerk * control.period
        if wanted >= -control.max_deceleration:
            wanted = max(wanted, self._acceleration - change)
        floor = 0.0 if state.speed < 0.02 else -control.max_deceleration
        self._acceleration = min(wanted, max(self._acceleration, floor) + change)
        silent = line is not None and inbox.signals.is_silent(line, state.stamp)
        fallback = Fallback.SIGNAL_SILENT if silent else Fallback.NONE
        return Decision(
            max(self._acceleration, -envelope.deceleration), mode=mode, fallback=fallback
        )

    def _line_to_stop_at(self, state: VehicleState, signals: SignalBook) -> StopLine | None:
        sight = max(COASTS_WITHIN, stopping_distance(state.speed, GENTLE_BRAKING, 1.0))
        for line in signals.between(state.position, state.position + sight):
            distance = line.position - state.position
            light = line.state if line.is_fresh(state.stamp) else Light.RED
            if light is Light.AMBER:
                braking = min(AMBER_BRAKING, self._envelope.deceleration)
                can_stop = stopping_distance(state.speed, braking, self._lag) < distance
                if self._stopping_on_amber.setdefault(line.position, can_stop):
                    return line
                continue
            self._stopping_on_amber.pop(line.position, None)
            too_late = stopping_distance(state.speed, 1.5 * self._envelope.deceleration) > distance
            if light is Light.RED and not too_late:
                return line
        return None

    def _approach(self, state: VehicleState, forces: Forces, line: StopLine) -> float:
        """Coast while that is enough, then brake evenly to the line."""
        room = line.position - self._envelope.line_margin - state.position - self._lag * state.speed
        if room < 0.3 and state.speed < 0.5:
            return -GENTLE_BRAKING
        needed = state.speed**2 / (2 * max(room, 0.01))
        if needed > 0.8 * GENTLE_BRAKING:
            return -needed
        rolling_up = min(COASTS_ABOVE, math.sqrt(2 * GENTLE_BRAKING * max(room, 0.0)))
        return max(min(-forces.resistance, 0.0), SPEED_GAIN * (rolling_up - state.speed))
