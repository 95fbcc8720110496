"""Lights that show red-and-amber before green, from a capture and from the live feed."""

import math
from contextlib import closing
from pathlib import Path

import pytest
import yaml

from support import corridor, light, require

require("pycrate_asn1dir", "dpkt")

from ecoplatoon import api
from ecoplatoon.core.route_map import Light
from ecoplatoon.onboard.estimation.stop_line import StopLine
from ecoplatoon.plants.world import World
from ecoplatoon.runtime.description import Role, control_graph
from ecoplatoon.runtime.in_process import LocalGraph
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.runtime.station import Station
from ecoplatoon.scenario.spat_settings import SpatSettings
from ecoplatoon.spat import frames, timing
from ecoplatoon.spat.capture import read_capture
from ecoplatoon.spat.feed import SpatReader
from ecoplatoon.workflows.plants import open_plant

START = 1_735_690_200.0  # Ten minutes past an hour.
RED, RED_AMBER, GREEN = "stop-And-Remain", "pre-Movement", "protected-Movement-Allowed"
SOURCE = {"intersection": 5, "group": 1}
STREET = {
    "road": {"length": 600, "speed_limit": "50 km/h"},
    "vehicles": [{"profile": "petrol_car", "position": 60, "speed": 12}, {"profile": "petrol_car"}],
}


def frame(time, *events, likely=False):
    """Each event is a name, and its end in seconds or None."""
    listed = []
    for name, end in events:
        keys = ("minEndTime", "maxEndTime", *["likelyTime"] * (likely and name == RED))
        marks = {} if end is None else {"timing": dict.fromkeys(keys, round(6000 + 10 * end))}
        listed.append({"eventState": name, **marks})
    states = [{"signalGroup": 1, "state-time-speed": listed}]
    state = {"id": {"id": 5}, "revision": 0, "status": (0, 16), "states": states}
    return frames.encode({"intersections": [state | timing.own_time(START + time)]})


def green_at_40(time, red_amber, count=1, late=0.0):
    """With `count` events listed. The red lasts `late` longer than it says."""
    phases = (RED, 40 - red_amber), (RED_AMBER, 40), (GREEN, 77)
    coming = [(name, end) for name, end in phases if end + late * (name == RED) > time + 1e-6]
    return frame(time, *[p for p in coming if red_amber or p[0] != RED_AMBER][:count])


def captured(rows):
    Path("light.hex").write_text("".join(f"{START + t:.1f} {data.hex()}\n" for t, data in rows))
    return Path("light.hex")


def from_a_capture(frame_at):
    captured((tenth / 10, frame_at(tenth / 10)) for tenth in range(770))
    signal = {"position": 400, "amber": 3, "log": {"file": "light.hex", "phase": 1}}
    Path("street.yaml").write_text(yaml.safe_dump(STREET | {"signals": [signal]}))
    return api.simulate(api.load_scenario(Path("street.yaml")))


def from_the_feed(frame_at):
    signal = light(400, red=40, green=37, amber=3, spat=SOURCE)
    scenario, eco = api.Scenario.model_validate(STREET | {"signals": [signal]}), plugin_named("eco")
    wirings = [w for w in control_graph(scenario, eco) if w.role is not Role.SIGNALS]
    graph = LocalGraph(Station(scenario, eco, w, lockstep=True, waits=False) for w in wirings)
    reader = SpatReader(scenario)
    with closing(open_plant(scenario)) as plant:
        world = World(scenario, plant)
        while not world.over:
            heard = reader.read(frame_at(world.time), "radio", world.time, START + world.time)
            for message in graph.publish([*heard, *world.sense()]):
                world.receive(message)
            world.advance()
    return world.run


@pytest.mark.parametrize("drive", [from_a_capture, from_the_feed])
@pytest.mark.parametrize(
    ("red_amber", "how"),
    [(0, {}), (1, {}), (2, {}), (3, {"count": 3}), (1, {"late": 0.3}), (2, {"late": 0.3})],
)
def test_the_platoon_rolls_into_the_green_however_long_the_red_and_amber(drive, red_amber, how):
    run = drive(lambda time: green_at_40(time, red_amber, **how))
    summary = api.summarise(run)
    assert (summary.safety_actions, summary.safe, summary.finished) == ({}, True, True)
    assert summary.max_deceleration < 1
    assert summary.max_jerk <= 2
    assert run.tracks[0].speed.min() > 5
    assert 40 < summary.crossings[0].time < 44


def test_a_tenth_of_rounding_on_top_of_the_allowance_does_not_make_a_red_vague():
    scenario = corridor(light(spat=SOURCE))
    line = StopLine(scenario.signals[0].on_the_map(), timeout=1.5)
    line.hear(0.0, timing.to_timing([timing.MovementEvent(Light.RED, 30, 32.1)], 0.0, 250))
    assert not line.is_vague


class Radio:
    def __init__(self, **settings):
        self.reader = SpatReader(corridor(light(spat=SOURCE), spat=settings))

    def hear(self, time, *events, now=None):
        """The earliest, the latest and any likely end of what it shows."""
        packet, now = frame(time, *events, likely=True), now or time
        signals, *likely = self.reader.read(packet, "radio", now, START + now)
        self.schedule = schedule = signals.signals[0].schedule
        ends = schedule.earliest_ends[0], schedule.latest_ends[0]
        return pytest.approx((*ends, *(message.signals[0].end for message in likely)))

    def change_to_green(self, red_amber, start=0.0, interval=0.1, lost=lambda time: False):
        phases = (RED, start + 2), (RED_AMBER, start + 2 + red_amber), (GREEN, start + 20)
        for step in range(round(6 / interval)):
            if not lost(time := round(start + step * interval, 1)):
                self.hear(time, next(phase for phase in phases if phase[1] > time))
        return self


def test_until_a_change_is_heard_the_allowance_leaves_the_earliest_end_alone():
    assert Radio().hear(0, (RED, 30)) == (30, 32, 32)
    assert Radio(red_amber=0).hear(0, (RED, 30)) == (30, 30, 30)


@pytest.mark.parametrize("interval", [0.1, 1])
@pytest.mark.parametrize("red_amber", [0, 1, 1.5, 3])
def test_the_last_change_that_was_heard_says_when_green_comes(red_amber, interval):
    radio = Radio().change_to_green(2).change_to_green(red_amber, 10, interval)
    assert radio.hear(20, (RED, 50)) == (50 + red_amber,) * 3


@pytest.mark.parametrize("span", [(1.8, 4.1), (0, 3)])
def test_a_change_that_was_not_heard_whole_teaches_nothing(span):
    radio = Radio().change_to_green(2, lost=lambda time: span[0] <= time < span[1])
    assert radio.hear(20, (RED, 50)) == (50, 52, 52)


def test_a_frame_that_was_overtaken_teaches_nothing():
    radio = Radio().change_to_green(0.5, lost=lambda time: time > 2.5)
    radio.hear(1.9, (RED, 2), now=2.6)
    radio.hear(2.7, (GREEN, 20))
    assert radio.hear(20, (RED, 50)) == (50.5,) * 3


def test_listed_events_say_when_green_comes_whatever_was_learnt():
    radio = Radio().change_to_green(1)
    assert radio.hear(20, (RED, 50), (GREEN, 70)) == (50, 50, 50)
    assert radio.hear(21, (RED, 50), (RED_AMBER, 53), (GREEN, 70)) == (53, 53, 53)
    assert radio.schedule.states == (Light.RED, Light.GREEN)
    assert radio.hear(22, (RED, 50), (RED_AMBER, None)) == (51, 51, 51)
    assert radio.hear(50, (RED_AMBER, 53), (GREEN, 70)) == (53, 53)
    assert radio.schedule.states == (Light.RED, Light.GREEN)


def test_a_red_and_amber_without_an_end_has_the_allowance_and_then_none():
    radio = Radio()
    radio.hear(9.9, (RED, 10))
    for time, latest in ((10, 12), (11, 12), (11.9, 12), (12.1, math.inf)):
        assert radio.hear(time, (RED_AMBER, None)) == (time, latest)


def test_a_red_past_its_end_promises_no_green():
    assert Radio().change_to_green(1).hear(21, (RED, 20)) == (21, math.inf)


def test_a_captures_first_red_knows_nothing_of_what_comes_later():
    rows = [(tenth / 10, green_at_40(tenth / 10, 1)) for tenth in range(380, 410)]
    path = captured([*rows, (50, frame(50, (RED, 80)))])
    records, _ = read_capture(path, 1, 5, SpatSettings())
    reds = [record[2:4] for record in records if record.state is Light.RED]
    assert reds == [(1, 3), (2, 2), (43, 43)]
