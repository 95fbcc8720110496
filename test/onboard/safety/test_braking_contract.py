"""Braking contracts in closed loop, with controllers that drive as badly as they can.

Each vehicle has errors of its own, and the real pipeline and command gate.
"""

import math
import os
import random

import pytest

from ecoplatoon.core.messages import VehicleState, VehicleStatus
from ecoplatoon.onboard.config import Contracts
from ecoplatoon.onboard.envelope import Envelope
from ecoplatoon.onboard.safety.gate import CommandGate
from one_vehicle import CAR, Onboard, exact, force_of
from physics import Errors, G, TrueVehicle, at_the_edges, shed_beyond

PERIOD, LENGTH = 0.1, CAR["length"]
CASES = int(os.environ.get("ECOPLATOON_AGREEMENT_CASES", "12"))


class Car(TrueVehicle):
    def __init__(self, config, draw, position, speed):
        self.error, self.number, self.noise = (
            at_the_edges(draw),
            config.number,
            config.vehicle.sensors,
        )
        super().__init__(config.route.road, Errors.within(config, self.error), position, speed)
        self.onboard, self.gate = Onboard(config), CommandGate(config, stepped=True)
        self.speeds, self.offers, self.heard = [speed], [], []
        self.dies_at = math.inf
        self.driver = None  # The force of one who has taken over.

    def control(self, wanted, rear, speed_ahead):
        """Returns what it broadcasts."""
        now, offer = self.time, None
        speed, ahead = (
            v + self.error(3 * self.noise.speed_noise) for v in (self.speed, speed_ahead)
        )
        gap = rear - self.position + self.error(3 * self.noise.gap_noise)
        state = VehicleState(now, self.number, self.position, speed, self.acceleration, gap, ahead)
        self.gate.note_state(state, now)
        if self.driver is not None:
            self.heard.append(VehicleStatus(now, self.number, obeying=False))
        if now < self.dies_at:
            outputs = self.onboard.answer(state, *self.heard, wanted=wanted)
            self.offers.append(offer := outputs.agreement)
            self.gate.hear(offer, now)
            self.gate.hear(outputs.command, now)
        self.heard, gated = [], force_of(self.gate.output(now).command)
        self.command = gated if self.driver is None else self.driver
        return offer

    def move(self):
        self.speeds += [speed for _, _, speed in self.drive(self.command, PERIOD)]

    def force_for(self, deceleration):
        slope = G * (self.grade(self.position) + self.errors.grade)
        return (slope - deceleration) * (1 + self.errors.mass)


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
        self.cars, self.rear, self.speed_ahead, self.on_air = [], 400.0, self.speed, []
        rear = self.rear
        for config in scenario.known_to(1).from_here_back():
            envelope = Envelope.of(config, Contracts(config.planned_contracts.own))
            time_gap = max(envelope.time_gap, envelope.stranger_time_gap * (config.number == 1))
            position = rear - envelope.standstill_gap - time_gap * self.speed
            errors = random.Random(seed) if alike else draw
            self.cars.append(Car(config, errors, position, self.speed))
            rear = position - LENGTH
        self.least_gap = math.inf

    @property
    def now(self):
        return self.cars[0].time

    def run(self, seconds, wanted, braking=0.0, loss=0.3, mute=None):
        """The car `mute` is heard by nobody."""
        for _ in range(round(seconds / PERIOD)):
            for due, receiver, message in self.on_air:
                receiver.heard += [message] * (due <= self.now)
            self.on_air = [entry for entry in self.on_air if entry[0] > self.now]
            rear, speed = self.rear, self.speed_ahead
            for index, car in enumerate(self.cars):
                if (message := car.control(wanted(car), rear, speed)) and car is not mute:
                    for other in self.cars[max(index - 1, 0) : index + 2]:
                        if other is not car and self.draw.random() >= loss:
                            due = self.now + self.draw.uniform(0.01, 0.4)
                            self.on_air.append((due, other, message))
                rear, speed = car.position - LENGTH, car.speed
            braked = min(PERIOD, self.speed_ahead / braking) if braking else PERIOD
            self.rear += braked * (self.speed_ahead - braking * braked / 2)
            self.speed_ahead = max(self.speed_ahead - braking * PERIOD, 0.0)
            for car in self.cars:
                car.move()
            self.least_gap = min(self.least_gap, *self.gaps)

    @property
    def gaps(self):
        rears = [self.rear, *(car.position - LENGTH for car in self.cars)]
        return [rear - car.position for rear, car in zip(rears, self.cars, strict=False)]

    def close_up(self):
        """First at ease, so that they agree, and then each pushes against its safety filter."""
        self.run(2, lambda car: self.speed - car.speed)
        self.run(20, lambda car: min(self.speed + 2 * car.number - car.speed, 2.0))
        self.contracts = {car: car.offers[-1] for car in self.cars if car.offers[-1].lasts}
        assert self.contracts
        return self

    def assert_kept(self, car):
        contract = self.contracts[car]
        assert shed_beyond(contract.limit, car.speeds[200:]) <= contract.slack


def full_throttle(car):
    return 3.0


@pytest.mark.parametrize("seed", range(CASES))
def test_every_contract_is_kept_and_nobody_collides_in_an_emergency_with_the_radio_dead(seed):
    chain = Chain(seed).close_up()
    draw, kind = chain.draw, seed % 4
    if kind == 1:  # A controller dies in the middle of the platoon's stop, or just before it.
        draw.choice(chain.cars[:2]).dies_at = chain.now + draw.uniform(0, 2)
    styles = {2: lambda car: draw.choice([-9, 3]), 3: lambda car: -9 if car.number == 1 else 3}
    chain.run(14, styles.get(kind, full_throttle), braking=8, loss=1)
    assert chain.least_gap > 1.1
    for car in chain.contracts:
        chain.assert_kept(car)


@pytest.mark.parametrize("seed", range(CASES // 3))
def test_a_driver_who_takes_over_may_brake_at_the_limit_even_with_the_radio_dead(seed):
    chain = Chain(seed).close_up()
    car = list(chain.contracts)[-(seed % 2)]
    car.driver = max(car.force_for(chain.contracts[car].limit), -5.0)
    chain.run(14, full_throttle, loss=seed // 2 % 2)
    assert (car.speed, car.offers[-1].limit) == (0, math.inf)
    assert chain.least_gap > 1.1


@pytest.mark.parametrize("seed", range(CASES // 3))
def test_between_vehicles_that_are_alike_a_driver_may_brake_fully_while_the_radio_works(seed):
    chain = Chain(seed, alike=True).close_up()
    chain.cars[seed % 2].driver = -6.0
    chain.run(8, lambda car: chain.speed - car.speed, loss=0)
    assert chain.least_gap > 1.1


@pytest.mark.parametrize("seed", range(CASES // 3))
def test_as_a_lease_runs_out_full_throttle_is_eased_back_within_its_own_contract(seed):
    chain = Chain(seed).close_up()
    first, second, _ = chain.cars
    offered = len(second.offers)
    chain.run(41, full_throttle, mute=first)
    assert second.onboard.world.lease is None
    assert {offer.limit for offer in second.offers[offered:]} == {chain.contracts[second].limit}
    first.driver = -5.0
    chain.run(12, full_throttle, mute=first)
    assert (first.speed, chain.least_gap > 1.1) == (0, True)
    chain.assert_kept(second)
