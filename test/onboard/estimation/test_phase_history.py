import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from ecoplatoon.core.route_map import Light, MappedLight
from ecoplatoon.onboard.estimation.phase_history import PhaseHistory
from ecoplatoon.scenario.light_log import LightHistory
from ecoplatoon.spat.timing import read_events

PROGRAM = ((Light.RED, 30.0), (Light.GREEN, 30.0), (Light.AMBER, 3.0))


def history_of(*lengths):
    return PhaseHistory(MappedLight(0.0, PROGRAM, 0.0, history=lengths))


def test_a_cycle_of_fixed_length_is_learnt_from_what_is_heard():
    history, reds = history_of(), [20, 45, 30, 40, 25, 35] * 3
    history.join(False, 0.0, exactly=False)
    for turn, red in enumerate(reds):
        history.note(True, 80.0 * turn + red)
        history.note(False, 80.0 * (turn + 1))
    now = 80.0 * len(reds)
    futures = history.futures(now + 1, -math.inf, math.inf) - now
    assert set(futures[:, 1]) == {80}
    assert set(futures[:, 0]) <= set(reds)


@given(
    lengths=st.lists(st.floats(1, 200), max_size=40),
    is_green=st.booleans(),
    exactly=st.booleans(),
    now=st.floats(0, 500),
    sure=st.floats(-10, 100),
    spread=st.floats(0, 100) | st.just(math.inf),
)
def test_every_future_keeps_to_the_bounds_and_runs_forwards(
    lengths, is_green, exactly, now, sure, spread
):
    history = history_of(*lengths[: len(lengths) // 2 * 2])
    history.join(is_green, 0.0, exactly=exactly)
    earliest = max(now + sure, now)
    futures = history.futures(now, now + sure, earliest + spread)
    assert len(futures) >= 3
    assert ((earliest <= futures[:, 0]) & (futures[:, 0] <= earliest + spread)).all()
    assert (np.diff(futures) > 0).all()


def test_a_history_holds_only_the_whole_phases_of_its_span():
    rows = [(0, "green"), (5, "red"), (30, "green"), (50, "amber"), (54, "red"), (80, "green")]
    rows += [(90, "amber"), (94, "red"), (140, "green")]
    assert LightHistory(records=rows).lengths == (20, 30, 10, 50)
    assert LightHistory(records=rows, end=100).lengths == (20, 30)
    assert LightHistory(records=rows, start=40).lengths == (10, 50)
    with pytest.raises(ValidationError, match="no whole green"):
        LightHistory(records=rows, end=60)


@pytest.mark.parametrize(("given", "chance"), [(0, 0.21), (3, 0.56), (15, 1.0)])
def test_the_classes_of_confidence_are_j2735s(given, chance):
    event = {"eventState": "stop-And-Remain", "timing": {"likelyTime": 300, "confidence": given}}
    (read,) = read_events({"state-time-speed": [event]}, 10.0)
    assert (read.likely, read.confidence) == (20, chance)
