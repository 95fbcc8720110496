"""Whether a CAN profile can drive a vehicle through a scenario at all."""

from ecoplatoon.plants.can.profile import CanProfile
from ecoplatoon.scenario.schema import Scenario


def unsuitability(scenario: Scenario, number: int, profile: CanProfile) -> str | None:
    """Why a real vehicle must not be engaged with this profile, if so."""
    name = f"the CAN profile {scenario.vehicle(number).can.profile}"
    if profile.unfinished:
        return f"{name} only packs frames, and would not drive its vehicle: {profile.unfinished}"
    if profile.least_speed and (causes := _slower_than(profile.least_speed, scenario, number)):
        return (
            f"{name} loses the vehicle below {profile.least_speed:.1f} m/s, and the scenario may "
            f"go slower: {', '.join(causes)}"
        )
    return None


def _slower_than(least: float, scenario: Scenario, number: int) -> list[str]:
    """All in the scenario that may take the vehicle below that speed."""
    road, start = scenario.road, scenario.vehicle(number).position
    in_front = [scenario.vehicle(other) for other in scenario.numbers if other <= number]
    traffic_speeds = [speed for other in scenario.traffic for _, speed in other.speeds]
    curvature = float(road.curvatures.max()) if road.shape else 0.0
    causes = {
        "a light": any(signal.position >= start for signal in scenario.signals),
        "a stop sign": any(position >= start for position in road.stop_signs),
        "a speed limit": road.least_limit(start, road.length) <= least,
        "a bend": curvature * least**2 > scenario.control.max_lateral_acceleration,
        "a starting speed": any(vehicle.speed < least for vehicle in in_front),
        "slower traffic": min(traffic_speeds, default=least) < least,
        "SUMO's traffic": scenario.plant.kind == "sumo",
        "control.min_speed": scenario.control.min_speed < least,
    }
    return [cause for cause, applies in causes.items() if applies]
