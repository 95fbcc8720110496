"""Lights that do not keep their word, and greens that are too short."""

import numpy as np
import pytest

from ecoplatoon.core.messages import Schedule, SignalTiming
from ecoplatoon.core.route_map import Light
from ecoplatoon.runtime import broadcaster
from ecoplatoon.scenario.corridors import cars
from support import assert_undisturbed, at, corridor, crossing_times, drive, green_light, light


def showing(*spans):
    return [{"start": start, "end": end, "state": state} for start, end, state in spans]


def test_green_starts_4_s_late():
    _, summary = drive(corridor(light(overrides=showing((30, 34, "red")))))
    assert 34 < crossing_times(summary, 250)[0] < 38


def test_green_is_cut_short_and_the_platoon_waits_for_the_next():
    cut = showing((9, 13, "amber"), (13, 60, "red"))
    _, summary = drive(corridor(light(green=40, red=16, offset=16, overrides=cut)))
    assert crossing_times(summary, 250).min() > 60
    assert_undisturbed(summary)


def test_green_turns_red_without_amber_while_a_stop_is_just_possible():
    _, summary = drive(corridor(green_light(overrides=showing((12.2, 40, "red"))), speed=15))
    assert crossing_times(summary, 250).min() > 40
    assert summary.max_deceleration > 4


def test_red_ends_early_and_the_waiting_platoon_leaves():
    _, summary = drive(corridor(light(120, red=90, overrides=showing((50, 90, "green")))))
    assert crossing_times(summary, 120).max() < 62


def test_one_wild_timing_message_causes_no_braking(monkeypatch):
    step = broadcaster.Broadcaster.step

    def wild_at_12_s(self, tick, heard):
        (signals,) = step(self, tick, heard)
        if tick.stamp == 12:
            schedule = Schedule(0, (Light.GREEN, Light.RED), (12.1, 99), (12.1, 99), 99)
            signals.signals = (SignalTiming(250, Light.GREEN, schedule),)
        return [signals]

    monkeypatch.setattr(broadcaster.Broadcaster, "step", wild_at_12_s)
    _, summary = drive(corridor(green_light(), speed=15))
    assert summary.max_deceleration < 0.6
    assert_undisturbed(summary)


@pytest.mark.parametrize("distance", range(5, 61, 5))
@pytest.mark.parametrize("controller", ["eco", "acc"])
def test_each_vehicle_decides_once_when_amber_starts(controller, distance):
    start = (205 - distance) / 14.95
    surprise = green_light(
        overrides=showing((start, start + 4, "amber"), (start + 4, start + 12, "red"))
    )
    run, summary = drive(corridor(surprise, speed=15, length=270, controller=controller))
    for track, crossed in zip(run.tracks, crossing_times(summary, 250), strict=True):
        during = (track.time >= start) & (track.time < start + 4)
        if crossed < start + 4:  # It went, and so never began to stop.
            assert track.acceleration[during].min() > -0.6
        else:  # It stopped, and so never sped up again.
            assert track.acceleration[during & (track.time > start + 0.5)].max() < 0.1


def test_green_ends_between_two_vehicles_and_the_parts_rejoin_at_the_next_red():
    scenario = corridor(green_light(), light(500, red=85), vehicles=5, speed=15, length=700)
    amber = crossing_times(drive(scenario)[1], 250)[0]
    cut = showing((amber, amber + 4, "amber"), (amber + 4, amber + 18, "red"))
    run, summary = drive(scenario.changed({"signals.0.overrides": cut}))
    held = int(np.argmax(crossing_times(summary, 250) > amber + 18))
    assert 0 < held < 5
    assert at(run.tracks[held], amber + 10, "mode") == "plan"
    assert any(plan.vehicle == held + 1 for plan in run.plans)
    assert [track.mode[-1] for track in run.tracks] == ["plan"] + ["follow"] * 4
    assert np.ptp(crossing_times(summary, 500)) < 12


def test_a_platoon_too_long_for_one_green_goes_in_parts():
    _, summary = drive(corridor(light(200, red=20, green=7, amber=3), vehicles=10, length=260))
    assert len(set(crossing_times(summary, 200) // 30)) in (2, 3, 4)
    assert summary.safety_actions == {}


def test_a_light_that_is_never_green_is_waited_at():
    run, _ = drive(corridor(light(150, green=0, amber=0), duration=90))
    assert 130 < run.tracks[0].position[-1] < 150


def test_a_start_at_rest_just_behind_a_red_line():
    _, summary = drive(corridor(light(45.2, red=10), vehicles=cars(3, 0), length=120))
    assert 10 < crossing_times(summary, 45.2)[0] < 12


def test_the_broadcaster_dies_during_green_100_m_out():
    dead = {"outages": [{"link": "v2i", "start": 7, "end": 40}]}
    run, summary = drive(corridor(green_light(), speed=15, network=dead))
    assert at(run.tracks[0], 39, "speed") == 0
    assert crossing_times(summary, 250)[0] > 40
    assert summary.fallbacks["signal_silent"] >= 1
    assert_undisturbed(summary)


def test_a_signal_that_is_never_heard_is_not_green():
    run, _ = drive(corridor(green_light(), network={"loss": 1}, duration=50))
    assert 240 < run.tracks[0].position[-1] < 250


def test_a_radio_range_hides_far_lights_from_the_planner():
    run, _ = drive(corridor(light(500, red=45), length=550, network={"range": 150}))
    learnt = next(plan for plan in run.plans if plan.reason == "new light")
    assert learnt.positions[0] == pytest.approx(350, abs=3)


@pytest.mark.parametrize("offset", range(0, 70, 10))
def test_an_actuated_light_that_tells_only_its_present_phase(offset):
    _, summary = drive(corridor(light(300, red=26, green=50, offset=offset, actuation=44)))
    assert summary.trip_time < 110
    assert summary.safety_actions == {}


def test_old_news_and_a_short_amber_do_not_keep_it_standing_at_green():
    scenario = corridor(light(60, amber=1), vehicles=1, speed=5, network={"delay": 0.8})
    _, summary = drive(scenario.changed({"control.min_speed": 5}))
    assert crossing_times(summary, 60)[0] < 40
