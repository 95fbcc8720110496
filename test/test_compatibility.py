"""What each release offered and stored still works."""

import json
from pathlib import Path

import numpy as np
import pytest

from ecoplatoon import api
from ecoplatoon.recording.bag_messages import read_recording
from sources import needs_sources
from support import ROOT, cli, require

DATA = ROOT / "test" / "data"
RELEASES = ["0.1", "0.2"]  # Of commits f0afaef and fad1926.


@pytest.mark.parametrize("release", RELEASES)
@needs_sources
def test_every_released_name_argument_flag_and_message_is_still_there(release):
    require("ecoplatoon_ros")
    from surface import surface

    released = (DATA / f"surface-{release}.txt").read_text().splitlines()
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


@pytest.mark.parametrize(("release", "commands"), [("0.1", 62), ("0.2", 93)])
def test_the_stored_run_opens_replays_and_repeats(release, commands):
    stored = api.read_run(folder := DATA / f"run-{release}")
    summary = json.loads((folder / "summary.json").read_text())
    assert api.summarise(stored).fuel == pytest.approx(summary["fuel"])
    # The format is promised, not the plan: today's planner also foresees the car ahead stopping.
    tolerance = 0.3  # m/s²
    replayed = cli("replay", folder, "--tolerance", tolerance).stdout
    assert f"{commands} commands. They match" in replayed
    again = api.simulate(api.load_scenario(folder / "scenario.yaml"))
    for old, new in zip(stored.tracks, again.tracks, strict=True):
        assert new.position == pytest.approx(old.position, abs=tolerance * old.time[-1] ** 2 / 2)


@pytest.mark.parametrize("release", RELEASES)
def test_the_released_flags_drive_a_graph_with_the_released_topics_and_files(release):
    require("rclpy", "ecoplatoon_msgs")
    stored = DATA / f"run-{release}"
    flags = "--plant sim --controller eco --seed 3 --set duration=1 --record --no-report --out run"
    cli("run", stored / "scenario.yaml", *flags.split())

    def topics(folder):
        return set(read_recording(folder).bag.types.items())

    assert topics(Path("run")) >= topics(stored)
    assert {path.name for path in Path("run").iterdir()} >= {p.name for p in stored.iterdir()}
    old, new = (json.loads((f / "summary.json").read_text()) for f in (stored, Path("run")))
    assert set(new) >= set(old)
    assert "did not reach the end" in new["baseline"]["withheld"]
    assert set(new["vehicles"][0]) >= set(old["vehicles"][0])


def test_the_controllers_import_from_where_they_were():
    from ecoplatoon.control.eco import EcoController

    from ecoplatoon.onboard.control import eco

    assert EcoController is eco.EcoController
