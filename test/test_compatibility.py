"""What the first release offered and stored still works."""

import json
from pathlib import Path

import numpy as np
import pytest

from ecoplatoon import api
from ecoplatoon.formats.recording import read_recording
from support import ROOT, cli, require

STORED = ROOT / "test" / "data" / "run-0.1"


def test_every_released_name_argument_flag_and_message_is_still_there():
    require("ecoplatoon_ros")
    from surface import surface

    released = (ROOT / "test" / "data" / "surface-0.1.txt").read_text().splitlines()
    assert set(released) - set(surface(ROOT)) == set()


def test_a_controller_and_a_planner_of_ones_own_are_still_built_from_the_whole_scenario():
    class Planner:
        def __init__(self, scenario):
            self.speed = scenario.road.speed_limit - 5 + scenario.signals[0].offset / 5

        def step(self, state, signals):
            positions = state.position + self.speed * np.arange(2.0)
            return api.Plan(state.stamp, 1, 1.0, positions, np.full(2, self.speed))

    class Controller:
        def __init__(self, scenario, number):
            self.number, self.gain = number, 1 + scenario.plant.mass_error

        def step(self, state, forces, inbox):
            source = inbox.plan if self.number == 1 else inbox.predictions.get(self.number - 1)
            speed = source.at(state.stamp, np.zeros(1))[1][0] if source else state.speed
            return api.Decision(self.gain * (speed - state.speed))

    scenario = api.load_scenario("hills").changed({"duration": 15})
    run = api.simulate(scenario, api.Family(Controller, Planner))
    assert [track.speed[-1] for track in run.tracks] == pytest.approx([11] * 3, abs=0.1)
    assert api.summarise(run).safe


def test_the_stored_run_opens_replays_and_repeats():
    stored = api.read_run(STORED)
    summary = json.loads((STORED / "summary.json").read_text())
    assert api.summarise(stored).fuel == pytest.approx(summary["fuel"])
    # The format is promised, not the plan: today's planner also foresees the car ahead stopping.
    tolerance = 0.3  # m/s²
    assert "62 commands. They match" in cli("replay", STORED, "--tolerance", tolerance).stdout
    again = api.simulate(api.load_scenario(STORED / "scenario.yaml"))
    for old, new in zip(stored.tracks, again.tracks, strict=True):
        assert new.position == pytest.approx(old.position, abs=tolerance * old.time[-1] ** 2 / 2)


def test_the_released_flags_drive_a_graph_with_the_released_topics_and_files():
    require("rclpy", "ecoplatoon_msgs")
    flags = "--plant sim --controller eco --seed 3 --set duration=1 --record --no-report --out run"
    cli("run", STORED / "scenario.yaml", *flags.split())

    def topics(folder):
        return set(read_recording(folder).bag.types.items())

    assert topics(Path("run")) >= topics(STORED)
    assert {path.name for path in Path("run").iterdir()} >= {p.name for p in STORED.iterdir()}
    old, new = (json.loads((f / "summary.json").read_text()) for f in (STORED, Path("run")))
    assert set(new) >= set(old)
    assert "did not reach the end" in new["baseline"]["withheld"]
    assert set(new["vehicles"][0]) >= set(old["vehicles"][0])
