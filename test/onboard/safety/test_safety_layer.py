"""Each rule of the safety layer, against figures worked out by hand."""

import math

import pytest

from ecoplatoon.core.messages import Hazard, VehicleState
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.safety.filter import SafetyLayer
from one_vehicle import exact, hear, heard_until, near, threshold
from support import light

# At 10 m/s with 5 m/s² of brake: a period's drive, and then 10 m.
STOP = 1 + 10
LINE = 250
RED = light(LINE, red=100)


def layer_for(scenario, present=0.0, now=0.0):
    layer = SafetyLayer(scenario.known_to(1))
    layer.start(present, now)
    return layer


def behind(gap, scenario, speed=10, ahead=0, force=0.0, present=0.0, position=0):
    state = VehicleState(0, 1, position, speed, gap=gap, speed_ahead=ahead)
    return layer_for(scenario, present).limit(state, force, SignalTracker(scenario.known_to(1)))


def least_gap(scenario, force=0.0, **keys):
    return threshold(lambda gap: behind(gap, scenario, force=force, **keys)[0] == force, -30, 190)


def before(distance, scenario, tracker, now, speed=10, force=0.0, layer=None, **readings):
    state = VehicleState(now, 1, LINE - distance, speed, **readings)
    return (layer or layer_for(scenario, now=now)).limit(state, force, tracker)


def is_held(*arguments, **keys):
    return before(*arguments, **keys).hazard is Hazard.STOP_LINE


@pytest.mark.parametrize(
    ("changes", "keys", "gap"),
    [
        ({}, {}, STOP),
        ({}, {"force": 2}, 1.01 + 10.2**2 / 10),
        ({}, {"ahead": 8}, STOP - 4),
        ({"safety__ahead_deceleration": 16}, {"ahead": 8}, STOP - 2),
        ({"safety__ahead_deceleration": 4}, {}, 1 + 12.5),
        ({"control__period": 0.3}, {}, STOP + 2),
        ({"plant__actuator_lag": 0.4}, {}, STOP + 4),
        ({"plant__actuator_lag": 0.4, "vehicles__0__actuator_lag": 0.1}, {}, STOP + 1),
        ({"plant__actuator_lag": 0.5}, {"present": 2}, 5 + 1.1 + 12.1),
        ({"plant__actuator_lag": 0.5}, {"present": -2}, 5 + 0.9 + 8.1),
        ({"plant__actuator_lag": 0.3, "safety__lag_tolerance": 0.2}, {"present": 2}, 18.2),
        ({"plant__actuator_lag": 0.7, "safety__lag_tolerance": 0.2}, {"present": -2}, 9 + 9),
        ({"plant__actuator_lag": 0.1, "safety__lag_tolerance": 0.2}, {"present": -2}, STOP + 3),
        ({"safety__lag_tolerance": 0.5}, {"present": 0.2}, 5 + 1.01 + 10.1**2 / 10),
        ({"safety__command_delay": 0.2}, {}, STOP + 2),
        ({"safety__command_delay": 0.5}, {"present": 2}, 5.25 + 1.1 + 12.1),
        ({"safety__command_delay": 0.5}, {"present": -2}, STOP + 5),
        ({"safety__mass_tolerance": 0.25}, {}, 1 + 12.5),
        ({"safety__mass_tolerance": 0.25}, {"force": 1.5}, 1.01 + 10.2**2 / 8),
        ({"safety__mass_tolerance": 0.25}, {"force": -2.5}, 0.99 + 9.8**2 / 8),
        ({"safety__grade_tolerance": 0.02}, {}, 1.001 + 10.01962**2 / (2 * 4.8038)),
        ({"sensors__gap_noise": 0.5}, {}, STOP + 1.5),
        ({"sensors__speed_noise": 1 / 3}, {"ahead": 9}, 1.1 + 12.1 - 4),
        ({"sensors__speed_noise": 1 / 3}, {"ahead": 0.5}, 1.1 + 12.1),
    ],
)
def test_the_least_gap_at_which_a_command_passes(changes, keys, gap):
    assert least_gap(exact(**changes), **keys) == near(gap + 1.2)


def test_a_descent_counts_from_where_the_stop_could_reach_it():
    crest = exact(
        road__elevation=[[0, 0], [500, 50], [1000, 0]], road__smoothing=1, plant__actuator_lag=0.5
    )
    pull, braking = 9.81 * 0.1 / math.hypot(1, 0.1), 5 - 0.981

    def gap_with(acceleration):
        coming = 10 + 0.5 * acceleration
        later = coming + 0.1 * acceleration
        return 5 + 0.05 * (coming + later) + later**2 / (2 * braking) + 1.2

    assert least_gap(crest, position=460) == near(gap_with(-pull))
    assert least_gap(crest, position=490) == near(gap_with(pull))


def test_it_rolls_on_downhill_through_the_dead_time_and_while_a_command_holds():
    scenario = exact(RED, road__elevation=[[0, 100], [1000, 0]], safety__command_delay=0.5)
    pull = 9.81 * 0.1 / math.hypot(1, 0.1)

    def stop_after(seconds):
        return 10 * seconds + pull * seconds**2 / 2 + (10 + pull * seconds) ** 2 / (2 * 4.019)

    assert least_gap(scenario, position=100) == near(stop_after(0.6) + 1.2)
    verdict = before(stop_after(0.89) + 0.3, scenario, heard_until(scenario, 5), 5)
    assert verdict.safe_for == near(0.39)


def test_a_creeping_command_holds_only_until_the_last_centimetres():
    assert behind(1.2 + 0.1 + 0.025, exact(), speed=0.5).safe_for == near(0.2)


def test_a_descent_counts_if_the_vehicle_may_still_be_on_it():
    dip = {"road__elevation": [[0, 50], [500, 0], [1000, 0]], "road__smoothing": 1}
    sure, unsure = (
        least_gap(exact(**dip, sensors__position_noise=noise), position=511) for noise in (0, 2)
    )
    assert unsure > sure + 0.1


@pytest.mark.parametrize(("mass_tolerance", "force"), [(0, 2), (0, -2), (0.25, 1.5), (0.25, -2.5)])
def test_an_unsafe_force_is_lowered_to_the_greatest_safe_one(mass_tolerance, force):
    scenario = exact(
        safety__mass_tolerance=mass_tolerance, safety__grade_tolerance=0.02, plant__actuator_lag=0.3
    )
    verdict = behind(least_gap(scenario, force), scenario, force=3)
    assert verdict == (near(force), Hazard.VEHICLE_AHEAD, 0.1)


@pytest.mark.parametrize("gap", [10, 1.6, 0])
def test_without_room_it_brakes_fully_and_no_harder(gap):
    assert behind(gap, exact()) == (-5, Hazard.VEHICLE_AHEAD, 0.1)
    assert behind(gap, exact(), force=-5) == (-5, Hazard.NONE, 0.1)


def test_a_vehicle_that_stands_within_the_margin_may_stay_on_a_light_brake_but_not_move():
    assert behind(1, exact(), speed=0, force=-0.5) == (-0.5, Hazard.NONE, 0.4)
    assert behind(1, exact(), speed=-0.2, force=-0.5) == (-0.5, Hazard.NONE, 0.4)
    assert behind(1, exact(), speed=0, force=0.01).force == -5
    assert behind(1.25, exact(), speed=0, force=1).force == 1


def test_rolling_back_earns_no_room():
    scenario = exact(plant__actuator_lag=0.5)
    assert least_gap(scenario, 2, speed=-1) == near(least_gap(scenario, 2, speed=0))


@pytest.mark.parametrize(
    ("gap", "force", "safe_for"),
    [
        (100, 0, 0.4),
        (STOP + 1.2 + 1.5, 0, 0.25),
        (1.2 + 2.04 + 10.4**2 / 10, 2, 0.2),
        (1.2 + 2.91 + 9.4**2 / 10, -2, 0.3),
        (STOP + 1.2, -5, 0.4),
    ],
)
def test_a_command_holds_only_for_as_long_as_it_is_safe(gap, force, safe_for):
    assert behind(gap, exact(), force=force) == (force, Hazard.NONE, near(safe_for))


def test_a_command_is_not_held_into_a_red_line_that_is_beyond_one_period():
    scenario = exact(RED)
    assert before(STOP + 0.3 + 2.9, scenario, heard_until(scenario, 5), 5).safe_for == near(0.39)


@pytest.mark.parametrize("gap", [math.inf, 500])
def test_something_may_stand_just_out_of_sight(gap):
    scenario = exact(sensors__range=STOP + 1.2)
    assert behind(gap, scenario, speed=9.99).hazard is Hazard.NONE
    assert behind(gap, scenario, speed=10.01).hazard is Hazard.VEHICLE_AHEAD


def test_a_vehicle_in_sight_shows_that_the_road_is_clear_up_to_where_it_would_stop():
    assert behind(10, exact(sensors__range=10), ahead=10).hazard is Hazard.NONE


def test_a_noisy_gap_beyond_the_range_is_still_doubted():
    assert least_gap(exact(sensors__range=13, sensors__gap_noise=1)) == near(STOP + 1.2 + 3)


def test_the_layer_remembers_what_was_sent():
    scenario = exact(safety__command_delay=0.15)

    def force_after(*sent):
        layer, tracker = layer_for(scenario), SignalTracker(scenario.known_to(1))
        for step, force in enumerate(sent):
            layer.limit(VehicleState(step / 10, 1, 0, 10), force, tracker)
            layer.note_sent(force)
        return layer.limit(VehicleState(len(sent) / 10, 1, 0, 10, gap=13.71), 0, tracker).force

    assert force_after(3, 0, 0) == 0
    assert force_after(0, 3, 0) < -1


@pytest.mark.parametrize("noise", [0, 0.5])
def test_it_stops_short_of_a_red_line_by_its_margin_and_its_doubt(noise):
    scenario = exact(RED, sensors__position_noise=noise)
    tracker = heard_until(scenario, 5)
    distance = threshold(lambda d: not is_held(d, scenario, tracker, 5), 10, 50)
    assert distance == near(STOP + 0.3 + 3 * noise)


def test_a_vehicle_that_may_still_be_before_a_red_line_stays():
    scenario = exact(RED, sensors__position_noise=0.5)
    tracker = heard_until(scenario, 5)
    assert is_held(-1.5, scenario, tracker, 5, speed=0, force=1)
    assert not is_held(-1.6, scenario, tracker, 5, speed=0, force=1)


@pytest.mark.parametrize(
    ("changes", "distance"),
    [
        ({}, 10),
        ({"safety__mass_tolerance": 0.2}, 8),
        ({"sensors__position_noise": 0.5}, 8.5),
        ({"sensors__speed_noise": 1 / 3}, 8.1),
    ],
)
def test_it_drives_on_where_no_brake_could_stop_it(changes, distance):
    scenario = exact(RED, **changes)
    tracker = heard_until(scenario, 5)
    assert threshold(lambda d: is_held(d, scenario, tracker, 5), 1, 10.5) == near(distance)


def test_the_nearer_of_a_line_and_a_vehicle_is_the_hazard():
    scenario = exact(RED, light(LINE + 1, red=100))
    tracker = heard_until(scenario, 5)
    line_alone = before(11, scenario, tracker, 5)
    assert -5 < line_alone.force < 0
    assert before(11, scenario, tracker, 5, gap=12) == line_alone
    assert before(11, scenario, tracker, 5, gap=11.8).hazard is Hazard.VEHICLE_AHEAD


def test_a_red_line_behind_a_green_one_holds():
    scenario = exact(light(LINE - 5, red=0, green=100), RED)
    assert is_held(11, scenario, heard_until(scenario, 5), 5)


def green_until(end, amber, **changes):
    return exact(light(LINE, red=50, green=end, amber=amber, offset=50), **changes)


@pytest.mark.parametrize("amber", [0, 6])
def test_a_green_that_is_not_heard_any_more_is_closed(amber):
    scenario = green_until(60, amber)
    tracker = heard_until(scenario, 5)
    assert not is_held(11, scenario, tracker, 6.5)
    assert is_held(11, scenario, tracker, 6.6)


@pytest.mark.parametrize(
    ("changes", "arrival"),
    [
        ({}, 1.1),
        ({"sensors__position_noise": 0.5}, 1.25),
        ({"sensors__speed_noise": 1 / 6}, 11 / 9.5),
    ],
)
def test_it_goes_only_if_it_is_sure_to_arrive_before_red(changes, arrival):
    def goes(time_left):
        scenario = green_until(5 + time_left, 0, **changes)
        return not is_held(11, scenario, heard_until(scenario, 5), 5)

    assert goes(arrival + 0.002)
    assert not goes(arrival - 0.002)


@pytest.mark.parametrize(
    ("amber", "age", "held"),
    [(1.61, 0.5, False), (1.61, 0.52, True), (1.59, 1.4, False)],
    ids=["amber covers the delay", "it does not", "too short an amber is trusted"],
)
def test_green_may_have_been_cut_short_just_after_it_was_heard(amber, age, held):
    scenario = green_until(60, amber)
    assert is_held(11, scenario, heard_until(scenario, 5), 5 + age) == held


@pytest.mark.parametrize(("speed", "held"), [(0.99, False), (1.0, True)])
def test_at_walking_pace_late_news_of_green_is_enough(speed, held):
    scenario = green_until(60, 1)
    assert is_held(0.4, scenario, heard_until(scenario, 5), 6.2, speed=speed) == held


def test_from_rest_it_goes_only_if_it_could_be_at_rest_again_before_red():
    def goes(time_left):
        scenario = green_until(5 + time_left, 0, plant__actuator_lag=0.5, safety__command_delay=0.2)
        return not is_held(0.3, scenario, heard_until(scenario, 5), 5, speed=0, force=2)

    assert goes(0.5 + 0.2 + 0.1 + 0.04 + 0.002)
    assert not goes(0.5 + 0.2 + 0.1 + 0.04 - 0.002)


@pytest.mark.parametrize(("acceleration", "arrival"), [(2, 1.1), (-2, 1.2583), (-4, 1.6340)])
def test_slowing_counts_towards_its_arrival_and_speeding_up_does_not(acceleration, arrival):
    def goes(time_left):
        scenario = green_until(5 + time_left, 0)
        return not is_held(11, scenario, heard_until(scenario, 5), 5, acceleration=acceleration)

    assert goes(arrival + 0.002)
    assert not goes(arrival - 0.002)


def test_a_slow_vehicle_that_is_sure_to_cross_in_time_goes():
    scenario = green_until(5.6, 0, plant__actuator_lag=1)
    assert not is_held(0.4, scenario, heard_until(scenario, 5), 5, speed=0.8)


class TestPastThePointOfNoReturn:
    """It has been let through at 11 m. Its brakes are sure of 12.5 m, and might need only 7.5."""

    def let_through(self, end=60, amber=4, **changes):
        scenario = green_until(end, amber, safety__mass_tolerance=0.25, **changes)
        tracker, layer = heard_until(scenario, 5), layer_for(scenario, now=5)
        assert not is_held(11, scenario, tracker, 5, layer=layer)
        return scenario, tracker, layer

    def test_silence_does_not_close_the_line(self):
        scenario, tracker, layer = self.let_through()
        assert not is_held(10, scenario, tracker, 9, layer=layer)
        assert is_held(10, scenario, tracker, 9)

    @pytest.mark.parametrize(("distance", "held"), [(13.9, False), (14.1, True)])
    def test_silence_does_close_it_while_a_stop_is_still_sure(self, distance, held):
        scenario, tracker, layer = self.let_through(sensors__position_noise=0.5)
        assert is_held(distance, scenario, tracker, 9, layer=layer) == held

    @pytest.mark.parametrize(("now", "held"), [(5.6, False), (5.62, True)])
    def test_noise_does_not_close_the_line(self, now, held):
        noise = {"sensors__position_noise": 0.5, "sensors__speed_noise": 1 / 6}
        scenario, tracker, layer = self.let_through(end=6.42, amber=0, **noise)
        assert is_held(10, scenario, tracker, now, layer=layer) == held  # 8.5 m at 10.5 m/s.

    @pytest.mark.parametrize(("acceleration", "held"), [(-4.9, False), (-5.1, True)])
    def test_braking_closes_it_only_if_that_halts_the_vehicle_before_it(self, acceleration, held):
        scenario, tracker, layer = self.let_through(end=6.2, amber=0)
        assert is_held(10, scenario, tracker, 5.1, layer=layer, acceleration=acceleration) == held

    def test_news_of_red_does(self):
        red = [{"start": 5.1, "end": 60, "state": "red"}]
        scenario, tracker, layer = self.let_through(signals__0__overrides=red)
        assert is_held(10, scenario, hear(tracker, scenario, 5.1, 5.1), 5.1, layer=layer)


def test_doubt_about_the_position_adds_to_the_room_before_a_closed_line():
    scenario = exact(RED)
    tracker = heard_until(scenario, 5)
    tracker.position_doubt = 3.0
    assert threshold(lambda d: not is_held(d, scenario, tracker, 5), 10, 50) == near(STOP + 0.3 + 3)
