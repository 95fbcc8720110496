"""What the safety filter does with one request, given the estimator's world model."""

import itertools
import math

import pytest

from ecoplatoon.core.messages import Source, VehicleState, VehicleStatus
from ecoplatoon.onboard.estimation.estimator import Estimator
from ecoplatoon.onboard.safety.arbiter import Bound, Rank, arbitrate
from ecoplatoon.onboard.safety.filter import SafetyFilter
from one_vehicle import broadcast, exact, near, threshold
from support import light

LINE, FULL_BRAKE = 250, -5
RED = light(LINE, red=100)


class Filtered:
    def __init__(self, *signals, **changes):
        self.scenario = exact(*signals, **changes)
        config = self.scenario.known_to(1)
        self.estimator, self.filter = Estimator(config, None), SafetyFilter(config)

    def hear(self, *times):
        for time in times:
            self.estimator.hear(broadcast(self.scenario, time), time)
        return self

    def verdict(self, distance=LINE, now=5.0, speed=10.0, force=0.0, **readings):
        state = VehicleState(now, 1, LINE - distance, speed, **readings)
        verdict = self.filter.filter(self.estimator.update(state, None, Source.NONE), force)
        self.filter.note_sent(verdict.force)
        return verdict


def green_until(end, amber, **more):
    return light(LINE, red=50, green=end, amber=amber, offset=50, **more)


def least_gap(force=0.0, distance=LINE, speed=10.0, **changes):
    def passes(gap):
        return (
            Filtered(**changes).verdict(distance, speed=speed, force=force, gap=gap).force == force
        )

    return threshold(passes, -1, 190)


CLEAR = Bound(Rank.CLEAR_LINE, 1.0, Source.CLEARING_LINE)
STOP = Bound(Rank.STOP, -4.0, Source.RED_LIGHT)
CONTRACT = Bound(Rank.CONTRACT, -3.0, Source.BRAKING_CONTRACT)
EMERGENCY = Bound(Rank.EMERGENCY, -3.5, Source.VEHICLE_AHEAD)


@pytest.mark.parametrize(
    ("force", "bounds", "winner"),
    [
        (0, [CLEAR], CLEAR),
        (0, [CLEAR, STOP], STOP),
        (0, [CLEAR, STOP, CONTRACT], CONTRACT),
        (0, [CLEAR, STOP, CONTRACT, EMERGENCY], EMERGENCY),
        (-5, [CONTRACT, EMERGENCY], EMERGENCY),
        (0, [STOP, EMERGENCY], STOP),
        (0, [STOP, Bound(Rank.STOP, -1.0, Source.VEHICLE_AHEAD)], STOP),
    ],
)
def test_the_arbiter_chooses_the_same_winner_in_any_order(force, bounds, winner):
    for shuffled in itertools.permutations(bounds):
        assert arbitrate(force, shuffled) == (winner.force, winner.source)


@pytest.mark.parametrize(("force", "bound"), [(2, CLEAR), (-4, STOP), (-3, CONTRACT)])
def test_a_bound_that_is_met_is_not_named(force, bound):
    assert arbitrate(force, [bound]) == (force, Source.NONE)


def test_with_nothing_in_doubt_it_takes_a_periods_drive_a_stop_and_its_margin():
    assert least_gap() == near(1 + 10 + 1.2)


@pytest.mark.parametrize("force", [1.5, -2.5])
def test_an_unsafe_force_is_lowered_to_the_greatest_safe_one(force):
    changes = {"safety": {"mass_tolerance": 0.25}, "plant__actuator_lag": 0.3}
    verdict = Filtered(**changes).verdict(force=3, gap=least_gap(force, **changes))
    assert verdict[:3] == (near(force), Source.VEHICLE_AHEAD, near(0.1))


@pytest.mark.parametrize("gap", [10, 1.6, 0])
def test_without_room_it_brakes_fully_and_no_harder(gap):
    assert Filtered().verdict(gap=gap)[:2] == (FULL_BRAKE, Source.VEHICLE_AHEAD)
    assert Filtered().verdict(gap=gap, force=FULL_BRAKE)[:2] == (FULL_BRAKE, Source.NONE)


def test_a_vehicle_that_stands_within_the_margin_may_stay_on_a_light_brake_but_not_move():
    assert Filtered().verdict(gap=1, speed=0, force=-0.5)[:2] == (-0.5, Source.NONE)
    assert Filtered().verdict(gap=1, speed=0, force=0.01).force <= 0
    assert Filtered().verdict(gap=1.25, speed=0, force=1).force == 1


def test_rolling_back_earns_no_room():
    lag = {"plant__actuator_lag": 0.5}
    assert least_gap(2, speed=-1, **lag) == near(least_gap(2, speed=0, **lag))


def test_a_descent_counts_from_where_the_stop_could_reach_it():
    crest = {"road__elevation": [[0, 0], [250, 25], [500, 0]], "road__smoothing": 1}
    assert least_gap(distance=10, **crest) > least_gap(distance=50, **crest) + 0.3


@pytest.mark.parametrize("hazard", [{"gap": 13.7}, {"distance": 12.8}])
def test_a_command_holds_only_for_as_long_as_it_is_safe(hazard):
    assert Filtered(RED).hear(5).verdict().safe_for == near(0.4)
    assert Filtered(RED).hear(5).verdict(**hazard)[:3] == (0, Source.NONE, near(0.25))


@pytest.mark.parametrize("gap", [math.inf, 500])
def test_something_may_stand_just_out_of_sight(gap):
    assert Filtered(sensors__range=12.2).verdict(speed=9.9, gap=gap).force == 0
    assert Filtered(sensors__range=12.2).verdict(speed=10.1, gap=gap).force < 0


def test_a_vehicle_in_sight_shows_that_the_road_is_clear_up_to_where_it_would_stop():
    assert Filtered(sensors__range=10).verdict().source is Source.SENSOR_RANGE
    assert Filtered(sensors__range=10).verdict(gap=10, speed_ahead=10).source is Source.NONE


def test_the_room_for_a_cut_out_is_won_bit_by_bit_behind_a_stranger_that_appears_too_close():
    filtered = Filtered()
    readings = {"speed": 20, "gap": 22, "speed_ahead": 20}  # Enough if it brakes at 8 m/s².
    forces = [filtered.verdict(now=step / 10, **readings).force for step in range(101)]
    assert (forces[20], forces[-1]) == (0, FULL_BRAKE)


def test_a_vehicle_that_may_still_be_before_a_red_line_stays():
    def force_at(distance):
        filtered = Filtered(RED, sensors__position_noise=0.5).hear(5)
        return filtered.verdict(distance, speed=0, force=1).force

    assert force_at(-1.4) <= 0
    assert force_at(-1.6) == 1


def test_an_uncertain_position_brings_a_red_line_nearer():
    filtered = Filtered(RED).hear(5)
    filtered.estimator.hear(VehicleStatus(5, 1, position_doubt=3.0), 5)
    assert filtered.verdict(14) == Filtered(RED).hear(5).verdict(11)
    assert Filtered(RED).hear(5).verdict(14).source is Source.NONE


def test_it_drives_on_where_no_brake_could_stop_it():
    assert Filtered(RED).hear(5).verdict(10.1).force == FULL_BRAKE
    assert Filtered(RED).hear(5).verdict(9.9).force == 0


@pytest.mark.parametrize(("gap", "source"), [(12, Source.RED_LIGHT), (11.8, Source.VEHICLE_AHEAD)])
def test_the_nearer_of_a_line_and_a_vehicle_is_named(gap, source):
    assert Filtered(RED).hear(5).verdict(11, gap=gap).source is source


def test_a_red_line_behind_a_green_one_holds():
    filtered = Filtered(light(LINE - 5, red=0, green=100), RED).hear(5)
    assert filtered.verdict(11).source is Source.RED_LIGHT


@pytest.mark.parametrize("amber", [0, 6])
@pytest.mark.parametrize(("now", "source"), [(6.5, Source.NONE), (6.6, Source.SILENT_LIGHT)])
def test_a_green_that_is_not_heard_any_more_is_closed(amber, now, source):
    assert Filtered(green_until(60, amber)).hear(5).verdict(11, now).source is source


@pytest.mark.parametrize(("red", "goes"), [(6.15, True), (6.05, False)])
def test_it_goes_only_if_it_is_sure_to_arrive_before_red(red, goes):
    assert (Filtered(green_until(red, 0)).hear(5).verdict(11).force == 0) is goes


@pytest.mark.parametrize(
    ("amber", "goes"),
    [(3, True), (1.8, False), (1, True)],
    ids=["amber covers the delay", "it does not", "too short an amber is trusted"],
)
def test_green_may_have_been_cut_short_just_after_it_was_heard(amber, goes):
    assert (Filtered(green_until(60, amber)).hear(5).verdict(11, now=6).force == 0) is goes


class TestPastThePointOfNoReturn:
    """Its brakes are sure of stopping it in 12.5 m, and might need only 7.5."""

    def let_through(self, end=60, amber=4, **more):
        filtered = Filtered(green_until(end, amber, **more), safety__mass_tolerance=0.25)
        assert filtered.hear(5).verdict(11, now=5).force == 0
        return filtered

    def test_silence_does_not_close_the_line(self):
        assert self.let_through().verdict(10, now=7).source is Source.NONE

    def test_news_of_red_does(self):
        filtered = self.let_through(overrides=[{"start": 5.1, "end": 60, "state": "red"}])
        assert filtered.hear(5.1).verdict(10, now=5.1)[:2] == (FULL_BRAKE, Source.RED_LIGHT)

    def test_braking_is_refused_only_where_red_would_come_first(self):
        late, early = (self.let_through(end, 0).verdict(10, 5.1, force=-5) for end in (6.11, 20))
        assert (late.source, early.source) == (Source.CLEARING_LINE, Source.NONE)
        assert -1 < late.force <= 0


@pytest.mark.parametrize("is_heard", [True, False])
def test_a_vehicle_that_restarts_as_it_begins_to_brake_for_red_goes_on_braking(is_heard):
    """A node's first state may come before any broadcast."""
    filtered = Filtered(RED, safety__mass_tolerance=0.25).hear(*[5] * is_heard)
    assert filtered.verdict(12.4, force=-4, acceleration=-2).force <= -4
