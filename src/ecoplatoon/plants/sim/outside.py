"""A vehicle that moves outside this process, among simulated ones."""

from dataclasses import replace

from ecoplatoon.core.messages import Obstacle, VehicleState
from ecoplatoon.plants.interface import Applied, Effort
from ecoplatoon.plants.sim.point_mass import PointMass

LONGEST_GUESS = 0.5  # s for which a motion is carried on without news.


class OutsideVehicle(PointMass):
    """The mirror of a vehicle that moves outside this process.

    It is where it says that it is. Its forces are worked out from its acceleration.
    """

    _unheard = 0.0

    def report(self, state: VehicleState, now: float) -> None:
        self._unheard = now - state.stamp
        self.position = state.position + state.speed * min(self._unheard, LONGEST_GUESS)
        self.speed, self.acceleration = state.speed, state.acceleration

    def step(self, effort: Effort, gap: float, duration: float) -> Applied:
        applied = self.forces_behind(self.acceleration, gap)
        self._unheard += duration
        if self._unheard > LONGEST_GUESS:  # Those behind it had better take it to stand.
            self.speed = self.acceleration = 0.0
        speed = max(self.speed + self.acceleration * duration, 0.0)
        self.position += (self.speed + speed) / 2 * duration
        self.speed = speed
        return applied


def seeing(state: VehicleState, obstacle: Obstacle | None) -> VehicleState:
    """The state, with the simulated vehicle ahead in it if that is the nearer one."""
    if obstacle is None:
        return state
    age = state.stamp - obstacle.stamp
    speed = obstacle.speed if age <= LONGEST_GUESS else 0.0
    gap = obstacle.position + obstacle.speed * min(age, LONGEST_GUESS) - state.position
    return replace(state, gap=gap, speed_ahead=speed) if gap < state.gap else state
