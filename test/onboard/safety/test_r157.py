"""The tightest avoidable cases of benchmarks/r157.py."""

import pytest

from regulation.cases import GROUPS, INTRUSION, KMH, CutIn, CutOut, is_avoidable
from regulation.driving import at_fault, colliding


def room(case):
    if isinstance(case, CutIn):
        return case.gap_after(INTRUSION)
    if isinstance(case, CutOut):
        return case.hidden_after(case.revealed_after)
    return -case.deceleration


def tightest(cases):
    """One for each pair of speeds, thinned to a handful from the fastest down."""
    avoidable = (case for case in cases if case.fits_one_lane and is_avoidable(case))
    by_speeds = {}
    for case in sorted(avoidable, key=room):
        by_speeds.setdefault((case.speed, getattr(case, "other_speed", None)), case)
    chosen = sorted(by_speeds.values(), reverse=True)
    return chosen[:: max(len(chosen) // 6, 1)]


@pytest.mark.parametrize("group", GROUPS)
def test_no_controller_collides_where_the_regulation_says_that_it_need_not(group):
    cases = tightest(GROUPS[group])
    assert cases
    assert {case: who for case in cases if (who := at_fault(case, colliding(case)))} == {}


def test_a_cut_in_that_no_brake_could_avoid_is_seen_to_collide():
    case = CutIn(60 * KMH, 10 * KMH, distance=20, lateral_speed=1.1)
    assert case.fits_one_lane
    assert not is_avoidable(case)
    assert not case.by_brakes
    assert colliding(case) == ["eco", "acc", "throttle"]
