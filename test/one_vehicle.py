"""One vehicle's config and inbox, for tests of a single rule."""

import pytest

from ecoplatoon.core.messages import Signals
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.runtime.broadcaster import timing_of
from ecoplatoon.scenario.schema import Scenario

# Round figures: 5 m/s² of brake and 3 of drive, with next to no drag and no tolerances.
CAR = {
    "mass": 1000,
    "length": 4,
    "frontal_area": 1e-9,
    "drag_coefficient": 1e-9,
    "rolling_resistance": 0,
    "max_traction": 3000,
    "max_brake": 5000,
}


def exact(*signals, vehicles=1, **changes):
    """A key is a path with two underscores for each dot."""
    scenario = Scenario.model_validate(
        {
            "road": {"length": 1000, "speed_limit": 20},
            "signals": signals,
            "vehicles": [CAR | {"position": -30 * index} for index in range(vehicles)],
            "safety": {"mass_tolerance": 0, "grade_tolerance": 0},
        }
    )
    return scenario.changed({key.replace("__", "."): value for key, value in changes.items()})


def hear(tracker, scenario, start, end, delay=0.0):
    """The broadcasts of every tenth of a second, both ends included."""
    for step in range(round(10 * start), round(10 * end) + 1):
        timings = tuple(timing_of(signal, step / 10) for signal in scenario.signals)
        tracker.hear(Signals(step / 10, timings), step / 10 + delay)
    return tracker


def heard_until(scenario, end, delay=0.0):
    return hear(SignalTracker(scenario.known_to(1)), scenario, 0, end, delay)


def near(value):
    return pytest.approx(value, abs=1e-3)


def threshold(holds, low, high):
    """The value between the two from which on `holds` is true."""
    assert not holds(low)
    assert holds(high)
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
