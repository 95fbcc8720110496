"""Whatever a controller asks for, the whole pipeline never lets a vehicle cross on red.

Each approach is seeded, with its errors at the edges of what is assumed, and its light timed to
change about when the vehicle gets there.
"""

import math
import os
import random

import pytest

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.onboard.envelope import Envelope
from one_vehicle import Onboard, broadcast, exact, force_of
from physics import Errors, TrueVehicle, at_the_edges
from support import light

LINE, PERIOD = 300.0, 0.1
CASES = int(os.environ.get("ECOPLATOON_APPROACH_CASES", "40"))


def at_random(approach):
    """Holds each request for a while."""
    if approach.draw.random() < 0.15:
        return approach.draw.choice([-9, -2, 0, 0, 3, 3, math.nan])
    return approach.wanted


def brake_then_release(approach):
    begins = approach.arrival - 5 * approach.whims[0]
    if approach.car.time < begins:
        return approach.limit - approach.car.speed
    if approach.car.time < begins + 2.5 * approach.whims[1]:
        return -1 - 6 * approach.whims[2]
    return 0.0 if approach.whims[3] < 0.7 else 3.0


def dawdle(approach):
    """Keeps its speed until late, and then aims to reach the line just after red has come."""
    car = approach.car
    if car.time < approach.arrival - 5 * approach.whims[0]:
        return approach.limit - car.speed
    left = max(approach.red + 0.2 - car.time, 0.2)
    return 2 * (LINE - car.position - car.speed * left) / left**2


def full_throttle(approach):
    return 3.0


STYLES = at_random, brake_then_release, dawdle, full_throttle


class Approach:
    def __init__(self, seed, announced, **changes):
        self.draw = draw = random.Random(f"{seed} {announced}")
        self.style, self.whims = STYLES[seed % len(STYLES)], [draw.random() for _ in range(4)]
        self.limit = self.one_of(8, 14, 20)
        scenario = exact(
            road__speed_limit=self.limit,
            road__elevation=[[0, 0], [1000, self.one_of(-50, 0, 50)]],
            plant__actuator_lag=self.one_of(0, 0.3, 0.6),
            safety={
                "lag_tolerance": self.one_of(0, 0.2),
                "command_delay": self.one_of(0, 0.2),
                "friction": self.one_of(None, None, 0.3),
            },
            sensors={
                "position_noise": self.one_of(0, 0.3),
                "speed_noise": self.one_of(0, 0.1),
                "gap_noise": self.one_of(0, 0.2),
            },
            **changes,
        )
        config, self.error = scenario.known_to(1), at_the_edges(draw)
        self.envelope = envelope = Envelope.of(config)
        distance = envelope.stopping_distance(self.limit) + 2 * self.limit + 5
        errors = Errors.within(config, self.error)
        self.car = TrueVehicle(scenario.road, errors, LINE - distance, self.limit)
        self.arrival = distance / self.limit
        if self.style is full_throttle:
            self.arrival = (math.sqrt(self.limit**2 + 6 * distance) - self.limit) / 3
        if announced:
            amber = self.one_of(0, 0, 1, 3, 5)
            self.red = self.arrival + draw.uniform(-0.5, 3)
            signal = light(LINE, 50, 50, amber, offset=100 + amber - self.red)
        else:
            amber = envelope.needed_amber(self.limit) + self.one_of(1e-6, 1e-6, 1)
            self.red = max(self.arrival + draw.uniform(-0.5, 3), amber + 0.2)
            cut_short = [
                {"start": self.red - amber, "end": self.red, "state": "amber"},
                {"start": self.red, "end": 99, "state": "red"},
            ]
            signal = light(LINE, 50, 500, amber, offset=50, overrides=cut_short)
        self.scenario, self.signals, self.amber = scenario, [signal], amber
        self.wanted, self.silent_from, self.restarts_at = 0.0, math.inf, math.inf
        self.later_line = self.first_rear = self.brakes_at = math.inf
        self.crossed, self.least_gap = math.inf, math.inf

    def one_of(self, *values):
        return self.draw.choice(values)

    def falling_silent(self):
        self.silent_from = max(self.red - self.amber + self.draw.uniform(-3, 1), 0.15)

    def with_a_later_red(self):
        self.later_line = LINE + self.draw.uniform(10, 40)
        self.signals.append(light(self.later_line, red=100))

    def behind_one_that_brakes(self):
        """It starts as close as is safe, and stops at 8 m/s² at some time in the amber."""
        gap = self.envelope.stopping_distance(self.limit) - self.limit**2 / 16 + 3
        self.first_rear = self.car.position + gap
        self.brakes_at = max(self.red - self.draw.uniform(0, max(self.amber, 2)), 0.0)

    def restarting(self):
        self.restarts_at = self.draw.uniform(1, self.arrival)

    def restarting_in_silence(self):
        self.restarting()
        self.falling_silent()

    def alone(self):
        """Nothing else happens."""

    def ahead(self, now):
        """The rear and the speed of the vehicle ahead."""
        braked = min(max(now - self.brakes_at, 0.0), self.limit / 8)
        driven = self.limit * (min(now, self.brakes_at) + braked) - 4 * braked**2
        return self.first_rear + driven, self.limit - 8 * braked

    def reading(self):
        car, noise = self.car, self.scenario.sensors
        rear, speed_ahead = self.ahead(car.time)
        return VehicleState(
            *(car.time, 1, car.position + self.error(3 * noise.position_noise)),
            *(car.speed + self.error(3 * noise.speed_noise), car.acceleration),
            rear - car.position + self.error(3 * noise.gap_noise),
            speed_ahead + self.error(3 * noise.speed_noise) if rear < math.inf else 0.0,
        )

    def drive(self):
        scenario, car = self.scenario.changed({"signals": self.signals}), self.car
        onboard = Onboard(scenario.known_to(1))
        while car.time < self.red + 3 or (car.speed > 0.3 and car.time < self.red + 10):
            heard = [broadcast(scenario, car.time)] * (car.time < self.silent_from)
            if car.time >= self.restarts_at:  # A new node's first state may beat the broadcast.
                onboard = Onboard(scenario.known_to(1), onboard.pipeline.commitments)
                heard, self.restarts_at = [], math.inf
            self.wanted = self.style(self)
            command = onboard.answer(self.reading(), *heard, wanted=self.wanted).command
            for time, position, _ in car.drive(force_of(command), PERIOD):
                self.crossed = min(self.crossed, time if position > LINE else math.inf)
            self.least_gap = min(self.least_gap, self.ahead(car.time)[0] - car.position)
            if car.position > LINE and self.later_line == self.first_rear == math.inf:
                break
        return self

    @property
    def ran_a_red(self):
        return self.red + 0.01 < self.crossed < math.inf or self.car.position > self.later_line


def approaches(announced, event, **changes):
    for seed in range(CASES):
        approach = Approach(seed, announced, **changes)
        event(approach)
        yield approach.drive()


@pytest.mark.parametrize(
    ("announced", "event"),
    [
        (True, Approach.alone),
        (False, Approach.alone),
        (True, Approach.falling_silent),
        (False, Approach.falling_silent),
        (True, Approach.with_a_later_red),
        (False, Approach.with_a_later_red),
        (True, Approach.behind_one_that_brakes),
        (True, Approach.restarting),
        (True, Approach.restarting_in_silence),
    ],
    ids=lambda value: getattr(value, "__name__", "scheduled" if value else "cut short"),
)
def test_no_sequence_of_requests_crosses_on_red(announced, event):
    driven = list(approaches(announced, event))
    assert [seed for seed, approach in enumerate(driven) if approach.ran_a_red] == []
    assert min(approach.least_gap for approach in driven) > 1.1
    # A filter that never let anybody through would pass too.
    assert CASES / 10 < sum(approach.crossed < math.inf for approach in driven) < CASES


def test_noise_that_puts_a_silent_line_out_of_reach_for_a_moment_does_not_open_it():
    approach = Approach(469, announced=False)  # One of the few in which the readings do that.
    approach.falling_silent()
    assert not approach.drive().ran_a_red


def test_without_the_filter_these_requests_do_cross_on_red():
    driven = approaches(True, Approach.alone, safety__enabled=False)
    assert {approach.style for approach in driven if approach.ran_a_red} == set(STYLES)


@pytest.mark.parametrize("deaf_for", [0.0, 0.1, 0.5])
def test_a_restart_at_any_moment_of_a_stop_for_red_does_not_end_that_stop(deaf_for):
    scenario = exact(light(LINE, red=100), plant__actuator_lag=0.3, safety__mass_tolerance=0.15)
    config, overruns = scenario.known_to(1), []
    for restart in range(1, 16):
        car = TrueVehicle(scenario.road, Errors(mass=0.15, lag=0.3), LINE - 36, 14.0)
        onboard = Onboard(config)
        for step in range(50):
            if step == restart:
                onboard = Onboard(config, onboard.pipeline.commitments)
            is_deaf = restart <= step < restart + 10 * deaf_for
            state = VehicleState(car.time, 1, car.position, car.speed, car.acceleration)
            sent = onboard.answer(state, *[broadcast(scenario, car.time)] * (not is_deaf))
            car.drive(force_of(sent.command), PERIOD)
        overruns += [restart / 10] * (car.position > LINE)
    assert overruns == []
