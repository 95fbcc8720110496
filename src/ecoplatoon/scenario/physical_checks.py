"""Whether everything in a scenario has room on its road, and the strength to drive it."""

import math
from typing import TYPE_CHECKING

from ecoplatoon.core.settings import BadValueError
from ecoplatoon.core.vehicle import GRAVITY, slope_and_rolling
from ecoplatoon.onboard.envelope import sure_grip

if TYPE_CHECKING:
    from ecoplatoon.scenario.schema import Scenario

# m/s² that must be left of the brakes and of the drive on the steepest part of the road.
LEAST_BRAKING = 0.8
LEAST_CLIMBING = 0.05


def check_signals(scenario: "Scenario") -> None:
    seen = set(scenario.road.stop_signs)
    for index, signal in enumerate(scenario.signals):
        key = ("signals", index, "position")
        if signal.position > scenario.road.length:
            raise BadValueError(
                f"{signal.position:g} m is off the road, which ends at {scenario.road.length:g} m; "
                "move the signal or raise road.length",
                *key,
            )
        if signal.position in seen:
            raise BadValueError(
                "another signal or a stop sign has this position; keep one of them", *key
            )
        seen.add(signal.position)


def check_places(scenario: "Scenario") -> None:
    if scenario.vehicles[0].position >= scenario.road.length:
        raise BadValueError(
            f"starts past the road's end; put it before {scenario.road.length:g} m",
            *("vehicles", 0, "position"),
        )
    for index in range(1, len(scenario.vehicles)):
        ahead = scenario.vehicles[index - 1]
        if scenario.vehicles[index].position >= ahead.position - ahead.length:
            raise BadValueError(
                f"overlaps or leads vehicle {index}, whose rear is at "
                f"{ahead.position - ahead.length:g} m; list the leader first and leave a gap",
                *("vehicles", index, "position"),
            )
    for index, other in enumerate(scenario.traffic):
        if other.cut_in and other.cut_in.ahead_of > len(scenario.vehicles):
            raise BadValueError(
                f"the platoon has only {len(scenario.vehicles)} vehicles",
                *("traffic", index, "cut_in", "ahead_of"),
            )
        for number, vehicle in enumerate(scenario.vehicles, start=1):
            if other.position is not None and (
                -vehicle.length <= other.position - vehicle.position <= other.length
            ):
                raise BadValueError(
                    f"overlaps vehicle {number}; leave a gap", "traffic", index, "position"
                )


def check_strength(scenario: "Scenario", index: int) -> None:
    vehicle, road, safety = scenario.vehicles[index], scenario.road, scenario.safety
    downhill = GRAVITY * (road.steepest_descent + safety.grade_tolerance)
    if safety.friction and (grip := sure_grip(road, safety)) < downhill + LEAST_BRAKING:
        least = safety.friction * (downhill + LEAST_BRAKING) / grip
        raise BadValueError(
            f"is too little to stop safely on this road; it needs at least {least + 5e-4:.3f}",
            *("safety", "friction"),
        )
    if (spare := scenario.braking_ability(index + 1) - LEAST_BRAKING) < 0:
        needed = vehicle.max_brake - spare * vehicle.mass * (1 + scenario.safety.mass_tolerance)
        raise BadValueError(
            f"cannot stop {vehicle.mass:g} kg safely on this road; "
            f"it needs at least {math.ceil(needed)} N",
            *("vehicles", index, "max_brake"),
        )
    mass = vehicle.mass * (1 + max(scenario.plant.mass_error, 0.0))
    climb = scenario.road.steepest_climb + max(scenario.plant.grade_error, 0.0)
    resistance = sum(slope_and_rolling(climb, vehicle.rolling_resistance))
    if vehicle.max_traction < (needed := mass * (resistance + LEAST_CLIMBING)):
        raise BadValueError(
            f"cannot move {mass:g} kg up a grade of {climb:.1%}; "
            f"it needs at least {math.ceil(needed)} N",
            *("vehicles", index, "max_traction"),
        )
    if scenario.plant.friction is not None:
        error = scenario.plant.grade_error
        climb = road.steepest_climb + max(error, 0.0)
        descent = road.steepest_descent + max(-error, 0.0)
        for task, grade, rolling in (
            ("climb", climb, vehicle.rolling_resistance),
            ("hold on", descent, 0.0),
        ):
            least = grade + rolling + LEAST_CLIMBING * math.hypot(1.0, grade) / GRAVITY
            if scenario.plant.friction < least:
                raise BadValueError(
                    f"is too little for vehicle {index + 1} to {task} a grade of {grade:.1%}; "
                    f"it needs at least {math.ceil(1_000 * least) / 1_000:g}",
                    *("plant", "friction"),
                )
