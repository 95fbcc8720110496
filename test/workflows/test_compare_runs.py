import csv
from pathlib import Path

import pytest
from scipy import stats
from typer.testing import CliRunner

from ecoplatoon import api
from ecoplatoon.cli.main import app
from support import corridor, light, require, save

SCENARIO = corridor(light(120, red=14), vehicles=1, length=200)


def drive(controller, start=0, **changes):
    scenario = SCENARIO.changed({"signals.0.offset": start, **changes})
    return api.simulate(scenario, controller)


def fuel(run):
    return api.summarise(run).vehicles[0].consumption_adjusted


def row_of(comparison, figure, case):
    (row,) = (r for r in comparison.rows if (r["figure"], r["case"]) == (figure, case))
    return row


def test_runs_pair_by_their_start_and_the_interval_is_that_of_scipys_paired_test():
    acc, eco = ([drive(name, start) for start in (0, 2, 4)] for name in ("acc", "eco"))
    comparison = api.compare_runs([*acc, *reversed(eco), drive("eco", 5)])
    row = row_of(comparison, "Platoon fuel", "eco, simulated")
    low, high = stats.ttest_rel(list(map(fuel, eco)), list(map(fuel, acc))).confidence_interval()
    assert (row["runs"], row["pairs"], row["source"]) == (4, 3, "modelled")
    assert row["difference"] == pytest.approx((low + high) / 2)
    assert row["difference_ci95"] == pytest.approx((high - low) / 2)
    assert row["percent"] == pytest.approx(100 * (sum(map(fuel, eco)) / sum(map(fuel, acc)) - 1))
    assert comparison.findings == [
        "run 7 has no partner with its seed and start in the first case."
    ]


def test_other_settings_are_no_repeat_and_an_unfinished_run_is_left_out():
    cut_short = drive("acc")
    cut_short.ending = api.Ending.INTERRUPTED
    comparison = api.compare_runs(
        [cut_short, drive("acc"), drive("acc", **{"vehicles.0.mass": 1600})]
    )
    assert row_of(comparison, "Platoon fuel", "acc, simulated")["runs"] == 1
    assert row_of(comparison, "Platoon fuel", "acc, simulated (2)")["difference"] > 0
    assert "run 1 did not reach the end" in str(comparison)
    assert "differs from the first case in vehicles.0.mass." in str(comparison)


def test_a_real_drive_is_named_and_drawn_over_its_simulation():
    require("cantools")
    for name in ("acc", "eco"):
        run = drive(name)
        bus = {"interface": "socketcan", "channel": "can0"}
        run.scenario = run.scenario.changed({"plant.kind": "can", "vehicles.0.can": bus})
        run.samples = [sample._replace(speed=sample.speed + 0.25) for sample in run.samples]
        api.write_run(run, name, report=False)
    result = CliRunner().invoke(app, ["compare", "acc", "eco", "--out", "both"])
    assert result.exit_code == 0, result.output
    assert "eco, vehicle 1 real: vehicle 1's speed is 0.25 m/s RMS" in result.output
    assert "vehicle 1 over its simulation" in Path("both/report.html").read_text()
    rows = csv.DictReader(Path("both/comparison.csv").read_text().splitlines())
    sources = {row["figure"]: row["source"] for row in rows}
    assert (sources["Vehicle 1 fuel"], sources["Vehicle 1 trip"]) == ("modelled", "measured")


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        (["one", "./one"], "given twice"),
        (["one", "nothing"], "not a run's folder"),
        (["one", "longer"], "Compare runs of one scenario"),
        (["one", "--seed", "0"], "take only"),
    ],
)
def test_what_cannot_be_compared_is_refused(arguments, problem):
    api.write_run(drive("acc"), "one", report=False)
    api.write_run(drive("acc", **{"road.length": 150}), "longer", report=False)
    error = CliRunner().invoke(app, ["compare", *arguments]).exception
    assert isinstance(error, api.InputError)
    assert problem in str(error)
    assert not Path("runs").exists()


@pytest.mark.parametrize("command", ["compare --controller acc,eco", "simulate"])
def test_simulating_a_vehicle_on_can_is_said_once(command):
    require("cantools")
    path = save(SCENARIO.changed({"vehicles.0.plant": "can"}))
    result = CliRunner().invoke(app, [*command.split(), path, "--no-report"])
    assert result.output.count("Vehicle 1 is simulated here, not driven on the plant can") == 1
