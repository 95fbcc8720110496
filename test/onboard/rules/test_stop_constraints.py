"""Which lines the rules hold a vehicle at, given its states and the broadcasts."""

import math

import pytest

from ecoplatoon.core.messages import Source, VehicleState, VehicleStatus
from ecoplatoon.onboard.estimation.estimator import Estimator
from ecoplatoon.onboard.rules.rulebook import Rulebook
from one_vehicle import broadcast, exact, threshold
from support import light

LINE, WAITS_AT = 250, 248.5


class Approach:
    def __init__(self, *signals, delay=0.0, uncertainty=0.0, **changes):
        self.scenario, self.delay, self.heard = exact(*signals, **changes), delay, 0
        self.config = self.scenario.known_to(1)
        self.estimator, self.rules = Estimator(self.config, None), Rulebook(self.config)
        self.estimator.hear(VehicleStatus(0, 1, position_doubt=uncertainty), 0)

    def held(self, now, distance, speed=10.0, silent=False, **readings):
        """The first constraint that binds a vehicle which keeps its speed, if any does."""
        while not silent and (sent := self.heard / 10) <= now - self.delay + 1e-6:
            self.estimator.hear(broadcast(self.scenario, sent), sent + self.delay)
            self.heard += 1
        state = VehicleState(now, 1, LINE - distance, speed, **readings)
        self.world = self.estimator.update(state, None, Source.NONE)
        for stop in self.rules.constraints(self.world, 0.0).stops:
            if now + (stop.line - state.position) / max(speed, 1e-9) > stop.unless_by:
                return stop
        return None

    def goes(self, *arguments, **keys):
        return self.held(*arguments, **keys) is None


def green_until(end, amber=4, **more):
    return light(LINE, red=50, green=end, amber=amber, offset=50, **more)


def test_the_nearest_closed_line_comes_first():
    signals = light(LINE - 9, red=0), light(LINE, red=50), light(LINE + 9, red=50)
    assert Approach(*signals).held(5, 40)[:4] == (LINE, WAITS_AT, math.inf, Source.RED_LIGHT)


@pytest.mark.parametrize("delay", [0, 0.4])
@pytest.mark.parametrize("late", [0, 0.5])
def test_a_line_stays_closed_until_the_news_of_a_late_green_can_have_arrived(delay, late):
    held = Approach(light(LINE, red=7.2), delay=delay, control__late_green=late).held(5, 20)
    assert 7.2 + late + delay < held.until < 7.2 + late + delay + 0.2


def test_a_green_that_is_due_and_not_yet_heard_of_keeps_the_line_closed():
    assert 5.2 < Approach(light(LINE, red=4.8), delay=0.4).held(5, 12).until < 6


def test_a_green_that_is_overdue_is_not_counted_on():
    late = light(LINE, red=4, overrides=[{"start": 4, "end": 20, "state": "red"}])
    assert Approach(late).held(5, 20).until == math.inf


def test_a_green_that_will_be_missed_gives_way_to_the_next():
    brief = {"position": LINE, "phases": [["green", 6], ["red", 2], ["green", 20], ["red", 9]]}
    assert 8 < Approach(brief).held(5, 35).until < 9


def test_a_light_that_has_fallen_silent_is_closed_and_named():
    approach = Approach(green_until(50))
    assert approach.goes(5, 60)
    assert approach.goes(6.5, 45, silent=True)
    assert approach.held(6.6, 44, silent=True)[1:4] == (WAITS_AT, math.inf, Source.SILENT_LIGHT)


def test_a_vehicle_that_could_not_stop_when_the_light_fell_silent_does_not_try_later():
    approach = Approach(green_until(50), plant__actuator_lag=0.4)
    assert approach.goes(5, 28)
    assert approach.goes(6.6, 12, silent=True)
    assert approach.goes(6.7, 11, silent=True)


@pytest.mark.parametrize(("distance", "goes"), [(9.9, True), (10.1, False)])
def test_it_does_not_ask_for_a_stop_that_the_brakes_cannot_make(distance, goes):
    assert Approach(light(LINE, red=50)).goes(5, distance) == goes


@pytest.mark.parametrize(("amber", "distance"), [(0, 20), (1, 20), (0, 50), (1, 50), (4, 50)])
def test_it_goes_only_if_it_crosses_before_red_and_always_if_well_within_green(amber, distance):
    end = threshold(lambda end: Approach(green_until(end, amber)).goes(0, distance), 0.1, 20)
    assert end - 0.6 < distance / 10 < end + amber - 0.1


def test_a_vehicle_that_stands_is_not_taken_to_arrive():
    assert not Approach(green_until(500)).goes(5, 5, speed=0)


def test_a_green_of_unknown_length_is_approached_at_speed_only_if_its_amber_is_long_enough():
    short, long = (Approach(green_until(100, amber, actuation=99)) for amber in (1, 3))
    assert (short.goes(2, 60), long.goes(2, 60)) == (False, True)


def test_on_amber_it_stops_if_it_can_do_so_in_comfort():
    def stops_from(acceleration):
        def stops(distance):
            return not Approach(green_until(0.1, 9)).goes(0.1, distance, acceleration=acceleration)

        return threshold(stops, 20, 70)

    assert 10**2 / (2 * 2) < stops_from(-3) < stops_from(0) < stops_from(1.4)
    assert stops_from(0) < 10**2 / (2 * 1.3)


def test_a_vehicle_that_has_chosen_to_stop_on_amber_keeps_to_it():
    approach = Approach(green_until(5))
    assert approach.held(5, 36).source is Source.AMBER_LIGHT
    assert not approach.goes(5.5, 31)
    assert Approach(green_until(5)).goes(5.5, 31)


def test_a_vehicle_that_has_chosen_to_go_on_amber_keeps_to_it_unless_it_is_held_up():
    approach = Approach(green_until(5))
    assert approach.goes(5, 20)
    assert approach.goes(5.5, 15, speed=5)
    assert not Approach(green_until(5)).goes(5.5, 15, speed=5)
    assert not approach.goes(5.6, 15, speed=4)
    assert not approach.goes(5.7, 14, speed=10)


def test_a_choice_on_green_is_not_final():
    approach = Approach(green_until(9))
    assert not approach.goes(5, 42, speed=5)
    assert approach.goes(5.1, 42)


def test_a_choice_does_not_outlast_its_amber():
    approach = Approach(light(LINE, red=2, green=5, amber=4, offset=2))
    assert not approach.goes(5, 40)
    assert approach.goes(12, 40)


def test_each_line_has_its_own_choice():
    approach = Approach(green_until(5), green_until(5) | {"position": LINE + 25})
    assert approach.held(5, 15).line == approach.held(5.1, 14).line == LINE + 25


def test_a_choice_on_amber_stands_when_the_rules_are_built_again():
    approach = Approach(green_until(20))
    assert not approach.goes(20.1, 60)
    approach.rules = Rulebook(approach.config, previous=approach.rules)
    assert (approach.goes(20.2, 20), Approach(green_until(20)).goes(20.2, 20)) == (False, True)


def test_an_uncertain_position_brings_a_closed_line_nearer_and_keeps_it_longer():
    approach = Approach(light(LINE, red=50), uncertainty=3.0)
    assert approach.held(5, 40).position == WAITS_AT - 3
    assert not approach.goes(6, -2, speed=0.0)
    assert approach.goes(7, -4, speed=0.0)


def test_a_moments_red_counts_as_a_flicker_for_a_moment():
    approach = Approach(green_until(50, overrides=[{"start": 5, "end": 5.2, "state": "red"}]))
    seen = [
        (approach.goes(now, 40), approach.world.lines[0].has_flickered) for now in (4, 5.1, 5.3, 7)
    ]
    assert seen == [(True, False), (False, False), (True, True), (True, False)]


def test_a_junction_is_closed_by_a_vehicle_that_stands_in_it_or_by_a_red_light_just_beyond():
    junction, red = green_until(50, junction_length=20), light(LINE + 22, red=25, green=60)
    assert Approach(junction).goes(5, 40)
    for held in Approach(junction).held(5, 40, gap=50), Approach(junction, red).held(5, 40):
        assert (held.position, held.source) == (WAITS_AT, Source.BLOCKED_JUNCTION)


def test_a_stop_sign_holds_until_the_vehicle_has_stood_at_it():
    approach = Approach(road__stop_signs=[LINE])
    assert approach.held(0, 40).source is Source.STOP_SIGN
    assert [approach.goes(now, 1.5, speed=0.0) for now in (5, 5.9, 6.1)] == [False, False, True]
