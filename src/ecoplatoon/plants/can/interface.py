"""A vehicle on a CAN bus."""

import math
from collections import deque

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.onboard.safety.gate import Engagement
from ecoplatoon.plants.can.codec import Codec
from ecoplatoon.plants.can.dynamometer import LoadSignals
from ecoplatoon.plants.can.feedback import Feedback
from ecoplatoon.plants.can.meter import Meter
from ecoplatoon.plants.can.port import BusError, Port, SendError
from ecoplatoon.plants.can.profile import CanProfile
from ecoplatoon.plants.can.requests import Requests
from ecoplatoon.plants.can.suitability import unsuitability
from ecoplatoon.plants.real.interface import VehicleInterface
from ecoplatoon.plants.real.localiser import Odometry
from ecoplatoon.plants.real.position_record import PositionRecord
from ecoplatoon.plants.real.road_load import RoadLoad, road_load
from ecoplatoon.scenario.schema import Scenario

ENABLE_CYCLE = 3  # Frames with the enable flags low, before they go high and after a release.
# Error frames are a fault once each of this many successive slots of this many seconds has one.
ERROR_SLOTS = 5
ERROR_SLOT = 0.1
LONGEST_BLOCKAGE = 0.2  # s in which no frame could be sent. The vehicle's own timeout is then near.
STILL_CRUISING = "its cruise control is still on: the driver must cancel it"


class CanInterface(VehicleInterface):
    """The adapter for a vehicle on a CAN bus."""

    def __init__(
        self,
        scenario: Scenario,
        number: int,
        profile: CanProfile,
        codec: Codec,
        port: Port,
        record: PositionRecord | None = None,
    ) -> None:
        super().__init__(scenario, number, record)
        self._profile, self._codec, self._port = profile, codec, port
        self._requests = Requests(scenario, number, profile, codec)
        self.feedback = Feedback(profile, codec)
        self.meter = Meter(scenario.vehicle(number), profile, codec)
        self._scenario, self._load_signals = scenario, LoadSignals(profile, codec)
        self.load: RoadLoad | None = None
        """For its dynamometer, if it is on one."""
        self.load_dynamometer(scenario.vehicle(number).position, math.inf)
        self._bus_problem: str | None = None
        self._error_slots: deque[int] = deque(maxlen=ERROR_SLOTS)
        self._blocked_since = math.inf
        self._was_actuating = False
        self._low_frames = 0
        self._cancelling = False
        # An emulated vehicle may go ahead, and shows what would happen.
        is_real = scenario.vehicle(number).can.interface is not None
        self._unsuitability = unsuitability(scenario, number, profile) if is_real else None

    def load_dynamometer(self, position: float, gap: float) -> None:
        """`gap` is to whatever is ahead, simulated or not."""
        if self._scenario.vehicle(self.number).can.site == "dynamometer":
            self.load = road_load(self._scenario, self.number, position, gap)

    def poll(self, now: float) -> None:
        try:
            arrivals = self._port.receive()
        except BusError as error:
            self._lose_bus(error)
            return
        self._bus_problem = None
        for frame in arrivals.frames:
            self.meter.hear(self.feedback.hear(frame, now), now)
        for _ in range(arrivals.garbled):
            self.feedback.note_bad_frame("garbled frames", now)
        if arrivals.errors and (slot := int(now / ERROR_SLOT)) not in self._error_slots:
            self._error_slots.append(slot)

    def feedback_problem(self, now: float) -> str | None:
        return self._bus_problem or self.feedback.problem(now)

    def odometry(self, now: float) -> Odometry:
        return self.feedback.odometry(now)

    def measure(self, stamp: float, position: float) -> VehicleState:
        return self.feedback.state(stamp, self.number, position)

    def override(self) -> str | None:
        return self.feedback.override()

    def fault(self, now: float) -> str | None:
        slots = self._error_slots
        if len(slots) == ERROR_SLOTS and int(now / ERROR_SLOT) - slots[0] <= ERROR_SLOTS:
            return "bus errors persist"
        return self.feedback_problem(now) or self.feedback.vehicle_fault()

    def is_active(self) -> bool:
        confirmed = not self.feedback.inactive_signals()
        return confirmed and self._was_actuating and not self._low_frames

    def disobedience(self) -> str:
        return f"{super().disobedience()}: {', '.join(self.feedback.inactive_signals())}"

    @property
    def reasons(self) -> str:
        return "; ".join(filter(None, (super().reasons, STILL_CRUISING * self._cancelling)))

    def refusal(self, now: float, position: float | None = None) -> str | None:
        if refusal := self._unsuitability or super().refusal(now, position):
            return refusal
        if abs(self.feedback.speed) < self._profile.least_speed:
            return f"it obeys only above {self._profile.least_speed:.1f} m/s"
        return STILL_CRUISING if self._cancelling else None

    def release(self, reason: str) -> None:
        super().release(reason)
        if self._profile.cancel:
            self._cancelling, self._low_frames = True, ENABLE_CYCLE

    def actuate(self, now: float) -> None:
        if self.is_actuating != self._was_actuating:
            self._was_actuating = self.is_actuating
            self._low_frames = ENABLE_CYCLE if self._profile.enable or not self.is_actuating else 0
        if not self._low_frames and (self.feedback.inactive_signals() or not self._profile.active):
            self._cancelling = False
        wants_idle = self._profile.send_idle or self._cancelling
        frames = []
        if self.is_actuating and not self._low_frames:
            values = self._requests.driving(self.gate.output(now).command, self.feedback.speed, now)
            frames += self._codec.encode(self._codec.requests, values)
        elif self._low_frames or (wants_idle and not self.feedback_problem(now)):
            frames += self._codec.encode(
                self._codec.requests, self._requests.idle(self._cancelling)
            )
            self._low_frames = max(self._low_frames - 1, 0)
        if self.load and not self.feedback_problem(now):  # Also while the driver has the vehicle.
            values = self._load_signals.values(self.load, self.feedback.speed)
            frames += self._codec.encode(self._codec.loads, values)
        if not frames:
            return
        try:
            self._port.send(frames)
            self._blocked_since = math.inf
        except SendError as error:
            self._blocked_since = min(self._blocked_since, now)
            if now - self._blocked_since > LONGEST_BLOCKAGE:
                self._port.close()
                self._lose_bus(error)
        except BusError as error:
            self._lose_bus(error)

    def _lose_bus(self, error: BusError) -> None:
        """Nothing can be sent, so the vehicle's own timeout is the safe state."""
        self._bus_problem = str(error)
        if self.engagement is not Engagement.RELEASED:
            self.release(self._bus_problem)
        self._was_actuating, self._low_frames, self._blocked_since = False, 0, math.inf
        self._requests.idle()
