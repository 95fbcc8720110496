import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecoplatoon.onboard.safety.worst_case import ActuatorBound, WorstCase

accelerations = st.floats(-4.9, 3)
cases = st.builds(WorstCase, st.floats(0, 10), st.floats(1, 30), st.just(0), st.just(5))


def after(bound, *commands):
    bound.start(1.0, 7.0)
    for step, command in enumerate(commands, start=71):
        bound.note_sent(command)
        bound.advance(step / 10)
    return bound


def test_a_force_rises_with_the_shortest_lag_and_falls_with_the_longest():
    assert after(ActuatorBound(0.3, 0.1, 0), 3, 3).force == pytest.approx(3 - 2 * math.exp(-1))
    assert after(ActuatorBound(0.3, 0.1, 0), -3, -3).force == pytest.approx(4 * math.exp(-0.5) - 3)
    assert after(ActuatorBound(0.1, 0.3, 0), 3).force == 3


@pytest.mark.parametrize(
    ("delay", "in_transit"), [(0, -2), (0.1, -2), (0.11, 0), (0.2, 0), (0.3, 2), (0.31, 2)]
)
def test_a_command_may_act_until_the_next_one_has_surely_arrived(delay, in_transit):
    assert after(ActuatorBound(0, 0, delay), 2, 0, -2).in_transit() == in_transit


def test_the_force_does_not_fall_while_the_brake_may_still_be_on_its_way():
    assert after(ActuatorBound(0.2, 0, 0.2), -5, -5).force == 1
    assert after(ActuatorBound(0.2, 0, 0.2), -5, -5, -5).force < 0


def test_a_second_answer_to_one_state_takes_the_place_of_the_first():
    bound = after(ActuatorBound(0, 0, 0.3), 1.5)
    bound.note_sent(3)
    bound.note_sent(-1)
    assert bound.in_transit() == 1.5


def test_it_begins_without_any_force():
    bound = ActuatorBound(0.3, 0, 0.1)
    assert (bound.force, bound.in_transit()) == (0, 0)
    bound.advance(1)
    assert bound.force == 0


def test_a_new_start_forgets_earlier_commands():
    bound = after(ActuatorBound(0, 0, 0.5), 3, 0)
    bound.start(-1, 8)
    assert (bound.force, bound.in_transit()) == (-1, -1)


def test_a_lagging_brake_does_not_drive_it_backwards():
    assert WorstCase.of(1, -5, -5, ActuatorBound(0.5, 0, 0), 5) == (0.5, 0, 0.5, 5)


@given(cases, accelerations, st.floats(0.02, 0.2))
def test_the_greatest_acceleration_and_the_longest_hold_invert_the_distance(case, wanted, hold):
    room = case.distance(wanted, hold)
    assert case.greatest_acceleration(room, hold) == pytest.approx(wanted, abs=1e-6)
    assert case.longest_hold(wanted, room) == pytest.approx(hold, abs=1e-6)


@pytest.mark.parametrize("acceleration", [-1, -5, -6])
def test_braking_that_stops_within_the_room_may_hold_for_ever(acceleration):
    assert WorstCase(0, 10, 0, 5).longest_hold(acceleration, 50) == math.inf


def test_no_acceleration_helps_once_a_halt_within_the_period_would_not():
    assert WorstCase(1, 10, 0, 5).greatest_acceleration(1.5, 0.1) == -math.inf
    assert WorstCase(1, 10, 0, 5).greatest_acceleration(1.65, 0.1) == pytest.approx(-90)


@pytest.mark.parametrize(
    ("room", "speed_ahead", "later"),
    [(1.5, 10, 10 + (0.15**2 + 3) ** 0.5 - 0.15), (0.9, 10, 8), (0.525, 10, 0.5), (0.4, 10, None)],
)
def test_it_stays_behind_a_vehicle_that_brakes_less(room, speed_ahead, later):
    reach = WorstCase(0.0, 10.0, 0.0, 5.0).reach_before_meeting(room, speed_ahead, 2.0, 0.1)
    assert reach == pytest.approx(0.05 * (10 + later) + later**2 / 10 if later else 0.0)


def test_only_the_stopping_points_count_behind_a_vehicle_that_stops_first():
    assert WorstCase(0.0, 1.0, 0.0, 5.0).reach_before_meeting(0.6, 0.5, 2.0, 0.1) == float("inf")
