"""The vehicle ahead, and what it will do: by its own word where that fits the range sensor."""

import math
from enum import Enum

from ecoplatoon.core.messages import Prediction, VehicleState
from ecoplatoon.core.sensors import NOISE_BOUND
from ecoplatoon.core.vehicle import StatedVehicle
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.envelope import largest_step
from ecoplatoon.onboard.estimation.world_model import VehicleAhead
from ecoplatoon.onboard.horizon import Horizon, Path

# A prediction further than this from what the sensor sees is wrong, or is another vehicle's.
POSITION_MISMATCH = 2.0  # m
SPEED_MISMATCH = 1.0  # m/s
PERSISTENCE = 1.0  # s for which the two must disagree, since either may miss a beat.
# The share of a noisy reading in the estimate. An exact one is taken whole.
GAP_GAIN = 0.15
SPEED_GAIN = 0.4
ACCELERATION_SMOOTHING = 0.4  # s
TRACK_TIMEOUT = 1.0  # s out of sight, after which the filter starts again.


class RangeCheck(Enum):
    """Whether the range sensor and the predecessor's reported position can both be right.

    Something nearer may have cut in. But a sensor that looks through the predecessor is blind, or
    else one of the two vehicles is not where it believes.
    """

    AS_REPORTED = ""
    NEARER = "the range sensor sees something nearer than the predecessor says that it is"
    MISSED = "the range sensor sees nothing where the predecessor says that it is"


class VehicleAheadTracker:
    """Filters the range sensor's readings, and compares them with the predecessor's predictions."""

    def __init__(self, config: OnboardConfig) -> None:
        sensors = config.vehicle.sensors
        self._horizon, self._range = Horizon(config.control.period), sensors.range
        self._prediction_timeout = config.control.follower.prediction_timeout
        self._gap_gain = GAP_GAIN if sensors.gap_noise else 1.0
        self._speed_gain = SPEED_GAIN if sensors.speed_noise else 1.0
        noise = NOISE_BOUND * (sensors.gap_noise + sensors.position_noise)
        self._position_mismatch = POSITION_MISMATCH + noise
        self._stamp = -math.inf
        self._rear = self._speed = self._acceleration = self._predecessor_length = 0.0
        self._compared, self._compared_since = RangeCheck.AS_REPORTED, 0.0
        self.check = RangeCheck.AS_REPORTED
        self._largest_step = largest_step(config)
        self._last: VehicleState | None = None
        self._since, self._is_member = -math.inf, False

    def expect(self, predecessor: StatedVehicle | None) -> None:
        self._predecessor_length = predecessor.length if predecessor else 0.0
        self._is_member &= predecessor is not None

    def update(
        self,
        measured: VehicleState,
        state: VehicleState,
        prediction: Prediction | None,
        uncertainty: float,
    ) -> VehicleAhead | None:
        """None if the sensor sees nothing. `uncertainty` is that of both vehicles' positions."""
        tolerance, told = self._position_mismatch + uncertainty, None
        if prediction and state.stamp - prediction.stamp <= self._prediction_timeout:
            told = self._horizon.sampled(prediction, state.stamp)
        self._check_range(state, told, tolerance)
        self._follow_identity(measured)
        if state.gap == math.inf:
            return None
        self._measure(state)
        if told:
            offset = self._rear - told.positions.item(0)
            if (
                abs(offset + self._predecessor_length) < tolerance
                and abs(told.speeds.item(0) - self._speed) < SPEED_MISMATCH
            ):
                self._is_member = True
                return VehicleAhead(
                    Path(told.positions + offset, told.speeds), prediction, self._since, True
                )
        self._is_member &= self._compared is not RangeCheck.NEARER
        rear = self._horizon.fading(self._rear, self._speed, self._acceleration)
        return VehicleAhead(rear, None, self._since, self._is_member)

    def _follow_identity(self, measured: VehicleState) -> None:
        """A follower starts behind its predecessor. After a step in the gap, it must be told so."""
        last, self._last = self._last, measured
        if last is None:
            self._since, self._is_member = measured.stamp, self._predecessor_length > 0
            return
        opening = last.speed_ahead - (last.speed + measured.speed) / 2
        step = measured.gap - last.gap - opening * (measured.stamp - last.stamp)
        if not abs(step) < self._largest_step:
            self._since, self._is_member = measured.stamp, False

    def _check_range(self, state: VehicleState, told: Path | None, tolerance: float) -> None:
        compared = RangeCheck.AS_REPORTED
        if told:
            reported = told.positions.item(0) - self._predecessor_length - state.position
            if min(state.gap, self._range) > reported + tolerance:
                compared = RangeCheck.MISSED
            elif state.gap < reported - tolerance:
                compared = RangeCheck.NEARER
        if compared is not self._compared:
            self._compared, self._compared_since = compared, state.stamp
        persists = state.stamp - self._compared_since >= PERSISTENCE
        self.check = compared if persists else RangeCheck.AS_REPORTED

    def _measure(self, state: VehicleState) -> None:
        elapsed, rear = state.stamp - self._stamp, state.position + state.gap
        self._stamp = state.stamp
        expected_rear = self._rear + self._speed * min(elapsed, TRACK_TIMEOUT)
        if elapsed > TRACK_TIMEOUT or abs(rear - expected_rear) > self._position_mismatch:
            self._rear, self._speed, self._acceleration = rear, max(state.speed_ahead, 0.0), 0.0
            return
        expected = self._speed + self._acceleration * elapsed
        speed = max(expected + self._speed_gain * (state.speed_ahead - expected), 0.0)
        blend = self._speed_gain * min(1.0, elapsed / ACCELERATION_SMOOTHING)
        self._acceleration += blend * ((speed - self._speed) / elapsed - self._acceleration)
        self._rear = expected_rear + self._gap_gain * (rear - expected_rear)
        self._speed = speed
