import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecoplatoon.core.messages import Command
from ecoplatoon.onboard.safety.gate import Engagement
from ecoplatoon.plants.stack.interface import StackInterface, fit_to_stack
from ecoplatoon.plants.stack.range_track import WINDOW, RangeTrack
from ecoplatoon.runtime.description import controller_wiring
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.runtime.station import Station
from support import corridor

STEP = 0.02


class Rig:
    """Vehicle 2's adapter and controller, and a car that takes speeds or accelerations."""

    def __init__(self, takes_speed=False, speed=15.0):
        scenario = corridor(vehicles=2, length=5_000, limit=20, plant={"kind": "stack"})
        scenario, family = fit_to_stack(scenario), plugin_named("eco")
        self.requests, self.takes_speed = [], takes_speed
        self.stack = StackInterface(scenario, 2, self.requests.append, needs_range=True)
        wiring = controller_wiring(scenario, family, 2)
        self.station = Station(scenario, family, wiring, lockstep=False)
        self.steps, self.speed, self.acceleration, self.gap = 0, speed, 0.0, 45.0
        self.speed_ahead, self.least_gap = speed, math.inf

    @property
    def now(self):
        return self.steps * STEP

    def drive(self, seconds, braking=0.0, odometry=True, commands=True, reach=250.0):
        for _ in range(round(seconds / STEP)):
            self.steps += 1
            self.speed_ahead = max(self.speed_ahead - braking * STEP, 0.0)
            if self.requests:
                asked = self.requests[-1]
                lagged = self.acceleration + (asked.acceleration - self.acceleration) * STEP / 0.2
                by_speed = max((asked.speed - self.speed) / 0.2, -6.0)
                self.acceleration = by_speed if self.takes_speed else lagged
            self.speed = max(self.speed + self.acceleration * STEP, 0.0)
            self.gap += (self.speed_ahead - self.speed) * STEP
            self.least_gap = min(self.least_gap, self.gap)
            if odometry:
                self.stack.hear_odometry(7e8 + self.now, self.speed, self.now)
            self.stack.hear_range(self.now, self.gap, reach, self.now)
            if self.steps % 5 == 0 and (sensed := self.stack.sense(round(self.now, 6), self.now)):
                sent = [
                    out for message in reversed(sensed) for out in self.station.receive(message)
                ]
                for command in (m for m in sent if isinstance(m, Command) and commands):
                    self.stack.receive(command, self.now)
            self.stack.cycle(self.now)

    def engaged(self):
        self.drive(1)
        assert (self.requests, self.stack.engage(self.now)) == ([], None)
        self.drive(25)
        return self


@pytest.mark.parametrize("takes_speed", [False, True])
def test_it_follows_by_distance_alone_and_survives_an_emergency_stop_ahead(takes_speed):
    rig = Rig(takes_speed).engaged()
    assert (rig.speed, rig.gap < 50) == (pytest.approx(15, abs=0.5), True)
    rig.drive(10, braking=8)
    assert (rig.speed < 0.5, rig.least_gap > 1) == (True, True)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"odometry": False}, "odom"),
        ({"commands": False}, "stale"),
        ({"reach": 80}, "sensors.range"),
    ],
)
def test_a_fault_brings_the_full_brake_until_it_is_engaged_again(fault, reason):
    rig = Rig().engaged()
    rig.drive(0.5, **fault)
    rig.drive(0.5)
    assert (rig.stack.engagement, rig.requests[-1]) == (Engagement.STOPPING, (-6, 0))
    assert reason in rig.stack.reason
    rig.stack.release("by the test")
    sent = len(rig.requests)
    rig.drive(0.5)
    assert len(rig.requests) == sent


@pytest.mark.parametrize(
    ("reading", "gap"), [(math.inf, math.inf), (300, math.inf), (-math.inf, 0), (math.nan, 45)]
)
def test_a_range_reading_means_what_rep_117_says(reading, gap):
    rig = Rig(speed=0.0)
    rig.drive(1)
    rig.stack.hear_range(rig.now + STEP, reading, 250.0, rig.now)
    assert rig.stack.sense(1.1, rig.now)[0].gap == gap


@given(st.floats(5, 30), st.floats(0, 30), st.floats(-8, 2), st.sampled_from([0.02, 0.05, 0.1]))
def test_the_speed_ahead_is_the_true_one_of_half_a_window_ago(speed, own, acceleration, period):
    track, times = RangeTrack(0.0), np.arange(0, 0.601, period)
    for t in times:
        track.add(t, 80 + (speed - own) * t + acceleration * t**2 / 2, own)
    assert track.speed_ahead == pytest.approx(speed + acceleration * (0.6 - WINDOW / 2), abs=0.01)
    track.add(0.6 + period, track.gap + 15, own)  # Another vehicle, whose speed is not known yet.
    assert track.speed_ahead == 0
