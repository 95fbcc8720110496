"""Adaptive cruise control that obeys the lights that it sees.

It uses their timing only to keep out of a junction that it could not leave.
"""

import math

from ecoplatoon.core.messages import Fallback, Mode, VehicleState
from ecoplatoon.core.route_map import Light
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.control.interface import Decision, Forces, Inbox
from ecoplatoon.onboard.control.slowing import GapPolicy, deceleration_to_stop
from ecoplatoon.onboard.envelope import STANDSTILL, Envelope, stopping_distance
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.estimation.stop_line import StopLine
from ecoplatoon.onboard.estimation.vehicle_ahead import LeadTracker
from ecoplatoon.onboard.horizon import Horizon, Path
from ecoplatoon.onboard.rules.junctions import JunctionGuard

ANTICIPATION = 1.0  # s by which it looks for lights beyond a gentle stop.
BRAKING_ONSET = 0.8  # Of the gentle deceleration. It begins below that, since the brake ramps up.
# Within this many m of its place at a line, and below this many m/s, it has arrived.
ARRIVAL_ROOM = 0.3
ARRIVAL_SPEED = 0.5


class AdaptiveCruise:
    def __init__(self, config: OnboardConfig) -> None:
        self._control = control = config.control
        self._settings, self._lag = control.acc, config.vehicle.actuator_lag
        self._gentle = control.comfort.gentle_deceleration
        self._envelope = envelope = Envelope.of(config)
        time_gap = envelope.time_gap + control.acc.extra_time_gap
        self._gap_policy = GapPolicy(envelope.standstill_gap, time_gap, self._gentle)
        self._road_ceiling = envelope.speed_ceiling(config.route.road)
        self._stopping_on_amber: dict[float, bool] = {}
        self._acceleration = 0.0
        self._junctions = JunctionGuard(config, envelope)
        self._has_junctions = any(light.junction_length for light in config.route.lights)
        self._lead_tracker = LeadTracker(config, Horizon(control.period))
        self._stopping_at: StopLine | None = None

    def resume(self, previous: "AdaptiveCruise") -> None:
        self._stopping_on_amber = previous._stopping_on_amber
        self._acceleration, self._junctions.held = previous._acceleration, previous._junctions.held

    def step(self, state: VehicleState, forces: Forces, inbox: Inbox) -> Decision:
        control = self._control
        wanted, mode = self._cruise(state, forces), Mode.CRUISE
        if state.gap < math.inf:
            following = self._gap_policy.acceleration(state.speed, state.gap, state.speed_ahead)
            if following < wanted:
                wanted, mode = following, Mode.SENSOR
        lead = self._lead_tracker.update(state, None, 0.0) if self._has_junctions else None
        line = self._line_to_stop_at(state, inbox.signals, lead.rear if lead else None)
        if self._stopping_at and line is not self._stopping_at and self._stopping_at.has_flickered:
            self._acceleration = max(self._acceleration, 0.0)
        self._stopping_at = line
        if line is not None:
            wanted = min(
                wanted, self._approach(state, forces, line.position - inbox.signals.position_doubt)
            )

        change = control.comfort.jerk_share * control.max_jerk * control.period
        if wanted >= -control.max_deceleration:
            wanted = max(wanted, self._acceleration - change)
        floor = 0.0 if state.speed < STANDSTILL else -control.max_deceleration
        self._acceleration = min(wanted, max(self._acceleration, floor) + change)
        silent = line is not None and inbox.signals.is_silent(line, state.stamp)
        fallback = Fallback.SIGNAL_SILENT if silent else Fallback.NONE
        acceleration = max(self._acceleration, -self._envelope.deceleration)
        return Decision(acceleration, mode=mode, fallback=fallback)

    def _ceiling(self, position: float) -> float:
        return min(self._road_ceiling(position), self._settings.set_speed)

    def _cruise(self, state: VehicleState, forces: Forces) -> float:
        gain = self._settings.speed_gain
        # The speed follows with a time constant of 1 / gain, so look that far ahead.
        ahead = state.position + state.speed / gain
        limit = min(self._ceiling(state.position), self._ceiling(ahead))
        coming = state.speed + self._lag * forces.acceleration
        most = self._settings.acceleration_share * self._control.max_acceleration
        return max(min(gain * (limit - coming), most), -self._gentle)

    def _line_to_stop_at(
        self, state: VehicleState, signals: SignalTracker, rear: Path | None
    ) -> StopLine | None:
        def arrival_at(position: float) -> float:
            distance = max(position - state.position, 0.0)
            reached = math.sqrt(state.speed**2 + 2 * self._gentle * distance)
            mean = (state.speed + min(reached, self._ceiling(position))) / 2
            return state.stamp + distance / max(mean, STANDSTILL)

        gentle_stop = stopping_distance(state.speed, self._gentle, ANTICIPATION)
        sight = max(self._settings.coast_distance, gentle_stop)
        uncertainty = signals.position_doubt
        for line in signals.between(
            state.position - uncertainty, state.position + uncertainty + sight
        ):
            distance = line.position - state.position
            if self._junctions.held_until(line, state, rear, arrival_at, signals) > state.stamp:
                return line
            light = line.state if line.is_fresh(state.stamp) else Light.RED
            if light is Light.AMBER:
                braking = min(self._settings.amber_deceleration, self._envelope.deceleration)
                can_stop = (
                    stopping_distance(state.speed, braking, self._lag) < distance - uncertainty
                )
                if self._stopping_on_amber.setdefault(line.position, can_stop):
                    return line
                continue
            self._stopping_on_amber.pop(line.position, None)
            if light is Light.RED and not self._envelope.too_late_to_stop(
                state.speed, distance + uncertainty
            ):
                return line
        return None

    def _approach(self, state: VehicleState, forces: Forces, line: float) -> float:
        """Coast while that is enough, then brake evenly to the line."""
        room = line - self._envelope.line_margin - state.position - self._lag * state.speed
        if room < ARRIVAL_ROOM and state.speed < ARRIVAL_SPEED:
            return -self._gentle
        needed = deceleration_to_stop(state.speed, room)
        if needed > BRAKING_ONSET * self._gentle:
            return -needed
        rolling_up = min(self._settings.coast_speed, math.sqrt(2 * self._gentle * max(room, 0.0)))
        coasting = min(-forces.resistance, 0.0)
        return max(coasting, self._settings.speed_gain * (rolling_up - state.speed))
