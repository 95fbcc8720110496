"""Making a scenario true of its CAN vehicles."""

from pathlib import Path

from ecoplatoon.core.vehicle import Vehicle
from ecoplatoon.errors import InputError
from ecoplatoon.plants.can.codec import Codec
from ecoplatoon.plants.can.dynamometer import LoadSignals
from ecoplatoon.plants.can.meter import meter_factors
from ecoplatoon.plants.can.profile import CanProfile, Pedal, Torque, load_profile
from ecoplatoon.plants.can.requests import ASSUMED_REFERENCE, Requests, to_force, torque_reference
from ecoplatoon.plants.can.suitability import unsuitability
from ecoplatoon.plants.real.position_record import PositionRecord
from ecoplatoon.plants.real.road_load import missing_hills
from ecoplatoon.runtime.digest import ASSUMED_LAG
from ecoplatoon.scenario.schema import Scenario


def can_vehicle(scenario: Scenario, number: int) -> tuple[CanProfile, Codec]:
    """Refuses a vehicle that could not keep the safety filter's promise through its profile."""
    vehicle = scenario.vehicle(number)
    if not scenario.safety.enabled:
        raise InputError("safety.enabled is false, which only a simulated plant accepts.")
    profile, dbc = load_profile(vehicle.can)
    _require_brake(scenario, number, profile.limits.deceleration * vehicle.mass)
    codec = Codec(profile, dbc)
    _require_brake(scenario, number, _strongest_request(vehicle, profile, codec))
    for name in filter(None, (profile.speed, profile.range_rate, profile.set_speed)):
        codec.speed_factor(name)
    for name in filter(None, (profile.odometer, profile.range)):
        codec.length_factor(name)
    meter_factors(vehicle, profile, codec)
    LoadSignals(profile, codec)
    if vehicle.can.site == "dynamometer" and not (profile.dynamometer or vehicle.can.interface):
        raise InputError(
            f"The CAN profile {vehicle.can.profile} names no dynamometer signals, so the emulated "
            f"dynamometer of vehicle {number} would get no load. Add them, or use `bench`."
        )
    unnamed = [name for name, value in codec.unnamed().items() if value is not None]
    if profile.names_every_signal and unnamed:
        raise InputError(
            f"{dbc} is of another model than the CAN profile {vehicle.can.profile}, which would "
            f"leave {', '.join(unnamed)} unset. Use that model's profile."
        )
    stated = [(f.signal, value) for f in profile.flags for value in (f.value, f.otherwise)]
    for name, value in (*stated, *profile.constants.items(), *profile.idle.items()):
        if abs(codec.as_sent(name, value) - value) > abs(codec.signal(name).scale) / 2 + 1e-9:
            raise InputError(
                f"The CAN profile gives {name} the value {value:g}, which does not fit it."
            )
    return profile, codec


def _strongest_request(vehicle: Vehicle, profile: CanProfile, codec: Codec) -> float:
    """The N of brake that the request's signal can ask for, at any speed."""

    def end_of(name: str, sign: int) -> float:
        return codec.as_sent(name, codec.clipped(name, sign * 1e12))

    brake = profile.brake
    if brake is None:
        assert profile.acceleration is not None
        return -vehicle.mass * end_of(profile.acceleration, -1)
    most = end_of(brake.signal, 1)
    if isinstance(brake, Pedal):
        return min(to_force(brake, vehicle, most, speed) for speed in brake.speeds)
    return to_force(brake, vehicle, most if brake.unit == "Nm" else min(most, 100), 0.0)


def _require_brake(scenario: Scenario, number: int, strongest: float) -> None:
    vehicle = scenario.vehicle(number)
    if vehicle.max_brake > strongest * 1.001:
        raise InputError(
            f"Vehicle {number} counts on {vehicle.max_brake:g} N of brake, but the CAN profile "
            f"{vehicle.can.profile} gives at most {strongest:g} N. Lower its max_brake."
        )


def can_warnings(scenario: Scenario, number: int) -> list[str]:
    vehicle = scenario.vehicle(number)
    profile, _ = load_profile(vehicle.can)
    in_percent = [
        a for a in (profile.drive, profile.brake) if isinstance(a, Torque) and a.unit != "Nm"
    ]
    warnings = []
    if not all(torque_reference(torque, vehicle) for torque in in_percent):
        warnings.append(
            f"vehicle {number} states no can.torque_reference, so 100 % torque is taken as "
            f"{ASSUMED_REFERENCE:g} m/s². If it is less, the vehicle brakes less than is counted "
            "on. New Eagle gives 6.0 for a Prius and 8.1 for a Grand Cherokee."
        )
    if hills := missing_hills(scenario, number):
        warnings.append(hills)
    if reason := unsuitability(scenario, number, profile):
        warnings.append(f"vehicle {number} would not be engaged on a real bus, because {reason}.")
    return warnings


def sent_signals(scenario: Scenario, number: int) -> list[list[str]]:
    """Rows of each signal that will be sent, its value while driving, and that while idle."""
    profile, codec = can_vehicle(scenario, number)
    is_loaded = scenario.vehicle(number).can.site == "dynamometer"
    driving = dict.fromkeys(profile.acceleration_signals, "the acceleration")
    driving |= {
        part.signal: what
        for part, what in ((profile.drive, "the traction"), (profile.brake, "the brake"))
        if part
    }
    driving |= {profile.set_speed: "the set speed"} if profile.set_speed else {}
    driving |= {flag.signal: f"{flag.value:g}" for flag in profile.enable}
    driving |= {f.signal: f"{f.value:g} at rest, else {f.otherwise:g}" for f in profile.hold}
    driving |= {flag.signal: f"{flag.otherwise:g}" for flag in profile.cancel}
    idle = {
        n: f"{value:g}" for n, value in Requests(scenario, number, profile, codec).idle().items()
    }
    idle |= {f.signal: f"{f.value:g} to cancel, else {f.otherwise:g}" for f in profile.cancel}
    rows = [
        [f"{message}.{signal.name}", driving.get(name, idle[name]), idle[name]]
        for message, signals in codec.requests.items()
        for name, signal in signals.items()
    ]
    for name, value in codec.unnamed(loads=is_loaded).items():
        text = "counter or checksum" if value is None else f"{round(value, 9) + 0:g} (not named)"
        rows.append([name, text, text])
    if is_loaded and profile.dynamometer:
        parts = {name: part for part, name in profile.dynamometer.signals.items()}
        for message, signals in codec.loads.items():
            for name, signal in signals.items():
                rows.append([f"{message}.{signal.name}", *[f"the road load's {parts[name]}"] * 2])
    return sorted(rows, key=lambda row: row[0].partition(".")[0])


def fit_to_can(scenario: Scenario) -> Scenario:
    """With the lag and the delay that the controllers must allow for."""
    delays = [can_vehicle(scenario, number)[0].delay for number in scenario.on_plant("can")]
    return scenario.changed(
        {
            "plant.actuator_lag": scenario.plant.actuator_lag or ASSUMED_LAG,
            "safety.command_delay": max([scenario.safety.command_delay, *delays]),
        }
    )


def position_record(scenario: Scenario, number: int) -> PositionRecord:
    bus = scenario.vehicle(number).can
    channel = Path(bus.channel or "").absolute() if bus.interface == "slcan" else bus.channel
    return PositionRecord.of(scenario, number, f"{bus.interface} {channel}")
