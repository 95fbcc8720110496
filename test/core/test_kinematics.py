"""Each closed form, against a motion that is integrated step by step."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from ecoplatoon.core import kinematics

TIMES = np.linspace(0, 30, 6_001)


def driven(speed, braking):
    times = np.minimum(TIMES, speed / braking)
    return speed * times - braking * times**2 / 2


@given(st.floats(0, 30), st.floats(1, 8), st.floats(0, 30), st.floats(1, 8))
def test_the_closing_distance_is_the_most_that_a_gap_shrinks(speed, braking, speed_ahead, ahead):
    most = (driven(speed, braking) - driven(speed_ahead, ahead)).max()
    found = kinematics.closing_distance(speed, braking, speed_ahead, ahead)
    assert found == pytest.approx(most, abs=1e-3)


@given(st.floats(1, 100), st.floats(0.5, 20), st.floats(0.01, 3))
def test_the_speed_to_cover_a_distance_just_gets_there_in_time(distance, time, fading):
    speed = kinematics.speed_to_cover(distance, time, fading)
    assert np.interp(time, TIMES, driven(speed, fading)) == pytest.approx(distance, abs=1e-3)


@given(st.floats(5, 30), st.floats(2, 8), st.floats(0.1, 1), st.floats(0, 40), st.floats(0.5, 60))
def test_the_delay_of_a_vehicle_that_keeps_its_stopping_distance(speed, braking, lag, free, beyond):
    room = speed * lag + speed**2 / (2 * braking) + free
    assume(room - beyond > 1)
    places = np.linspace(0, room - beyond, 20_001)
    allowed = np.sqrt((braking * lag) ** 2 + 2 * braking * (room - places)) - braking * lag
    lost = np.mean(1 / np.minimum(allowed, speed) - 1 / speed) * places[-1]
    found = kinematics.delay_by_stopping(places[-1], speed, room, braking, lag)
    assert found == pytest.approx(lost, abs=0.01)
