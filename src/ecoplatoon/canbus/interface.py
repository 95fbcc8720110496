"""Commands onto the bus, for as long as everything is well. docs/can.md explains the states."""

import math
from enum import Enum

from ecoplatoon.canbus.codec import Codec
from ecoplatoon.canbus.feedback import Feedback, Localiser
from ecoplatoon.canbus.port import BusError, Port
from ecoplatoon.canbus.profile import CanProfile
from ecoplatoon.canbus.requests import to_request
from ecoplatoon.graph.freshness import CommandWatch
from ecoplatoon.model.messages import Command, VehicleState
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.model.vehicle import slope_and_rolling

ENABLE_CYCLE = 3  # Frames with the enable flags low, before they go high and after a release.
ACTIVATION_TIME = 1.0  # s in which the vehicle must confirm that it obeys.


class Status(str, Enum):
    RELEASED = "released"  # Nothing is sent. The driver has the vehicle.
    ARMED = "armed"  # Engaged, and waiting for the first command.
    DRIVING = "driving"
    STOPPING = "stopping"  # After a fault: brakes to a stop and holds.


class CanInterface:
    """Times called `now` are this computer's monotonic ones, which no plant can stop."""

    def __init__(
        self, scenario: Scenario, number: int, profile: CanProfile, codec: Codec, port: Port
    ) -> None:
        self._number, self._vehicle = number, scenario.vehicle(number)
        self._profile, self._codec, self._port = profile, codec, port
        road = scenario.road
        uphill = slope_and_rolling(road.steepest_climb + scenario.safety.grade_tolerance, 0.03)
        self._steepest_resistance = (
            1.2 * sum(uphill) + self._vehicle.drag_factor * road.top_speed**2 / self._vehicle.mass
        )
        self._watch = CommandWatch(scenario)
        self.feedback = Feedback(profile, codec)
        self.localiser = Localiser(self._vehicle.position)
        self.status = Status.RELEASED
        self.reason = "never engaged"
        """Why it is released or stopping."""
        self._bus_problem: str | None = None
        self._low_frames = 0
        self._driving_since = self._sent_at = -math.inf
        self._acceleration = 0.0
        self._was_active = False

    def engage(self, now: float) -> str | None:
        """Returns the reason if it refuses."""
        self.poll(now)
        if refusal := self._bus_problem or self._override() or self._fault(now):
            return refusal
        if self.status is Status.STOPPING:
            if self._watch.is_lost(now):
                return "no commands are coming in"  # It keeps holding the vehicle.
            self.status = Status.DRIVING
        elif self.status is Status.RELEASED:
            self.status = Status.ARMED
        self.reason = ""
        return None

    def release(self, reason: str) -> None:
        sending = self.status in (Status.DRIVING, Status.STOPPING)
        self._low_frames = ENABLE_CYCLE if sending else 0
        self.status, self.reason = Status.RELEASED, reason

    def stop(self, reason: str) -> None:
        if self.status is Status.DRIVING:
            self.status, self.reason = Status.STOPPING, reason
        elif self.status is Status.ARMED:
            self.release(reason)

    def poll(self, now: float) -> None:
        try:
            frames = self._port.receive()
        except BusError as error:
            self._lose_bus(error)
            return
        self._bus_problem = None
        for frame in frames:
            if frame is None:
                self.feedback.note_bad_frame("garbled frames", now)
            else:
                self.feedback.hear(frame, now)

    def sense(self, stamp: float, now: float) -> VehicleState | None:
        """None while the feedback cannot be trusted: no state is better than an old one."""
        self.poll(now)
        if self.feedback.problem(now):
            return None
        self._watch.note_state(stamp, now)
        position = self.localiser.position(stamp, self.feedback.distance(now))
        return self.feedback.state(stamp, self._number, position)

    def receive(self, command: Command, now: float) -> None:
        if self.status is Status.DRIVING and self._watch.is_lost(now):
            self.stop("stale commands")  # A process that was frozen must not carry on unnoticed.
        self._watch.receive(command)

    def cycle(self, now: float) -> None:
        """Call this once per bus period."""
        self.poll(now)
        self._supervise(now)
        values: dict[str, float] = {}
        if self._low_frames:
            self._low_frames -= 1
        elif self.status in (Status.DRIVING, Status.STOPPING):
            values = self._requests(now) | dict.fromkeys(self._profile.enable, 1.0)
        else:
            return
        try:
            self._port.send(
                self._codec.encode(self._codec.requests, self._profile.constants | values)
            )
        except BusError as error:
            self._lose_bus(error)

    def _lose_bus(self, error: BusError) -> None:
        """Nothing can be sent, so the vehicle's own timeout is the safe state."""
        self._bus_problem = str(error)
        if self.status is not Status.RELEASED:
            self.release(self._bus_problem)
        self._low_frames = 0

    def _supervise(self, now: float) -> None:
        if self.status is Status.RELEASED:
            return
        if override := self._override():
            self.release(override)
        elif self.status is Status.ARMED:
            if self._watch.valid_command(now) and not self._fault(now):
                self.status, self._driving_since, self._was_active = Status.DRIVING, now, False
                self._low_frames = ENABLE_CYCLE if self._profile.enable else 0
                self._acceleration, self._sent_at = 0.0, now
        elif fault := self._fault(now):
            self.stop(fault)
        elif self._has_dropped_out(now):
            self.release("the vehicle does not obey the bus")
        elif self._watch.is_lost(now):
            self.stop("stale commands")

    def _override(self) -> str | None:
        pressed = (c.signal for c in self._profile.overrides if self.feedback.holds(c))
        return next((f"driver override: {signal}" for signal in pressed), None)

    def _fault(self, now: float) -> str | None:
        raised = (c.signal for c in self._profile.faults if self.feedback.holds(c))
        return self.feedback.problem(now) or next((f"vehicle fault: {s}" for s in raised), None)

    def _has_dropped_out(self, now: float) -> bool:
        active = self._profile.active is None or self.feedback.holds(self._profile.active)
        self._was_active |= active
        return not active and (self._was_active or now - self._driving_since > ACTIVATION_TIME)

    def _requests(self, now: float) -> dict[str, float]:
        profile, vehicle, limits = self._profile, self._vehicle, self._profile.limits
        command = self._watch.valid_command(now) if self.status is Status.DRIVING else None
        full_brake = -vehicle.max_brake
        force = command.traction - command.brake if command else full_brake
        wanted = command.acceleration if command else full_brake / vehicle.mass

        elapsed, self._sent_at = min(now - self._sent_at, 2 * profile.period), now
        lowest = max(self._acceleration - limits.brake_jerk * elapsed, -limits.deceleration)
        highest = min(self._acceleration + limits.jerk * elapsed, limits.acceleration)
        self._acceleration = min(max(wanted, lowest), highest)
        if profile.acceleration:  # Such a vehicle allows for the slope itself.
            return {profile.acceleration: self._acceleration}
        assert profile.drive is not None
        assert profile.brake is not None
        force += (self._acceleration - wanted) * vehicle.mass
        # The command's own acceleration is not trusted to bound its force.
        most = vehicle.mass * (self._acceleration + self._steepest_resistance)
        force = max(min(force, most, vehicle.max_traction), full_brake)
        speed = self.feedback.speed
        return {
            profile.drive.signal: to_request(profile.drive, vehicle, max(force, 0.0), speed),
            profile.brake.signal: to_request(profile.brake, vehicle, max(-force, 0.0), speed),
        }
