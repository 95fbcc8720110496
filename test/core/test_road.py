import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline

from ecoplatoon.core.curve import spline_at
from ecoplatoon.core.road import Road


def road(**keys):
    return Road.model_validate({"length": 1000, "speed_limit": 15, **keys})


@given(st.lists(st.floats(-1, 1), min_size=8, max_size=20), st.floats(0, 1))
def test_curve_and_its_derivatives_equal_scipys_b_spline(coefficients, share):
    reference = BSpline(7 + 5 * np.arange(-2, len(coefficients) + 2), coefficients, 3)
    position = 12 + share * 5 * (len(coefficients) - 3)
    expected = [float(reference(position, nu=order)) for order in range(3)]
    assert spline_at(coefficients, 7, 5, position) == pytest.approx(expected, abs=1e-9)


def test_heights_follow_the_table_and_stay_level_after_it():
    hill = road(elevation=[[0, 100], [400, 106]])
    assert hill.heights(np.array([0.0, 200, 600, 1000])) == pytest.approx(
        [100, 103, 106, 106], abs=0.01
    )
    assert [hill.grade(s) for s in (-50, 0, 200, 600)] == pytest.approx([0.015, 0.015, 0.015, 0])


def test_grade_has_no_jump_at_a_corner():
    crest = road(elevation=[[0, 0], [500, 50], [1000, 0]])
    grades = [crest.grade(s) for s in np.arange(450, 550, 0.1)]
    assert np.abs(np.diff(grades)).max() < 0.0011
    assert (grades[0], grades[-1]) == pytest.approx((0.1, -0.1))


@given(st.dictionaries(st.integers(0, 1000), st.floats(2, 40), max_size=8))
def test_speed_ceiling_stays_under_every_limit_and_can_be_driven_in_comfort(limits):
    zones = road(speed_limits=sorted(limits.items()))
    positions = np.arange(-20, 1020, 0.7)
    speeds = np.array(list(map(zones.speed_ceiling(0.1), positions)))
    assert (speeds <= np.array(list(map(zones.limit_at, positions))) - 0.0999).all()
    assert np.abs(np.diff(speeds**2) / 2 / 0.7).max() < 1.5
