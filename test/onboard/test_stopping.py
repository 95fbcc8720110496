"""The stopping envelope, against figures worked out by hand."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecoplatoon.core.kinematics import closing_distance, stopping_distance
from ecoplatoon.onboard.config import Contracts, DecelerationLimit
from ecoplatoon.onboard.envelope import Envelope, platoon_offsets
from one_vehicle import exact

HILL = [[0, 0], [400, 40], [1000, 10]]  # Up 10 %, and down 5 %.


def envelope(number=1, **changes):
    return Envelope.of(exact(vehicles=2, **changes).known_to(number))


def test_the_envelope_of_an_ideal_car():
    assert dataclasses.asdict(envelope(control__stop_distance=0)) == pytest.approx(
        {
            "deceleration": 5,
            "comfortable_deceleration": 1.8,
            "ahead_deceleration": 8,
            "delay": 0.1,
            "reaction_time": 0.1 * 1.4 + 0.05,
            "line_margin": 1.1,
            "lateral_acceleration": 2,
            "ahead_slack": 0,
            "gap_margin": 2,
            "speed_margin": 0.03,
            "standstill_gap": 3,
            "time_gap": (0.19 * 20 + 40 + 2 - 19**2 / 16 - 3) / 20,
            "sight_speed": 43.5573,
        },
        abs=1e-4,
    )


@pytest.mark.parametrize(
    ("changes", "figure", "value"),
    [
        ({"safety__mass_tolerance": 0.25}, "deceleration", 4),
        ({"road__elevation": HILL, "safety__grade_tolerance": 0.02}, "deceleration", 4.3133),
        ({"safety__ahead_deceleration": 3}, "deceleration", 3),
        ({"safety__ahead_deceleration": 1.5}, "comfortable_deceleration", 1.5),
        ({"plant__actuator_lag": 0.4}, "reaction_time", 0.75),
        ({"vehicles__0__actuator_lag": 0.4, "plant__actuator_lag": 1}, "reaction_time", 0.75),
        ({"safety__lag_tolerance": 0.4}, "reaction_time", 0.75),
        ({"safety__command_delay": 0.4}, "reaction_time", 0.75),
        ({"sensors__speed_noise": 0.1}, "reaction_time", 0.19 + 0.6 * (1 / 5 + 1 / 8)),
        ({"sensors__speed_noise": 0.1, "plant__speed_noise": 0.02}, "speed_margin", 0.45),
        ({"sensors__position_noise": 0.5, "plant__position_noise": 0.1}, "line_margin", 4.5),
        ({"sensors__gap_noise": 0.5, "plant__position_noise": 0.1}, "gap_margin", 5.4),
        ({"sensors__gap_noise": 0.5}, "standstill_gap", 5.5),
        ({"control__time_gap": 2}, "time_gap", 2),
        ({"control__time_gap": 0.1, "road__speed_limit": 1.5}, "time_gap", 0.39),
        (
            {"road__speed_limit": 1, "control__standstill_gap": 2, "plant__actuator_lag": 1},
            "time_gap",
            1.79,
        ),
    ],
)
def test_what_each_key_does_to_it(changes, figure, value):
    assert getattr(envelope(**changes), figure) == pytest.approx(value, abs=1e-4)


def test_a_follower_allows_for_the_hardest_that_its_predecessor_could_brake():
    strong = {
        "vehicles__0__max_brake": 8000,
        "vehicles__0__frontal_area": 2,
        "vehicles__0__drag_coefficient": 0.5,
        "vehicles__0__rolling_resistance": 0.01,
        "safety": {"mass_tolerance": 0.2, "grade_tolerance": 0.02},
        "road__elevation": HILL,
    }
    drag = 1.205 / 2 * 20**2
    assert envelope(2, **strong).ahead_deceleration == pytest.approx((8000 + drag) / 800 + 1.2753)
    assert envelope(1, **strong).ahead_deceleration == envelope(2).ahead_deceleration == 8


@pytest.mark.parametrize(("reach", "noise", "room"), [(60, 0, 58), (10, 2, 1.2)])
def test_at_the_sight_speed_it_just_stops_within_the_sensors_range(reach, noise, room):
    short = envelope(sensors__range=reach, sensors__gap_noise=noise, plant__actuator_lag=0.4)
    assert short.stopping_distance(short.sight_speed) == pytest.approx(room)


def test_the_ceiling_is_under_the_limit_and_the_sight_speed():
    road, short = exact().road, envelope(sensors__range=20)
    assert envelope().speed_ceiling(road)(500) == pytest.approx(19.97)
    assert short.speed_ceiling(road)(500) == pytest.approx(short.sight_speed - 0.03)


@pytest.mark.parametrize(
    ("amber", "latency", "speed"),
    [(3, 1, 18.1), (3, 0.6, 20), (2.6, 0.5, 20), (2.6, 0.51, 19), (2.59, 1, 20), (3, 2.9, 1)],
)
def test_late_news_lowers_the_speed_through_a_green_whose_amber_counts(amber, latency, speed):
    assert envelope().green_speed(amber, latency, limit=20) == pytest.approx(speed)


def test_it_is_too_late_to_stop_within_the_braking_distance():
    assert [envelope().too_late_to_stop(10, d) for d in (9.99, 10)] == [True, False]
    assert [envelope().too_late_to_stop(6, d, in_comfort=True) for d in (9.99, 10.01)] == [
        True,
        False,
    ]
    assert stopping_distance(10, 5, 0.5) == 15


def test_each_vehicle_trails_the_head_by_the_lengths_and_gaps_between():
    scenario = exact(vehicles=3, vehicles__1__length=10, control__time_gap=2)
    assert platoon_offsets(scenario.known_to(1)) == [(0, 0), (7, 2), (20, 4)]
    assert platoon_offsets(scenario.known_to(2)) == [(0, 0), (13, 2)]


@given(st.floats(0, 30), st.floats(1, 8), st.floats(0, 30), st.floats(1, 8))
def test_the_closing_distance_is_the_most_that_a_gap_shrinks(speed, braking, speed_ahead, ahead):
    def driven(speed, braking):
        times = np.minimum(np.linspace(0, 30, 6_001), speed / braking)
        return speed * times - braking * times**2 / 2

    most = (driven(speed, braking) - driven(speed_ahead, ahead)).max()
    assert closing_distance(speed, braking, speed_ahead, ahead) == pytest.approx(most, abs=1e-3)


def test_the_envelope_under_braking_limits():
    config = exact(vehicles=2, control__time_gap=0.1).known_to(2)
    agreed = Envelope.of(config, Contracts(DecelerationLimit(4, 0.4), DecelerationLimit(4, 0.5)))
    assert (agreed.deceleration, agreed.ahead_deceleration) == (4, 4)
    assert agreed.reaction_time == pytest.approx(0.1 * 1.5 + 0.05 + 0.1)
    assert (agreed.stops_within(4.5), agreed.stops_within(0.2)) == (2, 0)
    assert agreed.time_gap == pytest.approx((0.3 * 20 + 50 + 2 - 18.5**2 / 8 - 3) / 20)
    harder = Envelope.of(config, Contracts(DecelerationLimit(4, 0.4), DecelerationLimit(2, 1.5)))
    assert harder.time_gap == pytest.approx((1.12 + 2.7**2 / 4 - 1) / 10)


def test_the_edges_of_an_agreed_envelope():
    assert closing_distance(20, 5, 10, 4) == 40 - 12.5

    def agreed(ahead, **changes):
        config = exact(vehicles=2, control__time_gap=0.1, **changes).known_to(2)
        return Envelope.of(config, Contracts(ahead=ahead))

    assert agreed(DecelerationLimit(4, 0.5)).stops_within(1.3) == pytest.approx(0.08)
    noisy = agreed(DecelerationLimit(2, 1.5), sensors={"speed_noise": 0.1})
    assert noisy.time_gap == pytest.approx((10.8 * (0.1 + 0.6 * 0.7) + 2.3**2 / 6 - 1) / 10)
    slow = exact(vehicles=2, road__speed_limit=4, control__standstill_gap=2).known_to(2)
    used_up = Envelope.of(slow, Contracts(DecelerationLimit(5, 3), DecelerationLimit(1, 2)))
    assert used_up.time_gap == pytest.approx((0.58 + 5.8**2 / 10 - 0.5) / 2)


def test_offsets_count_the_agreed_gap_and_the_ceiling_counts_bends_but_no_tail():
    close = exact(vehicles=2, control__time_gap=0.6, plant__actuator_lag=0.4, controller="eco")
    assert platoon_offsets(close.known_to(1))[1][1] == pytest.approx(0.6)
    bent = exact(road__centreline=[(0, 0), (0, 0.003), (0.003, 0.003)]).known_to(1)
    envelope, road = Envelope.of(bent), bent.route.road
    expected = road.speed_ceiling(envelope.speed_margin, lateral=2).coefficients
    assert envelope.speed_ceiling(road).coefficients == pytest.approx(expected)
    assert expected.min() < 4
