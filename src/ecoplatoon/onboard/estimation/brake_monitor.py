"""Watches whether the brakes give what the safety filter counts on."""

from ecoplatoon.core.kinematics import WALKING_PACE
from ecoplatoon.core.messages import VehicleState
from ecoplatoon.core.vehicle import GRAVITY
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.envelope import SENSOR_DEVIATIONS, SPEED_DEVIATIONS, sure_grip

LEAST_BRAKING = 0.5  # m/s² asked for. Less says too little about the brakes.
LEAST_SHORTFALL = 0.2  # m/s, for errors that no tolerance names, such as a gust.
LONGEST_BRAKING = 9.0  # s over which process noise is allowed to build up.


class BrakeMonitor:
    """Sums the speed that should have been shed and was not, for as long as that is positive.

    Forces are per unit of stated mass, and negative for the brake.
    """

    def __init__(self, config: OnboardConfig) -> None:
        vehicle, self._safety = config.vehicle, config.safety
        self._grip = sure_grip(config.route.road, config.safety)
        self._traction, self._period = config.control.max_acceleration, config.control.period
        self._late = self._safety.lag_tolerance + self._safety.command_delay
        process_noise = SPEED_DEVIATIONS * vehicle.process_speed_noise * LONGEST_BRAKING**0.5
        self._noise = SENSOR_DEVIATIONS * vehicle.sensors.speed_noise + process_noise
        self._last: tuple[VehicleState, float] | None = None
        self._start_over()

    def _start_over(self) -> None:
        self._asked = self._achieved = self._shortfall = self._hardest = 0.0

    def update(self, measured: VehicleState, force: float, resistance: float) -> float | None:
        """`force` is the present one, and `resistance` that of the stated road and drag.

        Returns the share of its force that the brake gives, once that is surely too little.
        """
        last, self._last = self._last, (measured, force)
        braking = -max(force, last[1]) if last else 0.0
        safety, elapsed = self._safety, measured.stamp - last[0].stamp if last else 0.0
        # Over a longer break the command has expired, or the stamp is wrong.
        is_unbroken = 0 < elapsed <= self._period + safety.command_timeout
        if not (last and is_unbroken) or braking < LEAST_BRAKING or measured.speed < WALKING_PACE:
            self._start_over()
            return None
        achieved = last[0].speed - measured.speed - resistance * elapsed
        sure = min(braking / (1 + safety.mass_tolerance), self._grip)
        sure -= GRAVITY * safety.grade_tolerance
        self._shortfall += sure * elapsed - achieved
        if self._shortfall <= 0:
            self._start_over()
            return None
        self._asked -= (force + last[1]) / 2 * elapsed
        self._achieved += achieved
        self._hardest = max(self._hardest, -force)
        # A brake that is merely late misses its whole change of force for that long.
        allowed = LEAST_SHORTFALL + self._noise + self._late * (self._hardest + self._traction)
        return self._achieved / self._asked if self._shortfall > allowed else None
