"""What the emulated vehicle's fuel meter and battery sensors read.

These are an engine and a drive of their own, which share no figure and no formula with the
powertrains that the controllers plan for. They are plausible, and are fitted to no real vehicle.
"""

import math

REFERENCE_MASS = 1_500.0  # kg. Both grow in proportion to the vehicle.

FUEL_ENERGY = 42_600.0  # J/g
INDICATED_EFFICIENCY, GEARBOX_EFFICIENCY = 0.39, 0.92
IDLE_SPEED, CRUISE_SPEED, TOP_GEAR = 80.0, 150.0, 8.0  # rad/s, rad/s, and rad/m
FRICTION_TORQUE, VISCOUS_TORQUE = 26.0, 0.05  # N m, and N m per rad/s
ENRICHMENT_POWER = 250e3  # W at which the extra fuel would double the flow.
CUT_OFF_SPEED = 6.0  # m/s above which a braked engine gets no fuel.

OPEN_CIRCUIT, RESISTANCE = 360.0, 0.11  # V and ohm
COPPER_LOSS, IRON_LOSS, STANDBY = 4e-4, 35.0, 320.0  # W/N², W per m/s, and W
MOST_REGENERATION, LEAST_REGENERATION_SPEED = 2_800.0, 2.0  # N and m/s


def fuel_flow(mass: float, traction: float, brake: float, speed: float) -> float:
    """g/s. Friction grows with the engine's speed, and the fuel is cut on the overrun."""
    if brake > traction and speed > CUT_OFF_SPEED:
        return 0.0
    size, power = mass / REFERENCE_MASS, traction * abs(speed) / GEARBOX_EFFICIENCY
    turning = max(min(IDLE_SPEED + 14 * speed, CRUISE_SPEED), TOP_GEAR * speed, IDLE_SPEED)
    friction = size * (FRICTION_TORQUE + VISCOUS_TORQUE * turning) * turning
    indicated = friction + power * (1 + power / (size * ENRICHMENT_POWER))
    return indicated / INDICATED_EFFICIENCY / FUEL_ENERGY


def battery(mass: float, traction: float, brake: float, speed: float) -> tuple[float, float]:
    """V at the terminals, and A of discharge."""
    size, speed = mass / REFERENCE_MASS, abs(speed)
    regeneration = min(brake, size * MOST_REGENERATION) if speed > LEAST_REGENERATION_SPEED else 0.0
    force, resistance = traction - regeneration, RESISTANCE / size
    power = force * speed + COPPER_LOSS * force**2 / size + size * (IRON_LOSS * speed + STANDBY)
    voltage = (OPEN_CIRCUIT + math.sqrt(max(OPEN_CIRCUIT**2 - 4 * resistance * power, 0.0))) / 2
    return voltage, power / voltage
