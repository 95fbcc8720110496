"""Adaptive cruise control that obeys the lights that it sees, and knows nothing of their timing."""

import math

from ecoplatoon.core.curve import Curve
from ecoplatoon.core.kinematics import STANDSTILL, stopping_distance
from ecoplatoon.core.messages import Fallback, Mode, Source
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.control.interface import BaseController, Decision
from ecoplatoon.onboard.control.slowing import GapPolicy, deceleration_to_stop
from ecoplatoon.onboard.envelope import Envelope
from ecoplatoon.onboard.estimation.world_model import WorldModel
from ecoplatoon.onboard.rules.constraints import Constraints, StopConstraint
from ecoplatoon.onboard.tuning import AccSettings

ANTICIPATION = 1.0  # s by which it looks for lights beyond a gentle stop.
BRAKING_ONSET = 0.8  # Of the gentle deceleration. It begins below that, since the brake ramps up.
# Within this many m of its place at a line, and below this many m/s, it has arrived.
ARRIVAL_ROOM = 0.3
ARRIVAL_SPEED = 0.5


class AdaptiveCruise(BaseController):
    """The baseline: cruises at the limit, follows by range sensor, and coasts up to a red."""

    Parameters = AccSettings
    uses_contracts = False

    @classmethod
    def extra_time_gap(cls, config: OnboardConfig) -> float | None:
        return config.control.acc.extra_time_gap

    def __init__(self, config: OnboardConfig) -> None:
        super().__init__(config)
        self.amber_deceleration = config.control.acc.amber_deceleration
        self._control = control = config.control
        self._settings, self._lag = control.acc, config.vehicle.actuator_lag
        self._gentle, envelope = control.comfort.gentle_deceleration, Envelope.of(config)
        time_gap = envelope.time_gap + control.acc.extra_time_gap
        self._gap_policy = GapPolicy(envelope.standstill_gap, time_gap, self._gentle)
        self._acceleration = 0.0
        self._stopping_at: float | None = None

    def resume(self, previous: "AdaptiveCruise") -> None:
        self._acceleration = previous._acceleration

    def decide(self, world: WorldModel, constraints: Constraints) -> Decision:
        state, control = world.state, self._control
        wanted, mode = self._cruise(world, constraints.speed.ceiling), Mode.CRUISE
        if follow := constraints.follow:
            time_gap = max(self._gap_policy.time_gap, follow.least_time_gap)
            following = self._gap_policy._replace(time_gap=time_gap).acceleration(
                state.speed, state.gap, state.speed_ahead
            )
            if following < wanted:
                wanted, mode = following, Mode.SENSOR
        stop = self._stop_in_sight(world, constraints)
        was_stopping_at, self._stopping_at = self._stopping_at, stop.line if stop else None
        if was_stopping_at != self._stopping_at and any(
            line.position == was_stopping_at and line.has_flickered for line in world.lines
        ):
            self._acceleration = max(self._acceleration, 0.0)  # Let go of the brake with no ramp.
        if stop:
            wanted = min(wanted, self._approach(world, stop.position))

        change = control.comfort.jerk_share * control.max_jerk * control.period
        if wanted >= -control.max_deceleration:
            wanted = max(wanted, self._acceleration - change)
        floor = 0.0 if state.speed < STANDSTILL else -control.max_deceleration
        self._acceleration = min(wanted, max(self._acceleration, floor) + change)
        silent = stop is not None and stop.source is Source.SILENT_LIGHT
        fallback = Fallback.SIGNAL_SILENT if silent else Fallback.NONE
        acceleration = max(self._acceleration, -world.envelope.deceleration)
        return Decision(acceleration, mode=mode, fallback=fallback)

    def _cruise(self, world: WorldModel, ceiling: Curve) -> float:
        state, gain = world.state, self._settings.speed_gain
        # The speed follows with a time constant of 1 / gain, so look that far ahead.
        ahead = state.position + state.speed / gain
        limit = min(ceiling(state.position), ceiling(ahead), self._settings.set_speed)
        coming = state.speed + self._lag * world.forces.acceleration
        most = self._settings.acceleration_share * self._control.max_acceleration
        return max(min(gain * (limit - coming), most), -self._gentle)

    def _stop_in_sight(self, world: WorldModel, constraints: Constraints) -> StopConstraint | None:
        """The nearest that holds now. One that depends on when the vehicle arrives is timing."""
        gentle_stop = stopping_distance(world.state.speed, self._gentle, ANTICIPATION)
        sight = world.position_uncertainty + max(self._settings.coast_distance, gentle_stop)
        for stop in constraints.stops:
            if stop.unless_by == -math.inf and stop.line <= world.state.position + sight:
                return stop
        return None

    def _approach(self, world: WorldModel, place: float) -> float:
        """Coast while that is enough, then brake evenly to that place."""
        state = world.state
        room = place - state.position - self._lag * state.speed
        if room < ARRIVAL_ROOM and state.speed < ARRIVAL_SPEED:
            return -self._gentle
        needed = deceleration_to_stop(state.speed, room)
        if needed > BRAKING_ONSET * self._gentle:
            return -needed
        rolling_up = min(self._settings.coast_speed, math.sqrt(2 * self._gentle * max(room, 0.0)))
        coasting = min(-world.forces.resistance, 0.0)
        return max(coasting, self._settings.speed_gain * (rolling_up - state.speed))
