"""When the `eco` planner plans again."""

import numpy as np
import pytest

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.planning.eco import EcoPlanner
from ecoplatoon.workflows.simulate import simulate
from one_vehicle import hear
from support import corridor, light


def reason_after(seconds, scenario=None, ahead=0.0, faster=0.0, delay=0.0, **sensed):
    """Why a vehicle that is this far from its first plan gets another, if it does."""
    scenario = scenario or corridor(light(), length=2_500, vehicles=1)
    config = scenario.known_to(1)
    planner, tracker = EcoPlanner(config), hear(SignalTracker(config), scenario, 0, 0)
    plan = planner.step(VehicleState(0.0, 1, 45.0, 10.0), tracker)
    (position,), (speed,) = plan.at(seconds, np.zeros(1))
    hear(tracker, scenario, 0.1, seconds - delay, delay)
    new = planner.step(
        VehicleState(seconds, 1, position + ahead, speed + faster, **sensed), tracker
    )
    return new and new.reason


@pytest.mark.parametrize(
    ("seconds", "keys", "reason"),
    [
        (5, {}, None),
        (5, {"ahead": 2.9, "faster": 1.4}, None),
        (5, {"ahead": 3.1}, "off plan"),
        (5, {"ahead": -3.1}, "off plan"),
        (5, {"faster": 1.6}, "off plan"),
        (5, {"faster": -1.6}, "off plan"),
        (0.9, {"ahead": -9}, None),
        (1, {"ahead": -9}, "off plan"),
        (5, {"gap": 100}, "queue"),
        (5, {"gap": 100, "speed_ahead": 5}, None),
        (5, {"delay": 0.1}, None),
        (5, {"delay": 0.3}, "slow radio"),
        (60, {}, None),
        (60.5, {}, "plan ran out"),
    ],
)
def test_what_calls_for_a_new_plan(seconds, keys, reason):
    assert reason_after(seconds, **keys) == reason


def test_a_light_that_breaks_its_schedule_calls_for_a_new_plan():
    early = light(overrides=[{"start": 4, "end": 30, "state": "green"}])
    assert reason_after(5, corridor(early, vehicles=1)) == "light changed"


def test_the_threshold_can_be_tuned():
    patient = corridor(vehicles=1, control={"planner": {"replan_position_error": 10}})
    assert reason_after(5, patient, ahead=-9) is None


def test_a_follower_that_plans_within_its_step_looks_no_further_than_the_default():
    def lengths_of_plans(distance):
        tuning = {"planner": {"lookahead_distance": distance, "lookahead_time": 1_000}}
        scenario = corridor(length=9_000, vehicles=2, control=tuning, duration=3)
        plans = simulate(scenario.changed({"vehicles.0.position": 1_000})).plans
        return {plan.vehicle: plan.positions[-1] - plan.positions[0] for plan in plans}

    short, default, far = map(lengths_of_plans, (1_000, 3_000, 6_000))
    assert short[2] == pytest.approx(short[1], rel=0.05)
    assert short[2] < 2_000
    assert far[2] == pytest.approx(default[2])
    assert far[1] > 6_000
