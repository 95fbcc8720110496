"""Whether the vehicle that the range sensor sees is surely the predecessor."""

from collections import deque

from ecoplatoon.core.messages import Agreement, VehicleState
from ecoplatoon.core.sensors import NOISE_BOUND
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.envelope import SAME_VEHICLE

KEPT = 1.5  # s of readings, against which a message that is that late can still be checked.


class PredecessorIdentity:
    """Tells the predecessor from a stranger.

    Each message's position is checked against the reading of the same instant.

    A stranger's rear is at least `safety.shortest_vehicle` nearer than the predecessor's. So a
    match counts only if it rules that out with every error at its bound, and any mismatch ends it.
    """

    def __init__(self, config: OnboardConfig) -> None:
        sensors = config.vehicle.sensors
        self._noise = NOISE_BOUND * (sensors.gap_noise + 2 * sensors.position_noise)
        self._shortest, self._period = config.safety.shortest_vehicle, config.control.period
        self._lengths = [vehicle.length for vehicle in config.platoon]
        self._readings: deque[VehicleState] = deque(maxlen=round(KEPT / self._period) + 1)
        self._checked: Agreement | None = None
        self._is_sure = False

    def update(
        self, measured: VehicleState, is_new: bool, heard: Agreement | None, uncertainty: float
    ) -> bool:
        """`is_new` says that the sensor's reading has jumped, or is of nothing."""
        if is_new or (heard and self._checked and heard.vehicle != self._checked.vehicle):
            self._readings.clear()
            self._is_sure = False
        self._readings.append(measured)
        if heard is not None and heard is not self._checked:
            self._checked = heard
            self._check(heard, self._noise + uncertainty)
        return self._is_sure

    def _check(self, heard: Agreement, error: float) -> None:
        for reading in reversed(self._readings):
            if abs(later := heard.stamp - reading.stamp) <= self._period / 2:
                seen = reading.position + reading.gap + reading.speed_ahead * later
                beyond = seen - (heard.position - self._lengths[heard.vehicle - 1])
                if not abs(beyond) <= error + SAME_VEHICLE:
                    self._is_sure = False
                elif beyond - error > -self._shortest:
                    self._is_sure = True
                return
