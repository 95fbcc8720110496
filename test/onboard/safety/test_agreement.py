"""The promise under agreed braking limits, with controllers that drive as badly as they can.

Each vehicle has errors of its own, and is integrated from the physics here.
"""

import math
import os
import random

import numpy as np
import pytest

from ecoplatoon.core.messages import Agreement, VehicleState
from ecoplatoon.onboard.config import Contracts
from ecoplatoon.onboard.control.interface import Decision, Inbox
from ecoplatoon.onboard.envelope import Envelope
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.pipeline import ControlLoop
from ecoplatoon.onboard.platooning.agreement import Reliance
from ecoplatoon.onboard.platooning.cooperation import Cooperation
from ecoplatoon.plants.fail_safe import FailSafeStop
from one_vehicle import exact

PERIOD, STEP, LENGTH = 0.1, 0.02, 4.0
CASES = int(os.environ.get("ECOPLATOON_AGREEMENT_CASES", "24"))


class Car:
    """Its controller asks for whatever `wanted` is. Forces are per unit of stated mass."""

    def __init__(self, config, draw, position, speed):
        safety, self.number, self.draw = config.safety, config.number, draw
        self.loop, self.inbox = (
            ControlLoop(config, self, 1.0, Cooperation(config)),
            Inbox(SignalTracker(config)),
        )
        self.fail_safe, self.noise = FailSafeStop(config), config.vehicle.sensors
        self.mass = 1 + self.within(safety.mass_tolerance)
        self.slope = 9.81 * (config.route.road.grade(0) + self.within(safety.grade_tolerance))
        self.lag = config.vehicle.actuator_lag + self.within(safety.lag_tolerance)
        self.force = self.slope * self.mass
        self.sent = [self.force] * round(abs(self.within(safety.command_delay)) // STEP)
        self.position, self.speeds, self.wanted = position, [speed], 0.0
        self.dies_at, self.promises = math.inf, []
        self.driver = None  # The force of one who has taken over.

    def within(self, bound):
        return self.draw.choice([-bound, bound, self.draw.uniform(-bound, bound)])

    def step(self, state, forces, inbox):
        return Decision(self.wanted)

    def control(self, now, rear, speed_ahead):
        speed, ahead = (
            v + self.within(3 * self.noise.speed_noise) for v in (self.speeds[-1], speed_ahead)
        )
        gap = rear - self.position + self.within(3 * self.noise.gap_noise)
        state = VehicleState(now, self.number, self.position, speed, 0.0, gap, ahead)
        self.fail_safe.see(state)
        command = agreement = None
        if self.driver is not None:
            self.command = self.driver
            self.promises.append(self.loop.stand_by(state, self.inbox).agreement)
            return self.promises[-1]
        if now < self.dies_at:
            _, command, _, agreement, _ = self.loop.drive(state, self.inbox, stopping=False)
            self.fail_safe.hear(agreement)
            self.promises.append(agreement)
        command = self.fail_safe.in_force(command)
        self.command = (command.traction - command.brake) / 1000 if command else -6.0
        return agreement

    def move(self):
        self.sent.append(self.command)
        wanted, kept = self.sent.pop(0), math.exp(-STEP / self.lag) if self.lag > 0 else 0.0
        mean = wanted + (self.force - wanted) * max(self.lag, 0) / STEP * (1 - kept)
        self.force = wanted + (self.force - wanted) * kept
        self.speeds.append(max(self.speeds[-1] + STEP * (mean / self.mass - self.slope), 0.0))
        self.position += STEP * sum(self.speeds[-2:]) / 2


class Chain:
    """Three cars behind a fourth that is no member."""

    def __init__(self, seed, alike=False):
        self.draw = draw = random.Random(seed)
        self.speed = draw.choice([12.0, 20.0, 27.0])
        brakes = [6_000] if alike else [6_000, 6_000, 5_000]
        scenario = exact(
            vehicles=3,
            road={
                "length": 5_000,
                "speed_limit": 28,
                "elevation": [[0, 0], [5_000, draw.choice([-100, 0, 100])]],
            },
            control__time_gap=0.6,
            plant__actuator_lag=draw.choice([0, 0.2, 0.4]),
            safety={"lag_tolerance": draw.choice([0, 0.1]), "command_delay": draw.choice([0, 0.1])},
            sensors={"speed_noise": draw.choice([0, 0.03]), "gap_noise": draw.choice([0, 0.1])},
            **{f"vehicles__{i}__max_brake": draw.choice(brakes) for i in range(3)},
        )
        self.cars, self.rear, self.speed_ahead, self.on_air, rear = [], 0.0, self.speed, [], 0.0
        for number in scenario.numbers:
            config = scenario.known_to(number)
            envelope = Envelope.of(config, Contracts(config.planned_contracts.own))
            position = rear - envelope.standstill_gap - envelope.time_gap * self.speed
            errors = random.Random(seed) if alike else draw
            self.cars.append(Car(config, errors, position, self.speed))
            rear = position - LENGTH
        self.steps, self.least_gap = 0, math.inf

    @property
    def now(self):
        return round(self.steps * PERIOD, 6)

    def run(self, seconds, wanted, braking=0.0, loss=0.3):
        for _ in range(round(seconds / PERIOD)):
            for due, receiver, message in self.on_air:
                if due <= self.now:
                    receiver.loop.cooperation.hear(message)
            self.on_air = [entry for entry in self.on_air if entry[0] > self.now]
            rear, speed = self.rear, self.speed_ahead
            for index, car in enumerate(self.cars):
                car.wanted = wanted(car)
                if message := car.control(self.now, rear, speed):
                    for other in self.cars[max(index - 1, 0) : index + 2]:
                        if other is not car and self.draw.random() >= loss:
                            self.on_air.append(
                                (self.now + self.draw.uniform(0.01, 0.4), other, message)
                            )
                rear, speed = car.position - LENGTH, car.speeds[-1]
            for _ in range(round(PERIOD / STEP)):
                before, self.speed_ahead = (
                    self.speed_ahead,
                    max(self.speed_ahead - braking * STEP, 0.0),
                )
                self.rear += STEP * (before + self.speed_ahead) / 2
                for car in self.cars:
                    car.move()
            self.least_gap = min(self.least_gap, *self.gaps)
            self.steps += 1

    @property
    def gaps(self):
        rears = [self.rear, *(car.position - LENGTH for car in self.cars)]
        return [rear - car.position for rear, car in zip(rears, self.cars, strict=False)]

    def close_up(self):
        """First at ease, so that they agree, and then each pushes against its safety layer."""
        self.run(2, lambda car: self.speed - car.speeds[-1])
        self.run(25, lambda car: min(self.speed + 2 * car.number - car.speeds[-1], 2.0))
        return self


def shed_beyond(limit, speeds):
    """The most by which the speed ever falls below a line of this slope, down to 2 m/s."""
    along = np.maximum(speeds, 2.0) + limit * STEP * np.arange(len(speeds))
    return (np.maximum.accumulate(along) - along).max()


@pytest.mark.parametrize("seed", range(CASES))
def test_every_promise_is_kept_and_nobody_collides_in_an_emergency_with_the_radio_dead(seed):
    chain = Chain(seed)
    draw, kind = chain.close_up().draw, seed % 4
    promises = [car.promises[-1] for car in chain.cars]
    if kind == 1:  # A controller dies in the middle of the platoon's stop, or just before it.
        draw.choice(chain.cars[:2]).dies_at = chain.now + draw.uniform(0, 2)
    styles = {2: lambda car: draw.choice([-9, 3]), 3: lambda car: -9 if car.number == 1 else 3}
    chain.run(16, styles.get(kind, lambda car: 3), braking=8, loss=1)
    assert chain.least_gap > 1.1
    for car, promise in zip(chain.cars, promises, strict=True):
        if promise.limit < math.inf:
            assert shed_beyond(promise.limit, car.speeds[100:]) <= promise.slack


@pytest.mark.parametrize("seed", range(CASES // 3))
def test_a_driver_who_takes_over_may_brake_at_the_limit_even_with_the_radio_dead(seed):
    chain = Chain(seed).close_up()
    car = chain.cars[seed % 2]
    car.driver = max((car.slope - car.promises[-1].limit) * car.mass, -5.0)
    chain.run(14, lambda car: 3, loss=seed // 2 % 2)
    assert (car.speeds[-1], car.promises[-1].limit) == (0, math.inf)
    assert chain.least_gap > 1.1


@pytest.mark.parametrize("seed", range(CASES // 3))
def test_between_vehicles_that_are_alike_a_driver_may_brake_fully_while_the_radio_works(seed):
    chain = Chain(seed, alike=True).close_up()
    chain.cars[seed % 2].driver = -6.0
    chain.run(10, lambda car: chain.speed - car.speeds[-1], loss=0)
    assert chain.least_gap > 1.1


def reliance_after(*steps):
    """Each step is a time, a gap, and the promise that is heard then."""
    reliance = Reliance(exact(vehicles=2).known_to(2))
    for now, gap, promise in steps:
        if promise:
            reliance.hear(promise)
        counted = reliance.update(VehicleState(now, 2, 20 * now, 20.0, 0.0, gap, 20.0), 0.0)
        if gap == math.inf:
            reliance.release(now)
    return counted.deceleration


PROMISE = Agreement(0.0, 1, 19.0, 20.0, limit=4.0, slack=0.5, lasts=40.0)
HEARD = (0.0, 15, PROMISE), (0.1, 15, None)


@pytest.mark.parametrize(
    ("later", "limit"),
    [
        ([], 4),
        ([(34.9, 15, None)], 4),
        ([(35.1, 15, None)], math.inf),  # A stop would outlast the lease.
        ([(0.2, 9, None)], math.inf),  # Something has cut in.
        ([(0.2, math.inf, None), (0.3, 15, None), (0.4, 15, None)], math.inf),  # It has let go.
        ([(0.2, 15, Agreement(0.1, 1, 21.0, 20.0)), (0.3, 15, PROMISE)], math.inf),  # Out of order.
    ],
)
def test_a_follower_counts_on_a_promise_only_while_that_is_sure_to_bind(later, limit):
    assert reliance_after(*HEARD, *later) == limit
