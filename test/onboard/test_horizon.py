"""The horizon's compiled kernels, against NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecoplatoon.api import Plan, VehicleState
from ecoplatoon.onboard.horizon import Horizon

HORIZON = Horizon(0.1)
speed_rows = st.lists(st.floats(0, 30), min_size=2, max_size=30)


@given(speed_rows, st.floats(0.1, 2), st.floats(-1, 40))
def test_a_motion_is_sampled_as_its_own_method_does(speeds, step, now):
    plan = Plan(3.0, 1, step, step * np.cumsum(speeds), np.array(speeds))
    assert np.array([*HORIZON.sampled(plan, now)]) == pytest.approx(
        np.array(plan.at(now, HORIZON.times))
    )


def test_a_users_plan_may_hold_integers_views_or_arrays_that_cannot_be_written():
    speeds = np.broadcast_to(4.0, 20)
    plan = Plan(0, 1, 1, np.arange(0, 160, 4)[:20], speeds)
    assert HORIZON.sampled(plan, 2).positions == pytest.approx(8 + 4 * HORIZON.times)


def test_a_reachable_path_speeds_up_evenly_and_then_keeps_its_speed():
    path = HORIZON.reachable(VehicleState(0, 1, 100, 10), np.full(len(HORIZON.times), 14.0), 2)
    assert (path.speeds[-1], path.positions[-1]) == pytest.approx((14, 100 + 2 * 12 + 4 * 14))


def test_a_lag_answers_a_step_exponentially():
    lagged = HORIZON.lagged(10, np.full(len(HORIZON.times), 15.0), 1.5)
    assert lagged == pytest.approx(15 - 5 * np.exp(-HORIZON.times / 1.5))
