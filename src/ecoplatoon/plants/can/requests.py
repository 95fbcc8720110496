"""From a command to the values of a vehicle's request signals."""

import math

import numpy as np

from ecoplatoon.core.messages import Command
from ecoplatoon.core.vehicle import Vehicle, slope_and_rolling
from ecoplatoon.plants.can.codec import Codec
from ecoplatoon.plants.can.profile import CanProfile, Pedal, Torque
from ecoplatoon.scenario.schema import Scenario

ASSUMED_REFERENCE = 9.8  # m/s² at 100 % torque, where nobody has stated the vehicle's own.
HOLDING_SPEED = 0.3  # m/s below which a vehicle that is braked is asked to hold.
SET_SPEED_LEAD = 1.0  # s ahead at which the requested acceleration reaches the set speed.
# The bound on a command's force allows for this rolling resistance, and this much more weight.
WORST_ROLLING = 0.03
WORST_WEIGHT = 1.2


def torque_reference(torque: Torque, vehicle: Vehicle) -> float | None:
    return vehicle.can.torque_reference or torque.reference


def to_request(actuator: Torque | Pedal, vehicle: Vehicle, force: float, speed: float) -> float:
    if isinstance(actuator, Torque):
        return force * _per_newton(actuator, vehicle)
    return float(np.interp(force, _forces_at(actuator, speed), actuator.pedals))


def to_force(actuator: Torque | Pedal, vehicle: Vehicle, request: float, speed: float) -> float:
    if isinstance(actuator, Torque):
        return request / _per_newton(actuator, vehicle)
    return float(np.interp(request, actuator.pedals, _forces_at(actuator, speed)))


def _per_newton(torque: Torque, vehicle: Vehicle) -> float:
    if torque.unit == "Nm":
        return vehicle.wheel_radius
    reference = torque_reference(torque, vehicle) or ASSUMED_REFERENCE
    return 100 / (reference * (vehicle.can.curb_mass or vehicle.mass))


def _forces_at(pedal: Pedal, speed: float) -> list[float]:
    columns = zip(*pedal.forces, strict=True)
    return [float(np.interp(speed, pedal.speeds, column)) for column in columns]


class Requests:
    """Turns commands into the values of a vehicle's request signals."""

    def __init__(self, scenario: Scenario, number: int, profile: CanProfile, codec: Codec) -> None:
        self._vehicle, self._profile, self._codec = scenario.vehicle(number), profile, codec
        road, vehicle = scenario.road, self._vehicle
        climb = road.steepest_climb + scenario.safety.grade_tolerance
        drag = vehicle.drag_factor * road.top_speed**2 / vehicle.mass
        self._steepest_resistance = (
            WORST_WEIGHT * sum(slope_and_rolling(climb, WORST_ROLLING)) + drag
        )
        self._acceleration, self._sent_at = 0.0, -math.inf

    def idle(self, cancelling: bool = False) -> dict[str, float]:
        """With the enable flags low. The next ramp starts from here."""
        profile, self._acceleration = self._profile, 0.0
        values = dict.fromkeys(profile.sent_signals, 0.0) | profile.constants
        values |= {flag.signal: flag.otherwise for flag in profile.flags}
        values = {name: profile.idle.get(name.lower(), value) for name, value in values.items()}
        return values | {flag.signal: flag.value for flag in profile.cancel if cancelling}

    def driving(self, command: Command, speed: float, now: float) -> dict[str, float]:
        """Within the profile's limits."""
        profile, vehicle, limits = self._profile, self._vehicle, self._profile.limits
        force, wanted = command.traction - command.brake, command.acceleration
        elapsed, self._sent_at = min(now - self._sent_at, 2 * profile.period), now
        lowest = max(self._acceleration - limits.brake_jerk * elapsed, -limits.deceleration)
        highest = min(self._acceleration + limits.jerk * elapsed, limits.acceleration)
        acceleration = self._acceleration = min(max(wanted, lowest), highest)

        # A vehicle that takes an acceleration allows for the slope itself.
        values = {
            name: max(acceleration, least) for name, least in profile.acceleration_signals.items()
        }
        if profile.drive and profile.brake:
            force += (acceleration - wanted) * vehicle.mass
            # The command's own acceleration is not trusted to bound its force.
            most = vehicle.mass * (acceleration + self._steepest_resistance)
            force = max(min(force, most, vehicle.max_traction), -vehicle.max_brake)
            for actuator, share in ((profile.drive, force), (profile.brake, -force)):
                values[actuator.signal] = to_request(actuator, vehicle, max(share, 0.0), speed)
        if profile.set_speed:
            set_speed = max(speed + SET_SPEED_LEAD * acceleration, 0.0)
            values[profile.set_speed] = set_speed / self._codec.speed_factor(profile.set_speed)
        values = {name: self._codec.clipped(name, value) for name, value in values.items()}
        holding = speed < HOLDING_SPEED and acceleration < 0
        values |= {flag.signal: flag.value if holding else flag.otherwise for flag in profile.hold}
        values |= {flag.signal: flag.otherwise for flag in profile.cancel}
        return profile.constants | values | {flag.signal: flag.value for flag in profile.enable}
