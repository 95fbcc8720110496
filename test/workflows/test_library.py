"""The API does what the commands do."""

import csv
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from ecoplatoon import api
from ecoplatoon.workflows.sweep_cases import plan_cases
from support import ROOT, cli, corridor, light, require, save


class Steady(api.BaseController):
    class Parameters(api.Parameters):
        speed: float = 8.0

    def decide(self, world, constraints):
        return api.Decision(self.parameters.speed - world.state.speed)


def test_stepping_shows_the_run_so_far_and_ends_where_simulate_does():
    scenario = corridor(light(100, red=8), length=120)
    simulation = api.Simulation(scenario)
    assert [len(track.time) for track in simulation.run.tracks] == [0, 0, 0]
    for steps in (1, 2, 3):
        simulation.step()
        assert len(simulation.run.tracks[2].time) == steps
    assert simulation.time == pytest.approx(0.3)
    while not simulation.done:
        simulation.step()
    assert simulation.run.ending is api.Ending.FINISHED
    assert [s[:8] for s in simulation.run.samples] == [
        s[:8] for s in api.simulate(scenario).samples
    ]
    with pytest.raises(api.RunError, match="is over"):
        simulation.step()


def test_a_controller_that_raises_ends_the_run_and_leaves_what_came_before():
    class Fails(Steady):
        def decide(self, world, constraints):
            return api.Decision(0 / (world.state.stamp < 0.25))

    simulation = api.Simulation(corridor(), Fails)
    for _ in range(3):
        simulation.step()
    with pytest.raises(ZeroDivisionError):
        simulation.step()
    assert simulation.done
    stored = api.read_run(api.write_run(simulation.run, "run", report=False))
    assert (stored.ending, len(stored.tracks[0].time)) == (api.Ending.FAILED, 3)


def test_a_written_run_is_the_commands_and_its_frame_is_the_trajectory():
    require("pandas")
    import pandas as pd

    scenario = corridor(light(100, red=8), length=120)
    cli("simulate", save(scenario), "--no-baseline", "--out", "theirs")
    folder = api.write_run(run := api.simulate(scenario), "ours")
    assert {p.name for p in folder.iterdir()} == {p.name for p in Path("theirs").iterdir()}
    for name in ("trajectory.csv", "scenario.yaml", "events.csv", "lights.csv"):
        assert (folder / name).read_text() == Path("theirs", name).read_text()
    frame, written = api.to_frame(run), pd.read_csv(folder / "trajectory.csv")
    pd.testing.assert_frame_equal(frame[written.columns], written, atol=1e-5, check_dtype=False)
    assert frame.consumption.iloc[-3] == api.consumption(scenario, run.tracks[0])[-1]
    with pytest.raises(api.InputError, match="never overwritten"):
        api.write_run(run, "ours")
    with pytest.raises(api.InputError, match="not an HTML page"):
        api.write_report(run, folder / "summary.json")
    assert json.loads((folder / "summary.json").read_text())["safe"]


def test_a_comparison_gives_each_controller_only_its_own_parameters():
    scenario = corridor(vehicles=1, length=145).changed({"control.parameters.speed": 10})
    comparison = api.compare(scenario, ["acc", Steady], out="out")
    acc, steady = comparison.rows
    assert steady["trip_time"] == pytest.approx(10, abs=0.01)
    assert acc["trip_time"] < 8
    assert steady["controller"].endswith(":Steady")
    assert str(comparison).splitlines()[2].startswith(steady["controller"])
    assert api.read_run("out/acc").scenario.control.parameters.values == {}
    with pytest.raises(api.InputError, match=r"parameters\.speed: no controller"):
        api.compare(scenario, ["acc", "eco"])


def test_a_sweep_varies_a_parameter_of_a_class_that_no_worker_can_import():
    require("distributed")

    class Local(api.BaseController):
        class Parameters(api.Parameters):
            speed: float

        def decide(self, world, constraints):
            return api.Decision(self.parameters.speed - world.state.speed)

    scenario = corridor(vehicles=1, length=145)
    vary = {"control.parameters.speed": np.array([10.0, 8.0])}
    rows = api.sweep(scenario, ["acc", Local], seeds=[3], vary=vary, workers=1, out="out")
    assert [row["error"] for row in rows] == [""] * 4
    # From 10 m/s with a time constant of 1 s, it gains 2 m on a steady 8 m/s.
    assert [row["trip_time"] for row in rows[1::2]] == pytest.approx([10, 98 / 8], abs=0.03)
    assert rows[0]["fuel"] == rows[2]["fuel"]
    with Path("out/runs.csv").open() as file:
        assert [row["seed"] for row in csv.DictReader(file)] == ["3"] * 4


def test_the_baseline_drives_every_vehicle_whatever_their_own_controllers(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "docs"), prepend=":")
    own = "vehicles.0.controller=my_controller:Headway", "control.parameters.headway=1.5"
    flags = "--controller", "acc", "--set", own[0], "--set", own[1], "--no-report"
    said = cli("simulate", save(corridor(length=100)), *flags, "--out", "run").stdout
    assert "acc, with my_controller:Headway in 1. Safe" in said
    assert "Against acc" in said
    assert api.summarise(api.read_run("run/baseline")).controller == "acc"


SCENARIO = corridor(duration=0.2)


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda run: api.simulate({"road": {}}), "needs a Scenario, and was given dict"),
        (lambda run: api.simulate(run), "needs a Scenario, and was given Run"),
        (lambda run: api.simulate(SCENARIO, "ac"), "There is no controller 'ac'"),
        (lambda run: api.simulate(SCENARIO, None, {0: "acc"}), "numbers run from 1 to 3"),
        (lambda run: api.simulate(SCENARIO, None, ["acc"]), "controllers by vehicle"),
        (lambda run: api.load_scenario(SCENARIO), "by its path or its name"),
        (lambda run: SCENARIO.changed({"vehicles.3.mass": 1}), r"has no key 'vehicles\.3\.mass'"),
        (lambda run: api.read_run("nowhere"), "not a run's folder"),
        (lambda run: api.read_run(run), "from its folder's path"),
        (lambda run: api.summarise("run"), "needs a Run, and was given 'run'"),
        (lambda run: api.consumption(SCENARIO, 1), "needs a Track"),
        (lambda run: api.consumption(run, run.tracks[0]), "needs a Scenario"),
        (lambda run: api.write_run("run", run), "needs a Run"),
        (lambda run: api.write_run(run, None), "needs a path"),
        (lambda run: api.to_frame(run.tracks[0]), "needs a Run"),
        (lambda run: api.compare(SCENARIO, []), "at least one"),
        (lambda run: api.sweep(SCENARIO, seeds=0), "needs seeds"),
        (lambda run: api.sweep(SCENARIO, vary="control.time_gap=1,2"), "needs values by key"),
        (lambda run: api.sweep(SCENARIO, vary={"control.gap": [1]}), r"control\.gap: is not a"),
    ],
)
def test_a_wrong_argument_is_named(call, says):
    with pytest.raises(api.InputError, match=says):
        call(api.simulate(SCENARIO, "acc"))


def test_a_sweep_reuses_no_result_of_a_part_that_has_been_edited(monkeypatch):
    files = {"edited.py": "my_controller.py", "meter.csv": "my_engine.csv"}
    for name, original in files.items():
        shutil.copy(ROOT / "docs" / original, name)
    monkeypatch.syspath_prepend(Path.cwd())

    def keys():
        drivers = ["acc", "edited:Headway"]
        cases = plan_cases(lambda seed: SCENARIO, drivers, [0], {}, ["meter.csv"], False)
        return np.array([case.key for case in cases])

    for name, kept in zip(files, ([True, False], [False, False]), strict=True):
        before, stamp = keys(), Path(name).stat().st_mtime + 1
        Path(name).write_text(Path(name).read_text() + "# Edited.\n")
        os.utime(name, (stamp, stamp))
        assert list(keys() == before) == kept
