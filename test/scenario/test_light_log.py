import itertools
import random

import pytest

from ecoplatoon.core.messages import Tick
from ecoplatoon.core.route_map import Light
from ecoplatoon.runtime.broadcaster import Broadcaster
from support import cli, corridor, drive, require, save


def records(seed, cycles=12):
    draw, time = random.Random(seed), 0.0
    for _ in range(cycles):
        for state, lasts in (
            ("red", draw.uniform(10, 50)),
            ("green", draw.uniform(6, 40)),
            ("amber", 4),
        ):
            yield round(time, 1), state, *([round(time, 1) + 4] * 2 if state == "amber" else ())
            time += lasts


def logged(rows, start=0, **keys):
    return corridor({"position": 250, "log": {"records": list(rows), "start": start}}, **keys)


def test_a_logged_light_shows_its_log_from_the_start_that_is_given():
    signal = logged([(0, "red"), (100, "green"), (120, "amber"), (124, "red")], start=90).signals[0]
    spans = [(span.light.value, span.start) for span in signal.spans(0, 500)]
    assert spans == [("red", 0), ("green", 10), ("amber", 30), ("red", 34)]
    assert signal.shows(10.0) is Light.GREEN


def test_nothing_that_a_vehicle_is_told_depends_on_the_logs_future():
    past = list(itertools.takewhile(lambda row: row[0] < 100, records(0)))
    futures = [logged([*past, *((row[0] + 101, row[1]) for row in records(n))]) for n in (1, 2)]
    assert futures[0].known_to(1) == futures[1].known_to(1)
    one, other = map(Broadcaster, futures)
    assert all(one.step(Tick(t), ()) == other.step(Tick(t), ()) for t in range(100))


@pytest.mark.parametrize("seed", range(4))
def test_the_platoon_passes_a_light_that_announces_nothing(seed):
    _, summary = drive(logged(records(seed), start=17 * seed, length=270))
    assert (summary.safety_actions, summary.trip_time < 100) == ({}, True)


@pytest.mark.parametrize(("amber", "expected"), [(None, {3}), (4, {4}), (0, set())])
def test_the_amber_that_is_counted_on_is_the_stated_one(amber, expected):
    scenario = logged(records(0)).changed({"signals.0.amber": amber})
    assert scenario.known_to(1).route.lights[0].ambers == expected


def test_a_roadside_does_not_broadcast_a_log_that_is_over():
    require("rclpy", "ecoplatoon_msgs")
    assert (
        "offset: -1"
        in cli("deploy", "roadside", save(logged(records(0))), code=2, timeout=60).stderr
    )
