"""Between forces at the wheels and what a vehicle takes."""

import numpy as np

from ecoplatoon.canbus.profile import Pedal, Torque
from ecoplatoon.model.vehicle import Vehicle

STANDARD_WEIGHT = 9.8  # m/s² that New Eagle's kits call 100 % torque.


def to_request(actuator: Torque | Pedal, vehicle: Vehicle, force: float, speed: float) -> float:
    if isinstance(actuator, Torque):
        return force * _per_newton(actuator, vehicle)
    return float(np.interp(force, _forces_at(actuator, speed), actuator.pedals))


def to_force(actuator: Torque | Pedal, vehicle: Vehicle, request: float, speed: float) -> float:
    if isinstance(actuator, Torque):
        return request / _per_newton(actuator, vehicle)
    return float(np.interp(request, actuator.pedals, _forces_at(actuator, speed)))


def _per_newton(torque: Torque, vehicle: Vehicle) -> float:
    return vehicle.wheel_radius if torque.unit == "Nm" else 100 / (STANDARD_WEIGHT * vehicle.mass)


def _forces_at(pedal: Pedal, speed: float) -> list[float]:
    columns = zip(*pedal.forces, strict=True)
    return [float(np.interp(speed, pedal.speeds, column)) for column in columns]
