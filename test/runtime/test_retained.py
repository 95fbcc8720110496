"""An operator's stop, weak brakes and a contract outlive a wrong clock and a restart."""

import json
import math
from pathlib import Path

import pytest

from ecoplatoon.core.messages import (
    Agreement,
    Command,
    Explanation,
    Source,
    StopOrder,
    VehicleState,
)
from ecoplatoon.onboard.config import DecelerationLimit
from ecoplatoon.onboard.retained import Commitments, Retained
from ecoplatoon.runtime.description import controller_wiring
from ecoplatoon.runtime.plugins import ControllerPlugin
from ecoplatoon.runtime.retained_record import RetainedRecord
from ecoplatoon.runtime.station import Station
from one_vehicle import Puppet, exact, force_of
from physics import Errors, TrueVehicle, shed_beyond

SCENARIO = exact(
    vehicles=2, control__time_gap=0.6, plant__actuator_lag=0.4, safety__mass_tolerance=0.15
)


class Leader:
    """A station that drives a true vehicle, with no command gate to remember anything for it."""

    def __init__(self, wanted=0.0, brakes=1.0):
        self.puppet, self.brakes = Puppet(wanted), brakes
        self.car = TrueVehicle(SCENARIO.road, Errors(lag=0.4), 0.0, 20.0)
        self.clock, self.speeds, self.sent = 100.0, [], {}
        self.rear, self.offers = math.inf, []
        self.start()

    def start(self):
        plugin = ControllerPlugin(lambda scenario, number: self.puppet)
        wiring = controller_wiring(SCENARIO, plugin, 1)
        self.station = Station(SCENARIO, plugin, wiring, lockstep=False)

    def drive(self, seconds):
        car = self.car
        for _ in range(round(10 * seconds)):
            stamp = round(self.clock + car.time, 6)
            state = VehicleState(stamp, 1, car.position, car.speed, car.acceleration)
            state.gap = self.rear - car.position
            self.sent |= {type(message): message for message in self.station.receive(state)}
            self.offers.append(self.sent[Agreement].lasts)
            force = force_of(self.sent[Command])
            self.speeds += [s for _, _, s in car.drive(max(force, force * self.brakes), 0.1)]
        return self

    def step_clock_back(self):
        self.clock -= 60
        assert self.drive(0.3).station.resets == 1

    def stamp_once_in_the_future(self):
        self.clock += 3_600
        self.drive(0.1).clock -= 3_600
        assert self.drive(0.3).station.resets == 1

    def restart(self):
        RetainedRecord.of(1, "graph").keep(self.station.retained)
        self.start()
        self.station.start_with(RetainedRecord.of(1, "graph").read())


upsets = pytest.mark.parametrize(
    "upset", [Leader.step_clock_back, Leader.stamp_once_in_the_future, Leader.restart]
)


@upsets
@pytest.mark.parametrize("after", [0, 2, 15], ids=["at once", "braking", "at rest"])
def test_a_stop_holds_until_it_is_lifted(upset, after):
    leader = Leader(wanted=1.0).drive(0.1)
    leader.station.receive(StopOrder(100.0, 1, True))
    upset(leader.drive(after))
    place = leader.drive(16 - after).car.position
    assert (leader.drive(2).car.position, leader.car.speed) == (place, 0)
    assert leader.sent[Explanation].limited_by is Source.OPERATOR_STOP
    leader.station.receive(StopOrder(0.0, 1, False))
    assert leader.drive(3).car.speed > 1


@upsets
def test_weak_brakes_stay_known_and_are_made_up_for(upset):
    leader = Leader(wanted=-2.0, brakes=0.6).drive(5)
    leader.puppet.wanted = 0.0
    share, counted_on = leader.drive(2).station.retained.brake_share, leader.puppet.world.envelope
    assert share == pytest.approx(0.6, abs=0.1)
    upset(leader)
    assert leader.drive(0.5).station.retained.brake_share == pytest.approx(share)
    assert leader.puppet.world.envelope.deceleration == pytest.approx(counted_on.deceleration)


@upsets
def test_sound_brakes_are_not_found_weak(upset):
    leader = Leader(wanted=-1.5).drive(2)
    upset(leader)
    assert leader.drive(2).station.retained[:2] == ("", 1.0)


@upsets
def test_a_contract_is_kept_though_nobody_asks_for_it_any_more(upset):
    leader = Leader().drive(1)
    contract = leader.sent[Agreement]
    leader.station.receive(Agreement(leader.clock + 0.9, 2, -30.0, 20.0, asks=False))
    assert leader.drive(1).sent[Agreement].lasts == 0  # It is bound until the follower confirms.
    leader.puppet.wanted = -9.0
    upset(leader.drive(0.5))
    assert leader.drive(12).car.speed == 0
    assert shed_beyond(contract.limit, leader.speeds) <= contract.slack


@upsets
def test_a_withdrawn_contract_is_not_offered_again_without_room(upset):
    leader = Leader().drive(1)
    leader.station.receive(Agreement(leader.clock + 0.9, 2, -30.0, 20.0, asks=False))
    assert leader.drive(0.1).sent[Agreement].lasts == 0
    leader.rear = leader.car.position + 66  # Too near for a new contract, but no emergency.
    leader.offers.clear()
    upset(leader)
    leader.drive(0.3)
    assert set(leader.offers) == {0}


STOPPED = Retained("an operator has ordered a stop")


def test_the_file_exists_only_while_there_is_something_to_retain():
    record = RetainedRecord(Path("state", "record.json"))
    assert record.read() == Retained()
    record.keep(STOPPED)
    assert (record.read(), list(Path("state").iterdir())) == (STOPPED, [record.path])
    record.keep(Retained())
    assert not record.path.exists()


def test_each_vehicle_of_each_graph_has_its_own_record():
    assert len({RetainedRecord.of(number, graph).path for number in (1, 2) for graph in "ab"}) == 4


EVERYTHING = Retained("", 0.6, Commitments(DecelerationLimit(3.5, 0.5), True, (250.0, 270.5)))


def written(**changes):
    fields = {"stop_reason": "", "brake_share": 0.6, "contract": [3.5, 0.5], "is_offered": True}
    return json.dumps(fields | {"crossing": [250.0, 270.5]} | changes).encode()


def test_all_that_is_retained_is_written_and_read_back():
    (record := RetainedRecord(Path("record.json"))).keep(EVERYTHING)
    assert (record.path.read_bytes(), record.read()) == (written(), EVERYTHING)


@pytest.mark.parametrize(
    "content",
    [
        *(b"", b"[]", b"{}", b"\xff\xfe", written()[:20]),
        *(written(brake_share=share) for share in (0, 2, float("nan"), "weak", 10**400)),
        *(written(contract=contract) for contract in ([-1, 0], [3, -1], [3, 0, 0], 3)),
        written(crossing=None),
    ],
    ids=lambda content: f"{len(content)} bytes",
)
def test_a_damaged_record_stops_the_vehicle(content):
    (path := Path("record.json")).write_bytes(content)
    leader = Leader(wanted=1.0)
    leader.station.start_with(RetainedRecord(path).read())
    assert leader.drive(1).sent[Explanation].limited_by is Source.FAULT_STOP
    assert leader.car.speed < 20


def test_a_record_that_cannot_be_written_says_so_and_is_written_once_it_can_be():
    (in_the_way := Path("state")).touch()
    record = RetainedRecord(Path("state", "record.json"))
    record.keep(STOPPED)
    assert "a restart would forget" in record.problem
    assert record.read() == Retained()
    in_the_way.unlink()
    record.keep(STOPPED)
    assert (record.read(), record.problem) == (STOPPED, "")
