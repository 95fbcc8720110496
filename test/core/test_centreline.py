import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from ecoplatoon.core.centreline import Centreline
from support import corridor, drive

METRES_PER_DEGREE = 111_319.49, 110_574.28  # East and north, at the equator.


def bend(radius, angle=np.pi / 2, step=2.0, noise=0.0):
    """Straight for 200 m, then an arc, then straight again."""
    along = np.arange(-200, radius * angle + 200, step)
    turned, after = np.clip(along / radius, 0, angle), np.maximum(along - radius * angle, 0)
    x = np.minimum(along, 0) + radius * np.sin(turned) + after * np.cos(angle)
    y = radius * (1 - np.cos(turned)) + after * np.sin(angle)
    y += np.random.default_rng(0).normal(0, noise, len(y))
    return list(zip(y / METRES_PER_DEGREE[1], x / METRES_PER_DEGREE[0], strict=True))


@given(st.floats(12, 400), st.floats(0.02, 0.1))
def test_the_curvature_of_an_arc_is_found_however_it_is_sampled(radius, share):
    positions, sizes = Centreline(bend(radius, step=min(share * radius, 20))).curvature
    assert sizes.max() == pytest.approx(1 / radius, rel=0.12)
    assert sizes[positions < 110].max() < 1e-4


def test_noise_is_no_bend_and_a_corner_between_two_far_points_is_a_sharp_one():
    assert Centreline(bend(5_000, 0.1, noise=0.1)).curvature[1].max() < 1 / 500
    assert Centreline([(0, 0), (0, 0.003), (0.003, 0.003)]).curvature[1].max() == 1 / 5


@pytest.mark.parametrize(("controller", "limit"), [("eco", 2), ("acc", 2), ("eco", 1)])
def test_no_vehicle_takes_a_bend_faster_than_its_sideways_limit_allows(controller, limit):
    changes = {"road.centreline": bend(20), "control.max_lateral_acceleration": limit}
    run, summary = drive(corridor(length=300, controller=controller).changed(changes))
    assert summary.safety_actions == {}
    for track in run.tracks:
        in_bend = track.speed[(track.position > 200) & (track.position < 231)]
        assert 0.75 * limit < in_bend.max() ** 2 / 20 < 1.08 * limit


@pytest.mark.parametrize("rows", [[(45, 11)], [(45, 11), (45, 11)], [(95, 11), (45, 11)]])
def test_a_line_that_is_none_is_refused(rows):
    with pytest.raises(ValidationError):
        corridor().changed({"road.centreline": rows})
