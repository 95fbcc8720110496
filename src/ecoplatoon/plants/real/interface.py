"""Whether the controller has the vehicle. docs/can.md explains the states."""

import math
from abc import ABC, abstractmethod

from ecoplatoon.core.messages import StopOrder, VehicleState, VehicleStatus
from ecoplatoon.onboard.safety.gate import CommandGate, Engagement, GateInput
from ecoplatoon.plants.real.fixes import Fix
from ecoplatoon.plants.real.localiser import Localiser, Odometry
from ecoplatoon.plants.real.position_record import PositionRecord
from ecoplatoon.scenario.schema import Scenario

ACTIVATION_TIME = 1.0  # s in which the vehicle must confirm that it obeys.
CONFIRMABLE_SPEED = 0.1  # m/s above which a jump in position would upset the controller.
STOP_LATCHED = "an operator's stop holds until `engage`"


class VehicleInterface(ABC):
    """The adapter between a controller and a real vehicle.

    Times called `now` are this computer's monotonic ones, which no plant can stop.
    """

    def __init__(self, scenario: Scenario, number: int, record: PositionRecord | None) -> None:
        self.number, self._max_uncertainty = number, scenario.safety.max_position_doubt
        self.gate = CommandGate(scenario.known_to(number))
        self.localiser = Localiser(scenario, number, record)
        self.gate.engagement = Engagement.RELEASED
        self.reason = "never engaged"
        """Why it is released or stopping, or has asked its controller to stop."""
        self._driving_since = -math.inf
        self._was_active = False

    @abstractmethod
    def poll(self, now: float) -> None:
        """Take in what the vehicle has sent."""

    @abstractmethod
    def feedback_problem(self, now: float) -> str | None:
        """Why the vehicle's readings cannot be trusted, if so."""

    @abstractmethod
    def odometry(self, now: float) -> Odometry: ...

    @abstractmethod
    def measure(self, stamp: float, position: float) -> VehicleState: ...

    @abstractmethod
    def actuate(self, now: float) -> None:
        """Send what the present state calls for."""

    def override(self) -> str | None:
        """How the driver has taken over, if so."""
        return None

    def fault(self, now: float) -> str | None:
        return self.feedback_problem(now)

    def is_active(self) -> bool:
        """Whether the vehicle follows the requests, as far as can be told."""
        return True

    def disobedience(self) -> str:
        """What to say of a vehicle that is not active."""
        return "the vehicle does not obey"

    @property
    def engagement(self) -> Engagement:
        return self.gate.engagement

    @property
    def is_actuating(self) -> bool:
        return self.engagement in (Engagement.DRIVING, Engagement.STOPPING)

    @property
    def reasons(self) -> str:
        """All that keeps the vehicle from driving on."""
        return "; ".join(filter(None, (self.reason, STOP_LATCHED * self.gate.stop_ordered)))

    def refusal(self, now: float, position: float | None = None) -> str | None:
        """Why it would not engage. `position` is where the operator says that it is."""
        self._listen(now)
        if problem := self.override() or self.fault(now):
            return problem
        if position is not None:
            if self.is_actuating and abs(self.odometry(now).speed) > CONFIRMABLE_SPEED:
                return "its position cannot be set while it is being driven"
            if problem := self.localiser.confirm(position):
                return problem
        if problem := self._position_problem():
            return (
                f"{problem}. Give it a fix, or confirm where its front bumper is: "
                f"ecoplatoon engage --vehicle {self.number} --position METRES"
            )
        if self.engagement is Engagement.STOPPING and self.gate.is_lost(now):
            return "no commands are coming in"  # It keeps holding the vehicle.
        return None

    def engage(self, now: float, position: float | None = None) -> str | None:
        """Returns the reason if it refuses."""
        if refusal := self.refusal(now, position):
            return refusal
        self.localiser.note_departure()
        if refusal := self.refusal(now):  # The record of that could not be written.
            return refusal
        if self.engagement is Engagement.STOPPING:
            self.gate.engagement = Engagement.DRIVING
        elif self.engagement is Engagement.RELEASED:
            self.gate.engagement = Engagement.ARMED
        self.reason = ""
        return None

    def take_over(self, now: float, position: float | None = None) -> str | None:
        """An operator's `engage`. It lifts their stop itself where no controller is there to."""
        refusal = self.engage(now, position)
        if refusal is None and self.gate.is_lost(now):
            self.gate.hear(StopOrder(now, self.number, stop=False), now)
        return refusal

    def release(self, reason: str) -> None:
        self.gate.engagement, self.reason = Engagement.RELEASED, reason

    def stop(self, reason: str) -> None:
        if self.engagement is Engagement.DRIVING:
            self.gate.engagement, self.reason = Engagement.STOPPING, reason
        elif self.engagement is Engagement.ARMED:
            self.release(reason)

    def correct(self, fix: Fix) -> None:
        self.localiser.correct(fix, driving=self.engagement is not Engagement.RELEASED)

    def sense(self, stamp: float, now: float) -> tuple[VehicleState, VehicleStatus] | None:
        """None while the feedback cannot be trusted: no state is better than an old one."""
        if not self._listen(now):
            return None
        self.localiser.note_state(stamp)
        driving = self.engagement is Engagement.DRIVING
        obeying, stop_reason = driving and self.is_active(), self.reasons if driving else ""
        status = VehicleStatus(stamp, self.number, obeying, self.localiser.uncertainty, stop_reason)
        state = self.measure(stamp, self.localiser.position)
        self.gate.note_state(state, now)
        return state, status

    def receive(self, message: GateInput, now: float) -> None:
        """Take what the controller's node has sent."""
        if self.engagement is Engagement.DRIVING and self.gate.is_lost(now):
            self.stop("stale commands")  # A process that was frozen must not carry on unnoticed.
        self.gate.hear(message, now)

    def cycle(self, now: float) -> None:
        """Call this at the rate at which the vehicle wants its requests."""
        self._listen(now)
        self._supervise(now)
        self.actuate(now)

    def _listen(self, now: float) -> bool:
        self.poll(now)
        if is_valid := not self.feedback_problem(now):
            self.localiser.follow(self.odometry(now))
        return is_valid

    def _supervise(self, now: float) -> None:
        if self.engagement is Engagement.RELEASED:
            return
        if override := self.override():
            self.release(override)
        elif self.engagement is Engagement.ARMED:
            if self.gate.valid_command(now) and not self.fault(now):
                self.gate.engagement = Engagement.DRIVING
                self._driving_since, self._was_active = now, False
        elif fault := self.fault(now):
            self.stop(fault)
        elif self._has_dropped_out(now):
            self.release(self.disobedience())
        elif self.gate.is_lost(now):
            self.stop("stale commands")
        elif not self.reason:
            self.reason = self._position_problem() or ""

    def _position_problem(self) -> str | None:
        uncertainty = self.localiser.uncertainty
        if self.localiser.is_off_route:
            return "it has left the route"
        if uncertainty == math.inf:
            return "it does not know where it is"
        if uncertainty > self._max_uncertainty:
            return (
                f"its position may be {uncertainty:.1f} m off, more than safety.max_position_doubt"
            )
        return None

    def _has_dropped_out(self, now: float) -> bool:
        active = self.is_active()
        self._was_active |= active
        return not active and (self._was_active or now - self._driving_since > ACTIVATION_TIME)
