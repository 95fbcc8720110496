"""When a follower counts on a braking contract: only its predecessor's, and only while it binds."""

import math
import random

import pytest

from ecoplatoon.core.messages import Agreement, VehicleState, VehicleStatus
from ecoplatoon.onboard.envelope import can_tell_vehicles_apart
from ecoplatoon.onboard.retained import Retained
from ecoplatoon.runtime.plugins import ControllerPlugin
from ecoplatoon.runtime.vehicle_component import VehicleComponent
from one_vehicle import CAR, Onboard, Puppet, exact
from physics import at_the_edges

SPEED, GAP, LENGTH = 20.0, 30.0, CAR["length"]
STRANGER = 3.501  # m. The millimetre keeps rounding out of it.


def pair(**changes):
    return exact(
        vehicles=2, road__length=9_000, control__time_gap=0.6, plant__actuator_lag=0.4, **changes
    )


def offer(stamp, error=0.0):
    front = SPEED * stamp + GAP + LENGTH + error
    return Agreement(stamp, 1, front, SPEED, limit=4.0, slack=0.5, lasts=40.0)


class Follower(Onboard):
    """At a steady speed, `GAP` behind its predecessor."""

    def __init__(self, error=lambda bound: 0.0, **sensors):
        super().__init__(pair(sensors=sensors).known_to(2))
        self.error, self.sensors, self.steps = error, sensors, 0

    def noise(self, kind):
        return self.error(3 * self.sensors.get(f"{kind}_noise", 0.0))

    def relies(self, gap=GAP, speed_ahead=SPEED, age=1, heard=None):
        """After one period, in which it hears the offer of `age` periods ago unless told what."""
        now = self.steps / 10
        if heard is None:
            heard = [offer((self.steps - age) / 10, self.noise("position"))] * (self.steps >= age)
        position, speed = SPEED * now + self.noise("position"), SPEED + self.noise("speed")
        ahead = gap + self.noise("gap"), speed_ahead + self.noise("speed")
        self.answer(VehicleState(now, 2, position, speed, 0.0, *ahead), *heard)
        self.steps += 1
        return self.world.lease is not None

    def relying(self):
        assert any(self.relies() for _ in range(100))
        return self


NOISES = [
    {},
    {"position_noise": 0.7},
    {"gap_noise": 0.2},
    {"position_noise": 0.4, "gap_noise": 0.15, "speed_noise": 0.05},
    {"position_noise": 0.4, "gap_noise": 0.2, "speed_noise": 0.2},
]


@pytest.mark.parametrize("sensors", NOISES, ids=str)
def test_a_stranger_that_is_there_from_the_start_is_never_relied_on(sensors):
    draw = random.Random(0)
    follower = Follower(at_the_edges(draw), **sensors)
    assert not any(follower.relies(GAP - STRANGER, age=draw.randint(1, 9)) for _ in range(400))


@pytest.mark.parametrize("sensors", NOISES, ids=str)
def test_a_stranger_that_cuts_in_is_never_relied_on_however_the_noise_hides_it(sensors):
    draw, relied = random.Random(0), 0
    follower = Follower(at_the_edges(draw), **sensors)
    for _ in range(12):
        follower.error = at_the_edges(draw)
        relied += any(follower.relies() for _ in range(40))
        # The readings that make the step look smallest: a short gap that is closing, then a long.
        for sign, gap in (-1, GAP), (1, GAP - STRANGER):
            signs = iter([0, 0, 1, sign, -1])
            follower.error = lambda bound, signs=signs: next(signs) * bound
            relies = follower.relies(gap)
        assert not relies
        follower.error = at_the_edges(draw)
        assert not any(follower.relies(GAP - STRANGER, age=draw.randint(1, 9)) for _ in range(15))
        follower.relies(math.inf)
    assert relied or not can_tell_vehicles_apart(pair(sensors=sensors).known_to(2))


def test_a_sensor_that_could_miss_a_cut_in_is_never_enough():
    follower = Follower(gap_noise=0.3)
    assert not any(follower.relies() for _ in range(20))


@pytest.mark.parametrize("drift", [-0.1, 0.1])
def test_a_later_mismatch_ends_reliance_though_the_gap_never_jumps(drift):
    follower = Follower().relying()
    relied = [follower.relies(GAP + drift * step) for step in range(30)]
    assert all(relied[:8])
    assert not any(relied[15:])


def test_it_relies_again_once_the_stranger_has_left_and_a_new_message_fits():
    follower = Follower().relying()
    assert not follower.relies(GAP - 8)
    assert not follower.relies(heard=[])
    assert follower.relies()


def test_with_the_radio_dead_it_relies_for_the_lease_and_its_controller_for_less():
    follower = Follower().relying()
    relied = [(follower.relies(heard=[]), bool(follower.world.contracts.ahead)) for _ in range(420)]
    by_filter, by_controller = (sum(column) / 10 for column in zip(*relied, strict=True))
    assert 39.5 < by_filter < 40
    assert 30 < by_controller <= 40 - SPEED / 4


def test_an_offer_that_comes_after_its_withdrawal_does_not_count():
    follower = Follower().relying()
    withdrawal = Agreement(0.1, 1, offer(0.1).position, SPEED)
    assert not follower.relies(heard=[withdrawal])
    assert not follower.relies(heard=[offer(0.0)])


def test_a_predecessor_that_is_seen_to_break_its_contract_is_no_longer_relied_on():
    for braking, relied in (4, True), (7, False):
        follower = Follower().relying()
        for step in range(1, 6):
            relies = follower.relies(speed_ahead=SPEED - braking * step / 10, heard=[])
        assert relies is relied


class Node:
    """A controller's node that can be restarted, and the messages on their way to it."""

    def __init__(self, scenario, number):
        self.puppet, self.scenario, self.number, self.on_air = Puppet(), scenario, number, []
        self.start(Retained())

    def start(self, retained):
        plugin = ControllerPlugin(lambda scenario, number: self.puppet)
        self.component = VehicleComponent(self.scenario, plugin, self.number, retained)

    def step(self, state, *more):
        heard = [message for due, message in self.on_air if due <= state.stamp]
        self.on_air = [entry for entry in self.on_air if entry[0] > state.stamp]
        sent = self.component.step(state, [*heard, *more])
        return next(message for message in sent if isinstance(message, Agreement))


@pytest.mark.parametrize("seed", range(6))
def test_no_lease_outlasts_its_obligation_whatever_the_radio_and_the_nodes_do(seed):
    draw, scenario = random.Random(seed), pair()
    leader, follower = nodes = [Node(scenario, number) for number in (1, 2)]
    leased = released = 0
    for step in range(1_300):
        now = step / 10
        if step % 15 == 0 and step < 850:
            losses = [draw.choice([0, 0, 0.5, 1]) for _ in nodes]
            delays = [draw.choice([0.1, 0.1, 1, 5]) for _ in nodes]
            is_driven, is_in_sight = draw.random() < 0.15, draw.random() < 0.8
        elif step >= 850:  # A spell in which to agree, and then silence until the lease is over.
            losses, delays, is_in_sight = [step >= 880, step >= 870], [0.1, 0.1], True
            is_driven = step >= 880 and seed % 2 == 1
        for node in nodes:
            if draw.random() < 0.01 and step < 850:
                node.start(node.component.retained)
        status = VehicleStatus(now, 1, obeying=not is_driven)
        gap = GAP if is_in_sight else math.inf
        sent = (
            leader.step(VehicleState(now, 1, SPEED * now + GAP + LENGTH, SPEED), status),
            follower.step(VehicleState(now, 2, SPEED * now, SPEED, 0.0, gap, SPEED)),
        )
        for message, node, loss, delay in zip(sent, nodes[::-1], losses, delays, strict=True):
            if draw.random() >= loss:
                node.on_air.append((now + draw.uniform(0.01, delay), message))
        lease, bound_to = (
            follower.puppet.world.lease,
            leader.component.retained.commitments.contract,
        )
        if lease and lease.lasts > 0.1 + 1e-6:  # What is retained holds for the next period.
            assert bound_to.deceleration <= lease.deceleration, now
            leased += 1
        released += not bound_to and step < 850
    assert leased > 400
    assert released
    assert (lease, bool(bound_to)) == (None, False)
