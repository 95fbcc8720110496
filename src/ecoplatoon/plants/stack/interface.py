"""A vehicle behind another software stack: odometry and range in, acceleration and speed out."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ecoplatoon.core.messages import Source, VehicleState
from ecoplatoon.core.sensors import NOISE_BOUND
from ecoplatoon.errors import InputError
from ecoplatoon.plants.real.interface import VehicleInterface
from ecoplatoon.plants.real.localiser import Odometry
from ecoplatoon.plants.real.position_record import PositionRecord
from ecoplatoon.plants.stack.range_track import WINDOW, RangeTrack
from ecoplatoon.runtime.digest import ASSUMED_LAG
from ecoplatoon.scenario.schema import Scenario

REQUEST_PERIOD = 0.02
READING_TIMEOUT = 0.25  # s
# s from a reading to the request that answers it. A late speed ahead counts as a late brake.
STACK_DELAY = 0.1 + WINDOW / 2
ACCELERATION_SMOOTHING = 0.2  # s
WILDEST_ACCELERATION = 10.0  # m/s², for the uncertainty that a break in the odometry leaves.


class Request(NamedTuple):
    acceleration: float
    speed: float


def fit_to_external(scenario: Scenario) -> Scenario:
    """A node that steps on /clock obeys one period later."""
    delay = max(scenario.safety.command_delay, scenario.control.period)
    return scenario.changed({"safety.command_delay": delay})


def fit_to_stack(scenario: Scenario) -> Scenario:
    """With the lag and the delay that the controllers must allow for."""
    if not scenario.safety.enabled:
        raise InputError("safety.enabled is false, which only a simulated plant accepts.")
    lag, delay = scenario.plant.actuator_lag, max(scenario.safety.command_delay, STACK_DELAY)
    return scenario.changed(
        {"plant.actuator_lag": lag or ASSUMED_LAG, "safety.command_delay": delay}
    )


class _Reading(NamedTuple):
    stamp: float = -math.inf
    arrived: float = -math.inf


class StackInterface(VehicleInterface):
    """The adapter for a vehicle behind another software stack.

    Only differences between a topic's stamps are used, so they may be on any clock.
    """

    def __init__(
        self,
        scenario: Scenario,
        number: int,
        send: Callable[[Request], None],
        record: PositionRecord | None = None,
        needs_range: bool = False,
    ) -> None:
        super().__init__(scenario, number, record)
        vehicle = scenario.vehicle(number)
        self._send, self._max_brake = send, vehicle.max_brake
        self._lag = max(scenario.stated_lag(vehicle), scenario.control.period)
        self._needs_range, self._sight = needs_range, scenario.sensors.range
        self._track = RangeTrack(2 * NOISE_BOUND * scenario.sensors.gap_noise)
        self._odometry, self._acceleration = Odometry(0.0, 0.0), 0.0
        self._last_odometry = self._last_range = _Reading()
        self._reach, self._now = math.inf, 0.0

    def hear_odometry(self, stamp: float, speed: float, now: float) -> None:
        last, known = self._last_odometry, self._odometry
        if not math.isfinite(speed) or not self._is_new(stamp, last, now):
            return
        self._last_odometry = _Reading(stamp, now)
        if last == _Reading():
            self._odometry = known._replace(speed=speed)
            return
        elapsed = stamp - last.stamp if stamp > last.stamp else now - last.arrived
        unseen = WILDEST_ACCELERATION * elapsed**2 / 4 if elapsed > READING_TIMEOUT else 0.0
        distance = known.distance + (known.speed + speed) / 2 * elapsed
        self._odometry = Odometry(distance, speed, unseen=known.unseen + unseen)
        blend = min(elapsed / ACCELERATION_SMOOTHING, 1.0)
        self._acceleration += blend * ((speed - known.speed) / elapsed - self._acceleration)

    def hear_range(self, stamp: float, distance: float, reach: float, now: float) -> None:
        """As in REP 117: infinity is nothing, minus infinity is too close, and NaN is an error."""
        self._needs_range = True
        if math.isnan(distance) or not self._is_new(stamp, self._last_range, now):
            return
        if stamp < self._last_range.stamp:
            self._track.add(stamp, math.inf, 0.0)
        self._last_range, self._reach = _Reading(stamp, now), reach
        gap = math.inf if distance > reach else max(distance, 0.0)
        self._track.add(stamp, gap, self._odometry.speed)

    @staticmethod
    def _is_new(stamp: float, last: _Reading, now: float) -> bool:
        """An old stamp counts only after a silence, when the sender's clock has been set back."""
        return stamp > last.stamp or (stamp < last.stamp and now - last.arrived > READING_TIMEOUT)

    def poll(self, now: float) -> None:
        self._now = now

    def feedback_problem(self, now: float) -> str | None:
        if now - self._last_odometry.arrived > READING_TIMEOUT:
            return "nothing with a new stamp on odom"
        if self._needs_range and now - self._last_range.arrived > READING_TIMEOUT:
            return "nothing with a new stamp on range"
        if self._reach < self._sight - 1e-3:
            return f"max_range is {self._reach:g} m, so lower sensors.range from {self._sight:g} m"
        return None

    def odometry(self, now: float) -> Odometry:
        known, age = self._odometry, now - self._last_odometry.arrived
        return known._replace(distance=known.distance + known.speed * min(age, READING_TIMEOUT))

    def measure(self, stamp: float, position: float) -> VehicleState:
        speed, track = self._odometry.speed, self._track
        age = min(self._now - self._last_range.arrived, READING_TIMEOUT)
        ahead = track.gap_after(age, speed), track.speed_ahead
        return VehicleState(stamp, self.number, position, speed, self._acceleration, *ahead)

    def actuate(self, now: float) -> None:
        if not self.is_actuating:
            return
        command, source = self.gate.output(now)
        if source is not Source.NONE and command.brake >= self._max_brake:
            self._send(Request(command.acceleration, 0.0))  # The speed may be unknown.
            return
        # A speed loop whose time constant is the stated lag turns this back into the acceleration.
        speed = max(self._odometry.speed + self._lag * command.acceleration, 0.0)
        self._send(Request(command.acceleration, speed))
