"""The low-level controller: from a wanted acceleration to traction or brake."""

import math

from ecoplatoon.core.kinematics import STANDSTILL
from ecoplatoon.core.messages import VehicleState
from ecoplatoon.core.vehicle import GRAVITY
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.estimation.observer import DisturbanceObserver

BRAKE_RELEASE = 0.03  # m/s² asked for, from which a standing vehicle lets go of the brake.
HOLD_MARGIN = 0.3  # m/s² of brake at rest, beyond what the worst slope needs.
# A stop eases off at this jerk down to this deceleration, so that it ends without a jolt.
EASING_JERK = 1.2
LAST_DECELERATION = 0.12


class LowLevelController:
    """Turns a wanted acceleration into a force.

    Forces are per unit of stated mass, and negative for the brake.
    """

    def __init__(self, config: OnboardConfig, observer: DisturbanceObserver) -> None:
        self._vehicle, self._safety = config.vehicle, config.safety
        self._grade, self._observer = config.route.road.grade, observer
        self._comfortable = config.control.max_deceleration
        self._holding = False

    def force_for(self, state: VehicleState, acceleration: float) -> float:
        """With slope compensation, a gentle stop, a hold at rest and a hill start."""
        vehicle, observer = self._vehicle, self._observer
        if -self._comfortable <= acceleration < 0:
            coming = state.speed + vehicle.actuator_lag * (observer.force - observer.resistance)
            easing = math.sqrt(2 * EASING_JERK * max(coming - STANDSTILL, 0.0))
            acceleration = max(acceleration, -max(easing, LAST_DECELERATION))
        force = acceleration + observer.resistance
        self._holding = observer.standing and acceleration < BRAKE_RELEASE
        if observer.standing:
            grade, safety = self._grade(state.position), self._safety
            weight = GRAVITY * (1 + safety.mass_tolerance)
            if self._holding:
                force = -weight * (abs(grade) + safety.grade_tolerance) - HOLD_MARGIN
            else:
                climb = grade + safety.grade_tolerance - vehicle.rolling_resistance
                force = max(force, weight * climb) if climb > 0 else force
        force = min(force, vehicle.traction_limit(state.speed) / vehicle.mass)
        return max(force, -vehicle.max_brake / vehicle.mass)

    def send(self, force: float) -> float:
        """Note the force that is really sent. Returns the acceleration that it asks for.

        The disturbance stays in that, so that it also corrects a vehicle that takes accelerations.
        """
        observer = self._observer
        observer.note_command(force, self._holding)
        acceleration = force - observer.resistance + observer.disturbance
        return min(acceleration, -HOLD_MARGIN) if self._holding else acceleration
