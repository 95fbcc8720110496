"""The room that the controllers keep."""

import pytest

from ecoplatoon.onboard.envelope import Envelope, platoon_offsets
from one_vehicle import exact


def envelope(number=1, **changes):
    return Envelope.of(exact(vehicles=2, **changes).known_to(number))


@pytest.mark.parametrize(
    "worse",
    [
        {"safety__mass_tolerance": 0.25},
        {"safety__grade_tolerance": 0.02},
        {"safety__lag_tolerance": 0.2},
        {"safety__command_delay": 0.2},
        {"safety__friction": 0.4},
        {"plant__actuator_lag": 0.4},
        {"control__period": 0.3},
        {"road__elevation": [[0, 50], [1000, 0]]},
        {"sensors__speed_noise": 0.1},
    ],
    ids=str,
)
def test_whatever_lengthens_a_stop_widens_the_gap_and_takes_a_longer_amber(worse):
    ideal, real = envelope(2), envelope(2, **worse)
    assert real.time_gap > ideal.time_gap
    assert real.sight_speed < ideal.sight_speed
    assert real.needed_amber(15) >= ideal.needed_amber(15)


def test_a_follower_allows_for_a_predecessor_that_brakes_harder_than_traffic():
    strong = {"vehicles__0__max_brake": 11_000}
    assert envelope(2, **strong).ahead_deceleration >= 11
    assert envelope(1, **strong).ahead_deceleration == 8


def test_at_the_sight_speed_it_just_stops_within_the_sensors_range():
    short = envelope(sensors__range=60, plant__actuator_lag=0.4)
    assert 57 < short.stopping_distance(short.sight_speed) < 60
    assert short.speed_ceiling(exact().road)(500) < min(short.sight_speed, 20)


def test_late_news_lowers_the_speed_only_through_a_green_whose_amber_counts():
    speeds = [envelope().green_speed(3, latency, limit=20) for latency in (0.3, 1, 2, 2.9)]
    assert 20 == speeds[0] > speeds[1] > speeds[2] > speeds[3] > 0
    assert envelope().green_speed(1, 1, limit=20) == 20


def test_each_vehicle_trails_the_head_by_the_lengths_and_gaps_between():
    scenario = exact(vehicles=3, vehicles__1__length=10, control__time_gap=2)
    assert platoon_offsets(scenario.known_to(1)) == [(0, 0), (7, 2), (20, 4)]
    assert platoon_offsets(scenario.known_to(2)) == [(0, 0), (13, 2)]
    close = exact(vehicles=2, control__time_gap=0.6, plant__actuator_lag=0.4)
    assert platoon_offsets(close.known_to(1))[1][1] == pytest.approx(0.6)


def test_a_slippery_bend_is_taken_more_slowly():
    bend = {"road__centreline": [(0, 0), (0, 0.003), (0.003, 0.003)]}
    dry, icy = (
        envelope(**bend, safety__friction=grip).speed_ceiling(exact(**bend).road).coefficients.min()
        for grip in (None, 0.2)
    )
    assert icy < 0.75 * dry < 4
