"""A case as a scenario, and whether a controller behind the safety filter collides in it."""

import functools
from typing import Any

from adversary.controllers import BUILT_IN, UNDER_LIMIT
from adversary.judge import judge
from adversary.physics import FOLLOWED_FOR
from adversary.trial import Trial

from .cases import HEADWAY, INTRUSION, LENGTH, Case, CutIn, CutOut, LeadBrakes
from .references import FULL_BRAKING, LAG

CONTROLLERS = (*BUILT_IN, "throttle")
MASS = 1_420.0
PERIOD = 0.1
CATCHING_UP = 2.0  # m/s by which the limit is above a lead's speed, so that a gap can close.
SHORTEST_VEHICLE, CUT_OUT_TIME = 3.5, 0.5  # What the safety filter assumes by default.
SETTLING = 90.0  # s
SPARE_TIME = 2.0  # s that a run lasts beyond a stop at half the full braking.


def collides(case: Case, controller: str, cut_out_time: float = CUT_OUT_TIME) -> bool:
    if isinstance(case, CutIn):
        scenario = _cut_in(case, controller)
    elif isinstance(case, CutOut):
        scenario = _cut_out(case, controller, cut_out_time)
    else:
        scenario = _lead_brakes(case, controller)
    return judge(Trial(scenario, controller).run()).collides


def _scenario(
    controller: str, speed: float, limit: float, duration: float, traffic: list[dict[str, Any]]
) -> dict[str, Any]:
    car = {"profile": "petrol_car", "mass": MASS, "length": LENGTH, "actuator_lag": LAG}
    return {
        "controller": controller if controller in BUILT_IN else "eco",
        "duration": duration,
        "road": {"length": 5_000, "speed_limit": limit},
        "control": {"period": PERIOD, "value_of_time": 100},
        "vehicles": [car | {"max_brake": MASS * FULL_BRAKING, "position": 0, "speed": speed}],
        "traffic": traffic,
    }


def _other(gap: float, speeds: list[tuple[float, float]]) -> dict[str, Any]:
    return {"position": gap + LENGTH, "length": LENGTH, "speeds": speeds}


def _cut_in(case: CutIn, controller: str) -> dict[str, Any]:
    """The car has its speed at the intrusion, which comes just too late for the first reading."""
    closing_speed = case.speed - case.other_speed
    gap = case.gap_after(INTRUSION)
    place = {"time": PERIOD, "ahead_of": 1, "gap": max(gap - closing_speed * PERIOD, 1e-6)}
    other = {"cut_in": place, "length": LENGTH, "speeds": [(0.0, case.other_speed)]}
    duration = gap / closing_speed + 2 * closing_speed / FULL_BRAKING + SPARE_TIME
    return _scenario(controller, case.speed, case.speed + UNDER_LIMIT, duration, [other])


@functools.cache
def _following_gap(speed: float, controller: str, cut_out_time: float = CUT_OUT_TIME) -> float:
    """The gap that the controller chooses for itself."""
    lead = _other(HEADWAY * speed + LENGTH, [(0.0, speed)])
    scenario = _scenario(controller, speed, speed + CATCHING_UP, SETTLING, [lead])
    scenario["safety"] = {"cut_out_time": cut_out_time}
    return float(Trial(scenario, controller).run().tracks[0].gap[-1])


def _cut_out(case: CutOut, controller: str, cut_out_time: float) -> dict[str, Any]:
    speed, gap = case.speed, _following_gap(case.speed, controller, cut_out_time)
    leaves = FOLLOWED_FOR + 0.001  # Just too late for a reading.
    hidden = case.hidden_after(case.revealed_after)
    standing = _other(gap + speed * leaves + hidden, [(0.0, 0.0)])
    lead = _other(gap, [(0.0, speed)]) | {"leaves": leaves}
    duration = leaves + (gap + hidden) / speed + 2 * speed / FULL_BRAKING + SPARE_TIME
    scenario = _scenario(controller, speed, speed + CATCHING_UP, duration, [lead, standing])
    return scenario | {"safety": {"cut_out_time": cut_out_time}}


def _lead_brakes(case: LeadBrakes, controller: str) -> dict[str, Any]:
    speed, brakes = case.speed, 1.0
    stands = brakes + speed / case.deceleration
    lead = _other(_following_gap(speed, controller), [(brakes, speed), (stands, 0.0)])
    duration = stands + 2 * speed / FULL_BRAKING + SPARE_TIME
    return _scenario(controller, speed, speed + CATCHING_UP, duration, [lead])


def colliding(case: Case) -> list[str]:
    """The controllers that collide."""
    return [controller for controller in CONTROLLERS if collides(case, controller)]


def at_fault(case: Case, controllers: list[str]) -> list[str]:
    """Of those that collided. One that tailgates at the filter's bound is held to a later cut-out
    than the filter assumes only once it is told of that."""
    is_late = isinstance(case, CutOut) and (
        case.hidden_after(case.revealed_after) < SHORTEST_VEHICLE + CUT_OUT_TIME * case.speed
    )
    return [
        controller
        for controller in controllers
        if controller in BUILT_IN or not is_late or collides(case, controller, cut_out_time=0.0)
    ]
