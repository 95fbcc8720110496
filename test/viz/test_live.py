import math
import os
import subprocess
import sys
import time
from contextlib import closing, suppress
from http.client import HTTPConnection
from urllib.parse import urlsplit

import numpy as np
import pytest

from routes import on_route
from support import corridor, light, require

require("rerun")

import psutil
import rerun as rr
from rerun.chunk import RrdReader

from ecoplatoon.core.messages import (
    Command,
    Fallback,
    Hazard,
    Mode,
    Plan,
    Signals,
    TrafficSample,
    Truth,
    VehicleState,
    VehicleStatus,
)
from ecoplatoon.errors import RunError
from ecoplatoon.runtime.broadcaster import timing_of
from ecoplatoon.viz import rerun_server
from ecoplatoon.viz.live import MOST_LIGHTS, LiveView
from ecoplatoon.viz.rerun_server import RerunServer

pytestmark = pytest.mark.filterwarnings("error")  # Rerun only warns of what it cannot log.
SCENARIO = corridor(light(250), light(300, offset=30), grade=0.05)


@pytest.fixture
def show(tmp_path, monkeypatch):
    """Draws after each list of messages, and gives a reader of the file that Rerun wrote."""
    monkeypatch.setattr(rr.RecordingStream, "connect_grpc", rr.RecordingStream.save)

    def run(*pictures, scenario=SCENARIO, notes=()):
        with closing(LiveView(scenario, str(tmp_path / "live.rrd"))) as view:
            for note in notes:
                view.note(*note)
            for messages in pictures:
                for message in messages:
                    view.see(message)
                view.draw()
        reader = RrdReader(tmp_path / "live.rrd")
        assert reader.blueprints()
        batches = [(chunk.entity_path, chunk.to_record_batch()) for chunk in reader.stream()]
        return lambda entity, column: [
            value
            for path, batch in batches
            if path == entity and column in batch.schema.names
            for value in batch[column].to_pylist()
        ]

    return run


def broadcast(stamp, *signals):
    return Signals(stamp, tuple(timing_of(signal, stamp) for signal in signals))


def tables(read):
    texts = read("/status", "TextDocument:text")
    return [[" ".join(line.split()) for line in text.splitlines()] for (text,) in texts]


def test_vehicles_lights_plan_and_status_reach_rerun(show):
    read = show(
        [
            VehicleState(5.0, 1, 200.0, 10.0),
            VehicleState(5.0, 2, 180.0, 11.0, gap=15.5),
            VehicleState(5.0, 3, math.nan, 0.0),
            VehicleState(5.0, 9, 0.0, 0.0),
            Command(5.0, 2, 0, 0, 0, 1, Mode.SENSOR, Fallback.RADIO_SILENT, Hazard.STOP_LINE),
            VehicleStatus(5.0, 1, False, math.inf, "door open"),
            Plan(0.0, 1, 10.0, np.array([150.0, 250.0, 310.0]), np.array([12.0, 8.0, 4.0])),
            broadcast(4.0, SCENARIO.signals[0]),
            broadcast(5.0, SCENARIO.signals[1]),
            Truth(5.0, (), (TrafficSample(5.0, 1, 240.0, 9.0, 10.0),), ""),
        ]
    )
    middle = 200 - SCENARIO.vehicle(1).length / 2
    ((first, _, other),) = read("/scene/vehicles", "Boxes3D:centers")
    assert first == pytest.approx([middle, 0, 0.05 * middle + 0.8], abs=0.01)
    assert other[0] == 235
    assert read("/scene/lights", "Points3D:labels") == [["red", "green"]]
    np.testing.assert_equal(read("/speed", "Scalars:scalars"), [[10, 11, math.nan, 15]])
    np.testing.assert_equal(read("/gap", "Scalars:scalars"), [[math.nan, 15.5, math.nan]])
    ((planned,),) = read("/plan/1", "BarChart:values")
    assert planned["buffer"][0] == 10
    assert planned["buffer"][-1] == 4
    assert tables(read)[0][3:] == [
        "1 200 m 10.0 m/s - red in 50 m - not obeying; stopping: door open; position unknown",
        "2 180 m 11.0 m/s 15.5 m red in 70 m sensor "
        "safety action: stop line; fallback: radio silent",
        "3 - - - - - not heard",
    ]


def test_a_note_stays_text_on_its_own_row(show):
    read = show([], notes=[(1, "![a](b.png) **c**\n2 ok"), (2, "late"), (2, "")])
    assert read("/status", "TextDocument:media_type") == [["text/plain"]]
    assert tables(read)[0][3:5] == [
        "1 - - - - - not heard; ![a](b.png) **c** 2 ok",
        "2 - - - - - not heard",
    ]


def test_what_is_old_is_not_shown_as_current(show):
    plan = Plan(0.0, 1, 1.0, np.array([200.0, 210.0]), np.array([10.0, 10.0]))
    start = [VehicleState(0.0, 1, 200.0, 10.0), broadcast(0.0, *SCENARIO.signals), plan]
    read = show(start, [VehicleState(9.0, 2, 230.0, 10.0)])
    assert tables(read)[1][3] == "1 - - - - - silent for 9 s"
    assert read("/scene/lights", "Points3D:labels")[1] == ["unknown", "unknown"]
    assert read("/plan/1", "Clear:is_recursive")
    assert read("/leader", "Transform3D:translation")[1][0][0] == 230


@pytest.mark.parametrize("start", [0.0, 1.8e9])
def test_the_timeline_goes_on_when_a_bag_loops(show, start):
    def states(stamp, *numbers):
        return [VehicleState(start + stamp, n, 100.0 + stamp, 1.0) for n in numbers]

    read = show(states(0, 1), states(50, 1, 2), states(0, 1), states(1, 1))
    assert [stamp.total_seconds() for stamp in read("/status", "time")] == [0, 50, 50, 51]
    assert tables(read)[3][3].startswith("1 101 m")
    assert tables(read)[3][4].endswith("not heard")


def test_of_a_long_road_only_the_nearest_lights_are_drawn(show):
    scenario = corridor(*(light(100 + 49 * n) for n in range(2_000)), length=100_000)
    messages = [VehicleState(0.0, 1, 90_000.0, 10.0), broadcast(0.0, *scenario.signals)]
    (lamps,) = show(messages, scenario=scenario)("/scene/lamps", "Points3D:positions")
    assert len(lamps) == MOST_LIGHTS
    assert all(abs(x - 90_000) < 320 for x, _, _ in lamps)


def test_the_picture_and_the_camera_follow_the_centreline(show):
    scenario = on_route([(0, 0), (100, 0), (100, 300)], light(250), stop_signs=[300])
    read = show([VehicleState(0.0, 1, 200.0, 10.0)], scenario=scenario)
    north = pytest.approx([0, 0, 0.5**0.5, 0.5**0.5], abs=1e-3)
    assert read("/leader", "Transform3D:translation") == [[pytest.approx([100, 100, 0], abs=0.01)]]
    assert read("/leader", "Transform3D:quaternion") == [[north]]
    assert read("/scene/vehicles", "Boxes3D:quaternions") == [[north]]
    assert read("/scene/lights", "Points3D:labels") == [["unknown", "stop"]]
    lamps = read("/scene/lamps", "Points3D:positions")  # On the left, which is west.
    np.testing.assert_allclose(lamps, [[[97.5, 150, 6], [97.5, 200, 6]]], atol=0.01)


def relay_of(parent):
    (relay,) = (child for child in parent.children() if child.name() == "rerun")
    return relay


def test_the_server_and_its_page_keep_to_loopback():
    with closing(RerunServer()) as server:
        relay, page = relay_of(psutil.Process()), urlsplit(server.page)
        ours = [c for c in psutil.Process().net_connections() if c.laddr.port == page.port]
        listening = [c for c in relay.net_connections() + ours if c.status == psutil.CONN_LISTEN]
        assert [c.laddr.ip for c in listening] == ["127.0.0.1"] * 3
        with closing(HTTPConnection(page.netloc)) as browser:
            browser.request("GET", f"/?{page.query}")
            answer = browser.getresponse()
            html = answer.read()
        assert b"re_viewer.js" in html
        assert b'href="http' not in html
        assert answer.getheader("Content-Security-Policy").startswith("default-src 'self'")
    assert not relay.is_running()


@pytest.mark.parametrize("fate", ["kill", "suspend"])
def test_nothing_hangs_on_a_server_that_is_dead_or_stuck(fate):
    with closing(RerunServer()) as server, closing(LiveView(SCENARIO, server.address)) as view:
        view.draw()
        getattr(relay_of(psutil.Process()), fate)()
        began = time.monotonic()
        for step in range(50):
            view.see(VehicleState(step / 5, 1, 100.0, 10.0))
            view.draw()
    assert time.monotonic() - began < 5


def test_a_killed_parent_leaves_no_server_and_no_analytics(tmp_path):
    script = (
        "from ecoplatoon.viz.live import LiveView\n"
        "from ecoplatoon.viz.rerun_server import RerunServer\n"
        "from ecoplatoon.readers.scenario_file import load_scenario\n"
        "server = RerunServer()\n"
        "LiveView(load_scenario('hills'), server.address).draw()\n"
        "input('ready\\n')"
    )
    environment = {name: value for name, value in os.environ.items() if name != "CI"}
    environment |= {"XDG_CONFIG_HOME": str(tmp_path), "XDG_DATA_HOME": str(tmp_path)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], env=environment, **pipes) as parent:
        assert parent.stdout.readline() == b"ready\n"
        relay = relay_of(psutil.Process(parent.pid))
        parent.kill()
    deadline = time.monotonic() + 5
    with suppress(psutil.NoSuchProcess):
        while relay.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.02)
    assert not list(tmp_path.rglob("analytics*"))


def test_a_server_that_cannot_start_tells_why(monkeypatch):
    monkeypatch.setattr(rerun_server, "HISTORY", "plenty")
    with pytest.raises(RunError, match=r"exit code.*plenty"):
        RerunServer()
