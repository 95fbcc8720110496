"""Making a scenario true of its CAN vehicles."""

from ecoplatoon.canbus.codec import Codec
from ecoplatoon.canbus.profile import CanProfile, Pedal, load_profile
from ecoplatoon.errors import InputError
from ecoplatoon.model.scenario import Scenario

ASSUMED_LAG = 0.2  # s. No vehicle has none, so 0 is read as "not stated".


def can_vehicle(scenario: Scenario, number: int) -> tuple[CanProfile, Codec]:
    """Refuses a vehicle that could not keep the safety layer's promise through its profile."""
    vehicle = scenario.vehicle(number)
    if not scenario.safety.enabled:
        raise InputError("safety.enabled is false, which only a simulated plant accepts.")
    profile, dbc = load_profile(vehicle.can)
    strongest = profile.limits.deceleration * vehicle.mass
    if isinstance(profile.brake, Pedal):
        strongest = min(strongest, *(row[-1] for row in profile.brake.forces))
    if vehicle.max_brake > strongest * 1.001:
        raise InputError(
            f"Vehicle {number} counts on {vehicle.max_brake:g} N of brake, but the CAN profile "
            f"{vehicle.can.profile} gives at most {strongest:g} N. Lower its max_brake."
        )
    codec = Codec(profile, dbc)
    for name in filter(None, (profile.speed, profile.range_rate)):
        codec.speed_factor(name)
    for name in filter(None, (profile.odometer, profile.range)):
        codec.length_factor(name)
    return profile, codec


def fit_to_can(scenario: Scenario) -> Scenario:
    """With the lag and the delay that the controllers must allow for."""
    delays = [can_vehicle(scenario, number)[0].delay for number in scenario.on_plant("can")]
    return scenario.changed(
        {
            "plant.actuator_lag": scenario.plant.actuator_lag or ASSUMED_LAG,
            "safety.command_delay": max([scenario.safety.command_delay, *delays]),
        }
    )
