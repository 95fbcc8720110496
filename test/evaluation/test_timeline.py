import math

import numpy as np
import pytest

from ecoplatoon.core.messages import Plan
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.evaluation.timeline import timeline
from ecoplatoon.workflows.simulate import simulate
from staged import staged
from support import corridor, green_light, light


def rows(run, *kinds, columns=("time", "end", "cause")):
    events = (event for event in timeline(run) if event.event in kinds)
    return [tuple(getattr(event, column) for column in columns) for event in events]


def cuts(run):
    return rows(run, "cut_in", "cut_out", "lane_change", columns=("time", "vehicle", "event"))


def test_a_cut_in_is_listed_when_it_happens_and_only_for_the_vehicle_behind():
    traffic = [
        {"cut_in": {"time": 2, "ahead_of": 2, "gap": 5}, "leaves": 4},
        {"cut_in": {"time": 3, "ahead_of": 2, "gap": 6}, "leaves": 3.5},  # It never finds room.
        {"cut_in": {"time": 5, "ahead_of": 1, "gap": 60}},
    ]
    run = simulate(corridor(traffic=traffic, duration=7, plant={"position_noise": 0.2}))
    assert cuts(run) == [(2, 2, "cut_in"), (4, 2, "cut_out"), (5, 1, "cut_in")]


def test_a_member_that_leaves_is_a_cut_out_only_to_its_follower():
    run = simulate(corridor(duration=4).changed({"vehicles.1.leaves": 2}))
    assert cuts(run) == [(2, 2, "lane_change"), (2, 3, "cut_out")]


def test_a_member_that_joins_is_not_cut_in_on():
    run = simulate(corridor(duration=12).changed({"vehicles.2.joins": 2}))
    assert [row[1:] for row in cuts(run)] == [(3, "lane_change")]


def test_neither_coming_into_range_nor_a_dropout_of_the_sensor_is_a_cut_in():
    reach = corridor().sensors.range

    def measured(time, position):
        gap = reach + 20 - position
        return gap if gap <= reach else math.inf

    assert cuts(staged((0, 9, {"gap": measured}), (5, 5.3, {"gap": math.inf}), seconds=8)) == []
    lost = staged((0, 9, {"gap": measured}), (5, 7, {"gap": math.inf}), seconds=8)
    assert cuts(lost) == [(5, 1, "cut_out"), (7, 1, "cut_in")]


def test_limits_that_flicker_share_a_row_and_those_far_apart_do_not():
    bends = [(step / 10, (step + 1) / 10, {"limited_by": "bend"}) for step in range(20, 100, 2)]
    run = staged((2, 10, {"limited_by": "speed_limit"}), *bends, (15, 16, {"limited_by": "bend"}))
    assert rows(run, "limit") == [(2, 9.9, "bend"), (2.1, 10, "speed_limit"), (15, 16, "bend")]
    assert rows(run, "limit", columns=["detail"])[0][0].startswith("40 times")
    assert rows(run, "safety_action") == []


def test_a_planner_that_plans_every_period_fills_one_row_and_a_failure_its_own():
    run = staged()
    for step in range(100):
        run.plans.append(Plan(step / 10, 1, 1.0, np.zeros(2), np.zeros(2), "again", step != 50))
    assert rows(run, "replan", columns=("time", "end", "detail")) == [
        (0, 9.9, "99 times"),
        (5, None, "failed"),
    ]


def test_a_stop_at_a_red_light_is_told_from_the_braking_to_the_crossing():
    braking = {"acceleration": -2, "limited_by": "red_light"}
    run = staged(
        (1, 7, braking),
        (3, 4, {"hazard": "stop_line"}),
        (10, 15, {"acceleration": 2}),
        signals=[light(44, red=10)],
    )
    assert rows(run, "limit", "safety_action", "stop", "departure", "crossing") == [
        (1, 7, "red_light"),
        (3, 4, "red_light"),
        (6, None, "red_light"),
        (10, None, ""),
        (pytest.approx(13), None, "green"),
    ]
    assert summarise(run).stops == 1


def test_a_collision_is_the_last_event():
    run = simulate(corridor(traffic=[{"position": 52, "speeds": [[0, 0]]}]))
    last = timeline(run)[-1]
    assert (last.event, last.vehicle, last.time) == ("collision", 1, run.samples[-1].time)


def test_an_override_counts_only_while_it_changes_the_colour():
    overrides = [{"start": 5, "end": 14, "state": "red"}, {"start": 50, "end": 60, "state": "red"}]
    outages = [{"link": "v2i", "start": s, "end": s + 2} for s in (3, 50)]
    run = staged(signals=[light(red=10, overrides=overrides)], network={"outages": outages})
    assert rows(run, "light_off_schedule", "radio_outage") == [(3, 5, "v2i"), (10, 14, "red")]


def test_a_logged_light_is_off_schedule_when_it_belies_its_broadcast():
    records = [[0, "red", 4, 5], [7, "green", 15, 30], [12, "amber", 15, 15], [15.2, "red"]]
    run = staged(signals=[{"position": 300, "log": {"records": records}}, green_light()])
    assert rows(run, "light_off_schedule") == [(5, 7, "red"), (12, 15, "amber")]
