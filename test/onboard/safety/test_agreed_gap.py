"""The safety layer's least gap under braking limits, against figures worked out by hand."""

import pytest

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.onboard.config import NO_LIMIT, DecelerationLimit
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.safety.filter import SafetyLayer
from one_vehicle import exact, near, threshold

STOP = 1 + 10  # At 10 m/s with 5 m/s² of brake: a period's drive, and then 10 m.


def least_agreed_gap(scenario, ahead=NO_LIMIT, own=NO_LIMIT, speed=10, speed_ahead=10, force=0.0):
    def passes(gap):
        layer, tracker = SafetyLayer(scenario.known_to(1), own), SignalTracker(scenario.known_to(1))
        layer.start(0.0, 0.0)
        state = VehicleState(0, 1, 0, speed, gap=gap, speed_ahead=speed_ahead)
        return layer.limit(state, force, tracker, ahead).force == force

    return threshold(passes, 0.001, 190) - 1.2


@pytest.mark.parametrize(
    ("keys", "gap"),
    [
        ({"ahead": DecelerationLimit(5, 0)}, STOP - 10 + 0.4),
        ({"ahead": DecelerationLimit(5, 1)}, STOP - 8.1 + 0.4),
        ({"ahead": DecelerationLimit(5, 1), "speed_ahead": 2}, STOP),
        ({"ahead": DecelerationLimit(2, 0)}, 0.01 + 0.2**2 / 6),
        ({"ahead": DecelerationLimit(2, 1), "speed": 12}, 0.31 + 3.2**2 / 6),
        ({"ahead": DecelerationLimit(4, 0), "speed": 20}, 2 + 40 - 12.5 + 0.5),
        ({"ahead": DecelerationLimit(2, 0), "force": 2}, 0.02 + 0.4**2 / 6),
        ({"own": DecelerationLimit(2.5, 1), "speed_ahead": 0}, 1.1 + 24.2 + 0.4),
        ({"own": DecelerationLimit(2.5, 1), "speed_ahead": 0, "speed": 0.5}, 0.05 + 0.05 + 0.4),
    ],
)
def test_the_least_gap_under_braking_limits(keys, gap):
    assert least_agreed_gap(exact(), **keys) == near(gap)


def test_behind_a_promise_the_gap_on_the_way_allows_for_noise_and_dead_time():
    scenario = exact(safety__command_delay=0.2, sensors={"speed_noise": 0.1, "gap_noise": 0.1})
    closing = 0.3 * 0.6 + 0.09 + 1.2**2 / 6
    assert least_agreed_gap(scenario, DecelerationLimit(2, 0)) == near(closing + 0.3)


def test_a_vehicle_that_stands_is_no_further_away_for_having_promised():
    keys = {"speed": 1.5, "speed_ahead": 0}
    assert least_agreed_gap(exact(), DecelerationLimit(0.5, 0), **keys) == near(0.15 + 0.225)
