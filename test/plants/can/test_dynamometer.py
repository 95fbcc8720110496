"""The road's load on a dynamometer, and its absence on a flat track."""

import csv
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from can_rig import Rig
from ecoplatoon import api
from ecoplatoon.cli.main import app
from ecoplatoon.evaluation.identification import _wakes
from ecoplatoon.plants.can.fitting import can_vehicle, can_warnings, sent_signals
from ecoplatoon.readers.speed_trace import read_speeds
from support import ROOT, corridor

MASS, ROLLING, DRAG = 1_420, 0.012, 1.205 * 0.36 * 1.7 / 2  # Of petrol_car.


def hill(site, grade=0.04, **bus):
    car = {"profile": "petrol_car", "speed": 20, "can": {"profile": "bench", "site": site, **bus}}
    return corridor(vehicles=[car], limit=20, length=2_000, grade=grade, controller="acc")


def steady_force(scenario, truth=None):
    """N that the vehicle is asked for, once it holds its speed."""
    with Rig(scenario, truth) as rig:
        car = rig.engaged().run(10).car
        assert abs(rig.accelerations(since=9.0)).max() < 0.1
        last = car.commands[-1]
        return last.traction - last.brake - MASS * rig.accelerations()[-1], car


def by_hand(grade, speed, wake=1.0):
    angle = np.arctan(grade)
    return MASS * 9.81 * (np.sin(angle) + ROLLING * np.cos(angle)) + wake * DRAG * speed**2


@pytest.mark.parametrize(
    ("site", "grade", "felt"),
    [("dynamometer", 0.04, 0.04), ("dynamometer", -0.05, -0.05), ("flat_track", 0.04, 0.0)],
)
def test_the_vehicle_works_against_the_load_of_its_site(site, grade, felt):
    # The emulated dynamometer's own scenario is flat, and has another drag.
    unknown = {"road.elevation": [], "vehicles.0.drag_coefficient": 1.5}
    force, car = steady_force(hill(site, grade), unknown if site == "dynamometer" else None)
    assert force == pytest.approx(by_hand(felt, car.speed), abs=10)
    assert any(frame.arbitration_id == 320 for frame in car.frames) == (site == "dynamometer")


def test_a_force_in_the_profiles_own_unit_carries_the_wake():
    text = (ROOT / "config/can/bench.yaml").read_text()
    text = text.replace(
        "a: RoadLoad.A, c: RoadLoad.C}", "force: RoadLoad.C}\nunits: {RoadLoad.C: kN}"
    )
    Path("own.yaml").write_text(text.replace("dbc: ", f"dbc: {ROOT}/config/can/"))
    ahead = {"traffic": [{"position": 41.5, "speeds": [[0, 20]]}]}
    force, car = steady_force(hill("dynamometer", profile="own.yaml").changed(ahead))
    wake = 1 + (0.414 * car.state.gap - 41.29) / 100
    assert wake < 0.8
    assert force == pytest.approx(by_hand(0.04, car.speed, wake), abs=10)


def test_hills_that_may_not_be_there_are_warned_of():
    bus = {"interface": "socketcan", "channel": "can0"}
    assert "are not there" in can_warnings(hill("flat_track"), 1)[0]
    assert "Set its can.site" in can_warnings(hill(None, **bus), 1)[0]
    for quiet in (hill("road", **bus), hill("dynamometer"), hill("flat_track", 0.0), hill(None)):
        assert can_warnings(quiet, 1) == []


def test_check_lists_the_load_and_a_profile_without_one_is_refused_on_the_bench():
    assert "RoadLoad.Grade" in [row[0] for row in sent_signals(hill("dynamometer"), 1)]
    assert not any("RoadLoad" in row[0] for row in sent_signals(hill("road"), 1))
    with pytest.raises(api.InputError, match="would get no load"):
        can_vehicle(hill("dynamometer", profile="ecoplatoon"), 1)


def test_identify_knows_that_a_dynamometer_is_sent_the_wake():
    scenario = corridor(vehicles=2).changed({"vehicles.1.plant": "can"})
    assert _wakes(scenario.changed({"vehicles.1.can.site": "dynamometer"}), 2) == [True]


def test_the_exported_cycle_needs_the_forces_that_the_simulation_applied():
    scenario = corridor(vehicles=2, length=300).changed(
        {"road.elevation": [[0, 0], [150, 6], [300, 0]]}
    )
    api.write_run(run := api.simulate(scenario), "run", report=False)
    command = ["export", "dynamometer", "run", "--vehicle", "2", "--out", "dyno"]
    assert CliRunner().invoke(app, command).exit_code == 0
    (fixed,) = csv.DictReader(Path("dyno/coefficients.csv").read_text().splitlines())
    _, speed, _, grade, c, load = np.loadtxt("dyno/cycle.csv", delimiter=",", skiprows=1).T
    track, mass, rows = run.tracks[1], float(fixed["mass (kg)"]), slice(len(speed))
    needed = load + mass * (9.81 * np.sin(np.arctan(grade / 100)) + track.acceleration[rows])
    assert needed == pytest.approx((track.traction - track.brake)[rows], abs=10)
    assert c.max() < 0.8 * float(fixed["C (N/(m/s)^2)"])

    at_50_mph = float(fixed["A (lbf)"]) + float(fixed["C (lbf/mph^2)"]) * 50**2
    in_si = float(fixed["A (N)"]) + float(fixed["C (N/(m/s)^2)"]) * 22.352**2
    assert 4.44822 * at_50_mph == pytest.approx(in_si, rel=1e-5)
    assert [v for _, v in read_speeds(Path("dyno/cycle.csv"))[0]] == pytest.approx(speed)
    assert "Add --force" in str(CliRunner().invoke(app, command).exception)
