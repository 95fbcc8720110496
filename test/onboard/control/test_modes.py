"""The modes of `eco`, through the whole pipeline."""

import math
import re

import numpy as np
import pytest

from ecoplatoon.core.messages import PlannerStatus, Prediction, Source, VehicleState
from ecoplatoon.onboard.control.eco import EcoController
from ecoplatoon.onboard.control.modes import TRANSITIONS, DrivingMode
from ecoplatoon.onboard.pipeline import Pipeline
from one_vehicle import broadcast, exact
from support import ROOT, light

PLANNED, SELF_PLANNED, CACC, ACC = DrivingMode
DESIRED_GAP = 3 + 2 * 10


class Ride:
    """At a steady 10 m/s, whatever the controller asks for."""

    def __init__(self, number, *signals):
        follower = {"unconnected_time_gap": 0}
        self.scenario = exact(*signals, vehicles=2, control={"time_gap": 2, "follower": follower})
        config = self.scenario.known_to(number)
        self.controller = EcoController(config)
        self.pipeline = Pipeline(config, self.controller)
        self.number, self.steps = number, 0

    def mode_after(self, seconds, gap=math.inf, radio=True):
        for _ in range(round(10 * seconds)):
            now, position = self.steps / 10, float(self.steps)
            hear = self.pipeline.estimator.hear
            hear(broadcast(self.scenario, now), now)
            if radio:
                fronts = position + min(gap, 999) + 4 + 5.0 * np.arange(13)
                hear(Prediction(now, 1, 0.5, fronts, np.full(13, 10.0)), now)
                hear(PlannerStatus(now, 1, 0.0), now)
            state = VehicleState(now, self.number, position, 10, gap=gap, speed_ahead=10)
            self.sent = self.pipeline.step(state, Source.NONE)
            self.steps += 1
        return self.controller.modes.mode


def test_the_leader_plans_for_itself_while_the_planner_is_silent():
    ride = Ride(1)
    assert ride.mode_after(3.1, radio=False) is PLANNED
    assert ride.mode_after(0.1, radio=False) is SELF_PLANNED
    assert (ride.sent.plan.reason, ride.sent.command.fallback) == ("start", "planner_silent")
    assert ride.mode_after(0.1) is PLANNED


def test_cacc_falls_back_to_acc_and_returns():
    ride = Ride(2)
    assert ride.mode_after(1, DESIRED_GAP) is CACC
    assert ride.mode_after(0.9, DESIRED_GAP, radio=False) is CACC
    assert ride.mode_after(0.2, DESIRED_GAP, radio=False) is ACC
    assert (ride.sent.command.mode, ride.sent.command.fallback) == ("sensor", "radio_silent")
    assert ride.mode_after(0.1, DESIRED_GAP) is CACC


@pytest.mark.parametrize(("radio", "following"), [(True, CACC), (False, ACC)])
def test_a_follower_leaves_and_joins_with_hysteresis(radio, following):
    ride = Ride(2)
    assert ride.mode_after(0.2, DESIRED_GAP + 39, radio) is following
    assert ride.mode_after(0.1, DESIRED_GAP + 41, radio) is SELF_PLANNED
    assert ride.mode_after(2.8, DESIRED_GAP, radio) is SELF_PLANNED
    assert ride.mode_after(1, DESIRED_GAP + 16, radio) is SELF_PLANNED
    assert ride.mode_after(0.1, DESIRED_GAP + 14, radio) is following
    assert ride.mode_after(0.1, math.inf, radio) is SELF_PLANNED
    assert ride.sent.plan.reason == "start"


@pytest.mark.parametrize("radio", [True, False])
def test_a_follower_does_not_follow_through_a_red_light(radio):
    ride = Ride(2, light(100, red=90))
    assert ride.mode_after(2, DESIRED_GAP, radio) is not SELF_PLANNED
    assert ride.mode_after(2, DESIRED_GAP, radio) is SELF_PLANNED
    assert ride.sent.prediction.head == 2


def test_the_manual_draws_every_transition():
    page = (ROOT / "docs" / "method.md").read_text(encoding="utf-8")
    drawn = {
        (start, event.upper().replace(" ", "_"), end)
        for start, end, events in re.findall(r"(\w+) --> (\w+): (.*)", page)
        for event in events.split(", ")
    }
    assert drawn == {(m.name, e.name, to.name) for (m, e), to in TRANSITIONS.items()}
