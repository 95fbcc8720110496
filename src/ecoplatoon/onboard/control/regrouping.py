"""Forming one platoon again, after a light has split it."""

import numpy as np

from ecoplatoon.core.messages import Plan
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.control.headway import CLOSED_UP, WAITING_TIME, Headway
from ecoplatoon.onboard.estimation.world_model import WorldModel

SETTLING = 2 * WAITING_TIME  # s to spare when it begins to ask, for the slow last metres.


class Regrouping:
    """The first vehicle that was left behind asks by radio that the part ahead ease off."""

    def __init__(self, config: OnboardConfig) -> None:
        self._config, self._settings = config, config.control.follower
        self.is_split = self._is_asking = False

    def easing(self, world: WorldModel, headway: Headway, plan: Plan | None) -> float:
        """In m/s, and 0 unless the two parts can meet before the next line of the one ahead."""
        config, was_asking, self._is_asking = self._config, self._is_asking, False
        state, ahead = world.state, world.platoon.predictions.get(config.number - 1)
        if not (self.is_split and ahead and config.predecessor):
            return 0.0
        if state.stamp - ahead.stamp > self._settings.prediction_timeout:
            return 0.0
        road, front = config.route.road, ahead.positions.item(0)
        spacing = config.predecessor.length + headway.gap_at(ahead.speeds.item(0))
        excess = front + ahead.speeds.item(0) * (state.stamp - ahead.stamp)
        excess -= spacing + state.position
        line = world.signals.next_line(front)
        if line is not world.signals.next_line(state.position):
            if plan is None:
                return 0.0
        elif excess < CLOSED_UP:
            self.is_split = False
            return 0.0
        end, limit = line.position if line else road.length, road.limit_at(front)
        most = self._settings.regrouping_share * limit
        time_left = (end - front) / (limit - most) - SETTLING * (not was_asking)
        self._is_asking = time_left > 0 and (
            plan is None or plan.at(state.stamp, np.array([time_left]))[0].item() > end - spacing
        )
        return min(max(excess, 0.0) / WAITING_TIME, most) if self._is_asking else 0.0
