"""One vehicle's scenario and pipeline, for tests that feed it states and messages."""

import pytest

from ecoplatoon.core.messages import Command, Signals, Source
from ecoplatoon.onboard.control.interface import Decision
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.pipeline import Pipeline
from ecoplatoon.onboard.retained import UNCOMMITTED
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


def broadcast(scenario, now):
    return Signals(now, tuple(timing_of(signal, now) for signal in scenario.signals))


def force_of(command: Command):
    """Per unit of `CAR`'s mass, and negative for the brake."""
    return (command.traction - command.brake) / CAR["mass"]


class Puppet:
    """A controller that asks for whatever `wanted` is, and keeps what it was shown."""

    def __init__(self, wanted=0.0):
        self.wanted = wanted

    def step(self, state, forces, inbox):
        self.world, self.constraints = inbox.world, inbox.constraints
        return Decision(self.wanted)


class Onboard(Puppet):
    """The real pipeline around a puppet."""

    def __init__(self, config, inherited=UNCOMMITTED):
        super().__init__()
        self.pipeline = Pipeline(config, self, inherited)

    def answer(self, state, *heard, wanted=0.0):
        self.wanted = wanted
        for message in heard:
            self.pipeline.estimator.hear(message, state.stamp)
        return self.pipeline.step(state, Source.NONE)


def hear(tracker, scenario, start, end, delay=0.0):
    """The broadcasts of every tenth of a second, both ends included."""
    for step in range(round(10 * start), round(10 * end) + 1):
        tracker.hear(broadcast(scenario, step / 10), step / 10 + delay)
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
