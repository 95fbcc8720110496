"""Whether the range sensor and the predecessor's reported position can both be right."""

from enum import Enum

import numpy as np

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.control.interface import Inbox
from ecoplatoon.onboard.estimation.vehicle_ahead import position_mismatch

PERSISTENCE = 1.0  # s for which they must disagree, since either may miss a beat.
_NOW = np.zeros(1)


class Sighting(Enum):
    AS_REPORTED = ""
    NEARER = "the range sensor sees something nearer than the predecessor says that it is"
    MISSED = "the range sensor sees nothing where the predecessor says that it is"


class RangeCheck:
    """Something nearer may have cut in. But a sensor that looks through the predecessor is blind,
    or else one of the two vehicles is not where it believes."""

    def __init__(self, config: OnboardConfig) -> None:
        self._predecessor, self._number = config.predecessor, config.number - 1
        self._sensors = config.vehicle.sensors
        self._timeout = config.control.follower.prediction_timeout
        self._seen, self._since = Sighting.AS_REPORTED, 0.0

    def update(self, state: VehicleState, inbox: Inbox) -> Sighting:
        if (seen := self._compare(state, inbox)) is not self._seen:
            self._seen, self._since = seen, state.stamp
        return seen if state.stamp - self._since >= PERSISTENCE else Sighting.AS_REPORTED

    def _compare(self, state: VehicleState, inbox: Inbox) -> Sighting:
        prediction = inbox.predictions.get(self._number)
        if not (self._predecessor and prediction) or state.stamp - prediction.stamp > self._timeout:
            return Sighting.AS_REPORTED
        reported = prediction.at(state.stamp, _NOW)[0].item() - self._predecessor.length
        reported -= state.position
        uncertainty = inbox.signals.position_doubt + inbox.predecessor_doubt
        tolerance = position_mismatch(self._sensors) + uncertainty
        if min(state.gap, self._sensors.range) > reported + tolerance:
            return Sighting.MISSED
        return Sighting.NEARER if state.gap < reported - tolerance else Sighting.AS_REPORTED
