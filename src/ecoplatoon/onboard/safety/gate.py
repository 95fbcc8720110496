"""The command gate: the last stage before the actuators, and the same for every plant."""

import math
from dataclasses import replace
from enum import Enum
from typing import NamedTuple

from ecoplatoon.core.kinematics import STANDSTILL
from ecoplatoon.core.messages import Agreement, Command, Fallback, Source, StopOrder, VehicleState
from ecoplatoon.core.sensors import NOISE_BOUND
from ecoplatoon.core.vehicle import GRAVITY
from ecoplatoon.onboard.config import FREE_SPEED, OnboardConfig
from ecoplatoon.onboard.envelope import Envelope
from ecoplatoon.onboard.safety.brake_limiter import BrakeLimiter

KEPT_STATES = 50  # Even at the shortest period, a second in which one may be answered.
IN_TRANSIT = 0.02  # s that the next command may take to arrive, which `command_delay` covers.
ROUNDING = 1e-6  # s
# An ordered stop may take this many comfortable ones and these seconds, so as to clear a line.
STOPS_ALLOWED, SPARE_TIME = 2.0, 10.0
SETTLING_TIME = 2.0  # s in which a hold ends the motion that a lag or a noisy reading has left.
HOLD_MARGIN = 0.3  # m/s² of brake beyond the worst slope. A command that holds has half of it.

GateInput = Command | Agreement | StopOrder


class Engagement(str, Enum):
    """Who has the vehicle. docs/can.md explains what leads from one to another."""

    RELEASED = "released"  # The driver has the vehicle.
    ARMED = "armed"  # Engaged, and waiting for the first command.
    DRIVING = "driving"
    STOPPING = "stopping"  # After a fault: brakes, and holds.


class Gated(NamedTuple):
    """What the actuators get. `source` is NONE if that is the controller's own command."""

    command: Command
    source: Source


class CommandGate:
    """Passes a controller's commands on to one vehicle, or brakes in their place.

    Call `note_state` for each state that is published, `hear` for what the controller's node
    sends, and `output` for what to apply. `now` is the plant's own time, which never jumps.
    A `stepped` plant applies each output for a whole period, so a command must last through it.
    """

    def __init__(self, config: OnboardConfig, *, stepped: bool = False) -> None:
        self.engagement = Engagement.DRIVING
        """A plant that has a driver sets this."""
        self.stop_ordered = False
        """Whether an operator's stop is latched."""
        self.answered_at = -math.inf
        """When the newest state that has its command was measured."""
        self._config, self._vehicle, self._period = config, config.vehicle, config.control.period
        self._longest_validity = self._period + config.safety.command_timeout
        self._grace = ROUNDING - self._period if stepped else IN_TRANSIT
        self._measured: dict[float, float] = {}
        self._state = VehicleState(0.0, config.number, 0.0, 0.0)
        self._sensed_at = -math.inf
        self._command: Command | None = None
        self._force = 0.0  # Like each force here, per unit of mass, and negative for the brake.
        self._limit, self._bound_until, self._is_withdrawn = math.inf, -math.inf, False
        self._limiter: BrakeLimiter | None = None
        self._least_force = -math.inf
        self._standstill = STANDSTILL + NOISE_BOUND * config.vehicle.sensors.speed_noise
        self._rest_due, self._has_rested, self._is_overdue = math.inf, False, False

    def note_state(self, state: VehicleState, now: float) -> None:
        self._measured.pop(state.stamp, None)
        self._measured[state.stamp] = now
        if len(self._measured) > KEPT_STATES:
            del self._measured[next(iter(self._measured))]
        self._state, self._sensed_at = state, now
        if self._limiter:  # It follows every state, so that a stop under way goes on as it was.
            self._least_force = self._limiter.least_force(replace(state, stamp=now))
        self._watch_stop(now)

    def hear(self, message: GateInput, now: float) -> None:
        if isinstance(message, StopOrder):  # Whatever its stamp, since a clock may be wrong.
            self.stop_ordered = message.stop
            self._watch_stop(now)
        elif not message.is_valid():
            return
        elif isinstance(message, Agreement):
            self._hear_contract(message, now)
        # Only the answer to a state of this very plant counts, and it ages from that state. So
        # neither a recording nor a wrong stamp can move a vehicle.
        elif (measured := self._measured.get(message.stamp, -math.inf)) > self.answered_at:
            self._command, self.answered_at = message, measured

    def output(self, now: float) -> Gated:
        """Call this whenever the actuators are set, since it notes what they were given."""
        if self.engagement is not Engagement.DRIVING:
            gated = Gated(self._fail_safe(now), Source.FAULT_STOP)
        elif (command := self.valid_command(now)) is None:
            gated = Gated(self._fail_safe(now), Source.COMMAND_EXPIRED)
        elif self._is_overdue:
            gated = self._at_least(self._fail_safe(now), command, leeway=0.0)
        elif self._has_rested:
            gated = self._at_least(self._hold(), command, leeway=HOLD_MARGIN / 2)
        else:
            gated = Gated(command, Source.NONE)
        self._force = (gated.command.traction - gated.command.brake) / self._vehicle.mass
        if not self._knows_speed(now) or (self._is_withdrawn and gated.source is Source.NONE):
            self._limiter = None  # It would win back, by traction, what an emergency has shed.
        elif self._limiter:
            self._limiter.note_sent(self._force)
        return gated

    def valid_command(self, now: float) -> Command | None:
        """The controller's newest command, unless that has expired."""
        valid_for = min(self._command.valid_for, self._longest_validity) if self._command else 0.0
        return self._command if now <= self.answered_at + valid_for + self._grace else None

    def is_lost(self, now: float) -> bool:
        """Whether commands have stopped, and are not merely late."""
        return now > self.answered_at + self._longest_validity + self._grace

    def _watch_stop(self, now: float) -> None:
        """The controller makes an ordered stop. This sees that it ends in time, and lasts."""
        if not self.stop_ordered or self.engagement is not Engagement.DRIVING:
            self._rest_due, self._has_rested, self._is_overdue = math.inf, False, False
        if not self.stop_ordered or not self._knows_speed(now):
            return
        if (speed := abs(self._state.speed)) < self._standstill:
            self._rest_due, self._has_rested = min(self._rest_due, now + SETTLING_TIME), True
        elif self._rest_due == math.inf:
            comfortable = speed / Envelope.of(self._config).comfortable_deceleration
            self._rest_due = now + STOPS_ALLOWED * comfortable + SPARE_TIME
        elif now > self._rest_due:
            self._is_overdue = True

    def _at_least(self, stop: Command, command: Command, leeway: float) -> Gated:
        """One that brakes enough is left alone, so that its controller's model stays true."""
        force = command.traction - command.brake - (stop.traction - stop.brake)
        if max(force / self._vehicle.mass, command.acceleration - stop.acceleration) <= leeway:
            return Gated(command, Source.NONE)
        overruled = replace(
            command, traction=stop.traction, brake=stop.brake, acceleration=stop.acceleration
        )
        return Gated(overruled, Source.OPERATOR_STOP)

    def _hold(self) -> Command:
        """The brake that keeps the heaviest vehicle at rest on the steepest that this place is."""
        state, safety, vehicle = self._state, self._config.safety, self._vehicle
        grade = abs(self._config.route.road.grade(state.position)) + safety.grade_tolerance
        brake = vehicle.mass * (GRAVITY * (1 + safety.mass_tolerance) * grade + HOLD_MARGIN)
        forces = 0.0, min(brake, vehicle.max_brake)
        return Command(state.stamp, state.vehicle, *forces, -HOLD_MARGIN, self._period)

    def _hear_contract(self, offer: Agreement, now: float) -> None:
        """A withdrawal shortens no lease, since it may never reach the follower."""
        self._is_withdrawn = offer.lasts <= 0 or offer.limit == math.inf
        if self._is_withdrawn or self.engagement is not Engagement.DRIVING:
            return
        self._limit, self._bound_until = offer.limit, max(self._bound_until, now + offer.lasts)
        if self._knows_speed(now):
            self._running_limiter().deceleration = offer.limit

    def _running_limiter(self) -> BrakeLimiter:
        if self._limiter is None:
            self._limiter = BrakeLimiter(self._config, self._limit, self._force)
            state = replace(self._state, stamp=self._sensed_at)
            self._least_force = self._limiter.least_force(state)
        return self._limiter

    def _knows_speed(self, now: float) -> bool:
        return now - self._sensed_at <= 2 * self._period

    def _fail_safe(self, now: float) -> Command:
        """The full brake, or the limit of a braking contract on which the follower counts."""
        vehicle, state = self._vehicle, self._state
        force, resistance = -vehicle.max_brake, 0.0
        if now < self._bound_until and state.speed > FREE_SPEED and self._knows_speed(now):
            resistance = self._running_limiter().resistance
            force = max(self._least_force * vehicle.mass, force)
            if self._is_withdrawn and (last := self._command):  # It may be braking for its life.
                force = min(force, last.traction - last.brake)
        return Command(
            *(state.stamp, state.vehicle, max(force, 0.0), max(-force, 0.0)),
            acceleration=force / vehicle.mass - resistance,
            valid_for=self._period,
            fallback=Fallback.COMMAND_EXPIRED,
        )
