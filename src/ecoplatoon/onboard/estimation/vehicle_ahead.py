"""What the vehicle ahead will do: by its own word where that fits the range sensor."""

import math
from typing import NamedTuple

from ecoplatoon.core.messages import Prediction, VehicleState
from ecoplatoon.core.sensors import NOISE_BOUND, SensorSettings
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.horizon import Horizon, Path

# A prediction further than this from what the sensor sees is wrong, or is another vehicle's.
POSITION_MISMATCH = 2.0  # m
SPEED_MISMATCH = 1.0  # m/s
# The share of a noisy reading in the estimate. An exact one is taken whole.
GAP_GAIN = 0.15
SPEED_GAIN = 0.4
ACCELERATION_SMOOTHING = 0.4  # s
TRACK_TIMEOUT = 1.0  # s out of sight, after which the filter starts again.


def position_mismatch(sensors: SensorSettings) -> float:
    return POSITION_MISMATCH + NOISE_BOUND * (sensors.gap_noise + sensors.position_noise)


class Lead(NamedTuple):
    """The vehicle ahead."""

    rear: Path
    """Of its rear bumper."""
    prediction: Prediction | None
    """What that path came from, unless from the range sensor alone."""


class LeadTracker:
    def __init__(self, config: OnboardConfig, horizon: Horizon) -> None:
        self._horizon = horizon
        self._prediction_timeout = config.control.follower.prediction_timeout
        self._predecessor_length = config.predecessor.length if config.predecessor else 0.0
        sensors = config.vehicle.sensors
        self._gap_gain = GAP_GAIN if sensors.gap_noise else 1.0
        self._speed_gain = SPEED_GAIN if sensors.speed_noise else 1.0
        self._position_mismatch = position_mismatch(sensors)
        self._stamp = -math.inf
        self._rear = self._speed = self._acceleration = 0.0

    def update(
        self, state: VehicleState, prediction: Prediction | None, uncertainty: float
    ) -> Lead | None:
        """None if the sensor sees nothing. `uncertainty` is that of both vehicles' positions."""
        if state.gap == math.inf:
            return None
        self._measure(state)
        if prediction and state.stamp - prediction.stamp <= self._prediction_timeout:
            fronts, speeds = prediction.at(state.stamp, self._horizon.times)
            offset = self._rear - fronts.item(0)
            if (
                abs(offset + self._predecessor_length) < self._position_mismatch + uncertainty
                and abs(speeds.item(0) - self._speed) < SPEED_MISMATCH
            ):
                return Lead(Path(fronts + offset, speeds), prediction)
        return Lead(self._horizon.fading(self._rear, self._speed, self._acceleration), None)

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
