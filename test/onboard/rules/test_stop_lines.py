"""Which lines `eco` keeps behind, rule by rule."""

import math

import numpy as np
import pytest

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.onboard.envelope import Envelope
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.horizon import Horizon
from ecoplatoon.onboard.rules.stop_lines import StopLineLogic
from one_vehicle import exact, hear, threshold
from support import light

LINE, WAITS_AT = 250, 248.5
HORIZON = Horizon(0.1)
TIMES = HORIZON.times
# At 10 m/s: 0.19 s of reaction, half of a 1.125 s ramp, 1.8 m/s², and the margin.
COMFORTABLE_STOP = 1.9 + 5.625 + 100 / 3.6 + 0.3


class Approach:
    def __init__(self, *signals, delay=0.0, **changes):
        self.scenario, self.delay, self.heard = exact(*signals, **changes), delay, 0.0
        config = self.scenario.known_to(1)
        self.tracker = SignalTracker(config)
        self.logic = StopLineLogic(config, Envelope.of(config), HORIZON)

    def limits(self, now, distance, speed=10.0, intends=None, acceleration=0.0, silent=False):
        if not silent:
            hear(self.tracker, self.scenario, self.heard, now - self.delay, self.delay)
            self.heard = now - self.delay
        state = VehicleState(now, 1, LINE - distance, speed, acceleration)
        speeds = np.zeros(len(TIMES)) + (speed if intends is None else intends)
        return self.logic.limits(state, HORIZON.path(state.position, speeds), self.tracker)

    def goes(self, *arguments, **keys):
        return self.limits(*arguments, **keys).stopping_points[0] == math.inf


def green_until(end, amber=4, **more):
    return light(LINE, red=50, green=end, amber=amber, offset=50, **more)


def test_a_long_red_bounds_the_whole_horizon():
    limits = Approach(light(LINE, red=50)).limits(5, 40)
    assert limits.stopping_points == pytest.approx(np.full(len(TIMES), WAITS_AT))
    assert (limits.conflict, limits.silent) == ((WAITS_AT, math.inf), False)


@pytest.mark.parametrize(
    ("speed", "intends", "reach"), [(10, 10, 60 + 11.9 + 10), (20, 1, 43.8 + 10)]
)
def test_a_line_is_looked_at_from_where_the_vehicle_could_have_to_stop_for_it(
    speed, intends, reach
):
    approach = Approach(light(LINE, red=50))
    assert approach.limits(5, reach + 0.01, speed, intends)[1:3] == (None, False)
    assert approach.goes(5, reach + 0.01, speed, intends)
    assert not approach.goes(5, reach - 0.01, speed, intends)


@pytest.mark.parametrize(("distance", "conflict"), [(60 + 11.9 + 1.5 - 1.99, False), (71.39, True)])
def test_only_a_real_overrun_is_a_conflict(distance, conflict):
    assert bool(Approach(light(LINE, red=50)).limits(5, distance).conflict) == conflict


def test_the_nearest_closed_line_is_the_conflict_and_the_bound():
    signals = light(LINE - 9, red=0), light(LINE, red=50), light(LINE + 9, red=50)
    limits = Approach(*signals).limits(5, 40)
    assert limits.conflict.position == limits.stopping_points[-1] == WAITS_AT


@pytest.mark.parametrize("delay", [0, 0.4])
def test_a_line_stays_closed_until_the_news_of_green_can_have_arrived(delay):
    limits = Approach(light(LINE, red=7.2), delay=delay).limits(5, 20)
    assert limits.conflict == (WAITS_AT, pytest.approx(2.3 + delay))
    last = int(np.searchsorted(TIMES, 2.3 + delay))
    released = WAITS_AT + (TIMES[last] - 2.3 - delay) * 15.5
    assert limits.stopping_points[last - 1 : last + 2] == pytest.approx(
        [WAITS_AT, released, math.inf]
    )


def test_a_green_that_is_due_and_not_yet_heard_of_keeps_the_line_closed():
    limits = Approach(light(LINE, red=4.8), delay=0.4).limits(5, 12)
    assert limits.conflict.until == pytest.approx(0.5)


@pytest.mark.parametrize(("red", "until"), [(11, 6.1), (11.1, math.inf)])
def test_a_green_counts_once_it_is_within_the_horizon(red, until):
    limits = Approach(light(LINE, red=red)).limits(5, 20)
    assert limits.conflict.until == pytest.approx(until)
    assert limits.stopping_points[-1] == WAITS_AT


def test_a_green_that_is_overdue_is_not_counted_on():
    late = light(LINE, red=4, overrides=[{"start": 4, "end": 20, "state": "red"}])
    assert Approach(late).limits(5, 20).conflict.until == math.inf


@pytest.mark.parametrize(("distance", "closed"), [(29.9, False), (30, False), (30.1, True)])
def test_a_coming_green_that_would_be_missed_does_not_open_the_line(distance, closed):
    limits = Approach(light(LINE, red=6, green=1, amber=9)).limits(5, distance)
    assert (limits.stopping_points[-1] == WAITS_AT) == closed


def test_a_green_that_will_be_missed_gives_way_to_the_next():
    brief = {"position": LINE, "phases": [["green", 6], ["red", 2], ["green", 20], ["red", 9]]}
    assert Approach(brief).limits(5, 35).conflict.until == pytest.approx(3.1)


def test_a_light_that_has_fallen_silent_is_closed_and_named():
    approach = Approach(green_until(50), light(LINE + 9, red=0))
    assert approach.goes(5, 40)
    assert approach.goes(6.5, 40, silent=True)
    assert approach.limits(6.6, 40, silent=True)[1:3] == ((WAITS_AT, math.inf), True)


def test_silence_is_named_whichever_of_two_closed_lines_it_is():
    approach = Approach(light(LINE, red=50), light(LINE + 9, red=50))
    approach.limits(5, 40)
    approach.scenario = approach.scenario.changed({"signals": [light(LINE + 9, red=50)]})
    assert approach.limits(7, 40).silent


@pytest.mark.parametrize(("distance", "goes"), [(9.99, True), (10.01, False)])
def test_it_does_not_try_to_stop_where_its_brakes_cannot(distance, goes):
    assert Approach(light(LINE, red=50)).goes(5, distance) == goes


@pytest.mark.parametrize(
    ("amber", "distance", "speed", "green_left"),
    [(4, 50, 10, 4), (1, 50, 10, 4.5), (0, 50, 10, 5.5), (4, 65, 10, 5.5), (0, 20, 10, 2.15)],
    ids=["into amber", "short amber", "no amber", "beyond the horizon", "dilemma zone"],
)
def test_how_much_green_it_needs_to_go(amber, distance, speed, green_left):
    def goes(left):
        return Approach(green_until(5 + left, amber)).goes(5, distance, speed)

    assert goes(green_left + 0.01)
    assert not goes(green_left - 0.01)


@pytest.mark.parametrize(("distance", "arrival"), [(48.5, 6 + 0.5 / 14), (62, 7)])
def test_beyond_the_horizon_it_is_taken_to_keep_its_last_speed(distance, arrival):
    def goes(left):
        return Approach(green_until(5 + left)).goes(5, distance, 2, intends=2 + 2 * TIMES)

    assert goes(arrival - 1 + 0.001)
    assert not goes(arrival - 1 - 0.001)


def test_a_vehicle_that_means_to_stand_still_never_arrives():
    assert not Approach(green_until(500)).goes(5, 5, speed=0)


def test_an_actuated_green_with_a_short_amber_is_taken_only_while_red_cannot_come():
    actuated = green_until(40, amber=1, actuation=31)  # Sure until 9 s, so no red before 10 s.
    assert Approach(actuated).goes(5, 44.9)
    assert not Approach(actuated).goes(5, 45.1)


@pytest.mark.parametrize(
    ("acceleration", "distance"),
    [
        (0, COMFORTABLE_STOP),
        (-3, COMFORTABLE_STOP - 5.625),
        (-1, COMFORTABLE_STOP - 3.125),
        (1.4, 11.4 * 1.19 + 11.4**2 / 3.6 + 0.3),
    ],
)
def test_on_amber_it_stops_if_it_can_do_so_in_comfort(acceleration, distance):
    def stops(at):
        return not Approach(green_until(5, amber=9)).goes(5, at, acceleration=acceleration)

    assert threshold(stops, 20, 70) == pytest.approx(distance, abs=1e-3)


def test_a_vehicle_that_has_chosen_to_stop_on_amber_keeps_to_it():
    approach = Approach(green_until(5))
    assert not approach.goes(5, 36)
    assert not approach.goes(5.5, 31)
    assert not approach.goes(5.6, 30)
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
    assert approach.goes(11.5, 40)


def test_each_line_has_its_own_choice():
    approach = Approach(green_until(5), green_until(5) | {"position": LINE + 25})
    assert approach.limits(5, 15).conflict.position == WAITS_AT + 25
    assert approach.limits(5.1, 14).conflict.position == WAITS_AT + 25


def doubting(*signals):
    approach = Approach(*signals)
    approach.tracker.position_doubt = 3.0
    return approach


def test_doubt_about_the_position_brings_a_closed_line_nearer_and_keeps_it_longer():
    approach = doubting(light(LINE, red=50))
    assert approach.limits(5, 40).stopping_points[0] == WAITS_AT - 3
    assert threshold(lambda d: approach.goes(5, d), 40, 200) == pytest.approx(81.9 + 3, abs=1e-3)
    assert not approach.goes(5, -2, speed=0.0)
    assert threshold(lambda d: not approach.goes(5, d), 0, 40) == pytest.approx(10 - 3, abs=1e-3)


@pytest.mark.parametrize(("now", "furthest"), [(15, 60 - 3), (19, COMFORTABLE_STOP + 3)])
def test_in_doubt_a_green_is_taken_to_be_further_and_a_stop_to_be_shorter(now, furthest):
    def stops(distance):
        return not doubting(green_until(20)).goes(now, distance)

    assert threshold(stops, 20, 80) == pytest.approx(furthest, abs=0.01)


def test_a_green_of_unknown_length_is_approached_at_speed_only_if_its_amber_is_long_enough():
    def goes(amber):
        return Approach(light(LINE, 50, 100, amber, offset=50, actuation=99)).goes(2, 60)

    assert threshold(goes, 0.1, 5) == pytest.approx(0.1 + 10 / 10 + 0.5, abs=1e-3)


def test_a_false_alarm_is_a_moments_red_with_nothing_else_in_the_way():
    flicker = green_until(50, overrides=[{"start": 5, "end": 5.2, "state": "red"}])
    assert [Approach(flicker).limits(now, 40).false_alarm for now in (4, 5.1, 5.3, 7)] == [
        False,
        False,
        True,
        False,
    ]
    assert not Approach(flicker, light(LINE + 9, red=50)).limits(5.3, 40).false_alarm


def test_a_junction_is_closed_by_a_vehicle_that_stands_in_it_or_by_a_red_light_just_beyond():
    junction = green_until(50, junction_length=20)
    assert (
        not Approach(junction, light(LINE + 22, red=25, green=60)).limits(5, 50).stopping_points[0]
        > WAITS_AT
    )
    approach, state = Approach(junction), VehicleState(5, 1, LINE - 40, 10.0)
    assert approach.goes(5, 40)
    intended, standing = (
        HORIZON.path(s, np.full(len(TIMES), v)) for s, v in ((210, 10.0), (260, 0.0))
    )
    assert approach.logic.limits(state, intended, approach.tracker, standing).conflict == (
        WAITS_AT,
        math.inf,
    )


def test_a_choice_on_amber_stands_when_the_controller_is_built_again():
    before, after = Approach(green_until(20)), Approach(green_until(20))
    assert not before.goes(20.1, 60)
    after.logic.resume(before.logic)
    assert (after.goes(20.2, 20), Approach(green_until(20)).goes(20.2, 20)) == (False, True)
