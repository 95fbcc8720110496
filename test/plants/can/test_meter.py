"""Consumption as a meter gives it: on the bus, and from a file."""

import io
import json
from pathlib import Path

import can
import numpy as np
import pytest
from typer.testing import CliRunner

from can_rig import Rig
from ecoplatoon import api
from ecoplatoon.cli.main import app
from ecoplatoon.plants.can import emulated_meter
from ecoplatoon.plants.can.fitting import can_vehicle
from ecoplatoon.plants.can.frame_log import FrameLog
from ecoplatoon.plants.can.meter import Meter
from ecoplatoon.runtime.run import MeterReading
from ecoplatoon.viz.tables import notes, vehicle_table
from support import ROOT, corridor, light


def on_the_bench(profile="petrol_car", bus="bench"):
    car = {"profile": profile, "speed": 10, "plant": "can", "can": {"profile": bus}}
    return corridor(light(120, red=16), vehicles=[car], length=200)


@pytest.mark.parametrize(
    ("profile", "discharge", "data", "rate"),
    [
        ("petrol_car", "positive", 960, 1.0),  # 4.8 L/h at 750 g/L.
        ("electric_car", "positive", 3_600 << 16 | 2_000 << 30, 0.01),  # 360 V and 100 A.
        ("electric_car", "negative", 3_600 << 16 | 2_000 << 30, -0.01),
    ],
)
def test_a_frame_that_is_packed_by_hand_gives_its_rate(profile, discharge, data, rate):
    text = (ROOT / "config/can/bench.yaml").read_text().replace("  Energy: {counter", "  # {")
    text = text.replace("\nmeter: {", f"\nmeter: {{discharge: {discharge}, ")
    Path("own.yaml").write_text(text.replace("dbc: ", f"dbc: {ROOT}/config/can/"))
    scenario = on_the_bench(profile, "own.yaml")
    bus, codec = can_vehicle(scenario, 1)
    meter = Meter(scenario.vehicle(1), bus, codec)
    frame = can.Message(arbitration_id=304, is_extended_id=False, data=data.to_bytes(8, "little"))
    assert meter.used(0.0) is None
    for now in np.linspace(5, 15, 101):
        meter.hear(codec.decode(frame), now)
    assert meter.used(15.0) == pytest.approx(10 * rate)
    assert meter.used(17.0) is None


@pytest.mark.parametrize(
    ("profile", "joules", "efficiencies"),
    [("petrol_car", 43e3, (0.2, 0.36)), ("electric_car", 3.6e6, (0.75, 0.97))],
)
def test_the_emulated_meter_obeys_physics_and_not_the_scenarios_model(
    profile, joules, efficiencies
):
    climb = on_the_bench(profile).changed({"signals": [], "road.elevation": [[0, 0], [200, 10]]})
    used = []
    for truth in ({}, {"vehicles.0.powertrain.efficiency": 0.1}):
        with Rig(climb, truth) as rig:
            meter = rig.engaged().car.interface.meter
            before = meter.used(rig.now)
            used.append(meter.used(rig.run(6).now) - before)
            car, vehicle = rig.car, climb.vehicle(1)
    height = 0.05 * (car.position - vehicle.position)
    gained = vehicle.mass * (9.81 * height + (car.speed**2 - 10**2) / 2)
    assert used[0] == used[1]
    assert efficiencies[0] * 0.7 < gained / (used[0] * joules) < efficiencies[1]


def test_the_emulated_battery_gets_back_less_than_the_brake_takes():
    voltage, current = emulated_meter.battery(1_500, 0.0, 1_000, 10.0)
    assert -10_000 < voltage * current < -5_000


def test_a_silent_meter_does_not_stop_the_vehicle():
    with Rig(on_the_bench(), {"vehicles.0.can.profile": "ecoplatoon"}) as rig:
        interface = rig.engaged().run(2).car.interface
        assert (interface.engagement.value, interface.meter.used(rig.now)) == ("driving", None)


def test_python_can_reads_the_log_of_raw_frames():
    frames = [
        can.Message(arbitration_id=0x12, is_extended_id=False, data=b"\x01\xab"),
        can.Message(arbitration_id=0x12, is_extended_id=True, data=b""),
        can.Message(arbitration_id=7, is_fd=True, bitrate_switch=True, data=bytes(range(12))),
        can.Message(arbitration_id=9, is_extended_id=False, is_remote_frame=True),
    ]
    log = FrameLog("can1")
    log.add(frames[0], 90.0, sent=False)  # Before the run.
    for index, frame in enumerate(frames):
        log.add(frame, 100.0 + index, sent=bool(index))
    read = list(can.CanutilsLogReader(io.StringIO(log.take(5.0, 104.0))))
    assert [(f.timestamp, f.is_rx) for f in read] == [(1, True), (2, False), (3, False), (4, False)]
    for one, other in zip(frames, read, strict=True):
        assert one.equals(other, None, check_channel=False, check_direction=False)
    assert log.take(6.0, 105.0) == ""


def driven(profile="petrol_car"):
    """A run that stands for a real one."""
    run = api.simulate(scenario := on_the_bench(profile), "acc")
    run.scenario = scenario
    return run


@pytest.mark.parametrize(
    ("missing", "problem"),
    [((0, 0), ""), ((5, 8), "silent from 5.0 to 8.0 s"), ((20, 99), "covers only 0.0 to 20.0 s")],
)
def test_a_figure_is_given_only_if_the_meter_covers_the_trip(missing, problem):
    run = driven()
    times = [t / 2 for t in range(120) if not missing[0] < t / 2 < missing[1]]
    run.readings = [MeterReading(time, 1, 70 + 2 * time, "CAN") for time in times]
    summary = api.summarise(api.read_run(api.write_run(run, "run", report=False)))
    (vehicle,), table = summary.vehicles, vehicle_table(summary)
    assert vehicle.measured == (None if problem else pytest.approx(2 * vehicle.trip_time))
    assert (problem or "was emulated, and its consumption was measured") in "".join(notes(summary))
    assert table.columns[1:4] == ["Was", "Measured", "Modelled"]
    assert table.rows[0][1] == "emulated"


def test_measured_savings_are_paired_and_lead_the_table():
    runs = [driven() for _ in range(5)]
    for run, rate in zip(runs, (1.0, 1.2, 0.9, 1.0, None), strict=True):
        run.readings = [MeterReading(t, 1, rate * t, "CAN") for t in range(60) if rate]
    for run in runs[:2]:
        run.scenario = run.scenario.with_controller("acc")
    comparison = api.compare_runs(runs)
    row = comparison.rows[1]
    assert (row["figure"], row["source"], row["pairs"]) == ("Vehicle 1 fuel", "measured", 2)
    # Differences of -0.1 and -0.2 on a mean of 1.1, and Student's t is 12.71.
    assert row["percent"] == pytest.approx(-15 / 1.1)
    assert row["percent_ci95"] == pytest.approx(12.71 * 5 / 1.1, rel=1e-3)
    assert "run 5: vehicle 1 is not measured" in str(comparison)


def meter_file(run, header, cells, starts=(37.3,)):
    """At 5 Hz, on a clock of its own. `cells` gives the readings at a time of the run."""
    track, noise = run.tracks[0], np.random.default_rng(0)
    lines = [f"Time (s),Speed (km/h),{header}"]
    for time in np.arange(0, 200, 0.2):
        since = time - max([start for start in starts if start - 1 <= time], default=starts[0])
        speed = np.interp(since, track.time, track.speed, 0, 0) + noise.normal(0, 0.05)
        lines.append(f"{time:.1f},{3.6 * speed:.2f},{cells(since)}")
    Path("meter.csv").write_text("\n".join(lines))


def imported(*options):
    return CliRunner().invoke(app, ["import", "meter", "run", "meter.csv", *options])


@pytest.mark.parametrize(
    ("profile", "header", "cells", "slope"),
    [
        ("petrol_car", "Fuel flow (L/h)", lambda t: f"{0.48 * t:.4f}", 0.1),
        ("electric_car", "Voltage (V),Current (A)", lambda t: f"360,{t:.2f}", 1e-4),
    ],
)
def test_a_meters_file_is_aligned_by_its_speed(profile, header, cells, slope):
    api.write_run(run := driven(profile), "run", report=False)
    meter_file(run, header, cells)
    assert "The run starts at 37." in imported().output
    (vehicle,) = json.loads(Path("run/summary.json").read_text())["vehicles"]
    assert vehicle["measured"] == pytest.approx(slope * vehicle["trip_time"] ** 2 / 2, rel=0.01)
    assert api.summarise(api.read_run("run")).vehicles[0].meter == "meter.csv"
    assert "Add --force" in str(imported().exception)
    meter_file(run, header, lambda time: cells(-time))
    assert "differ in sign" in imported("--force").output


@pytest.mark.parametrize(
    ("header", "starts", "options", "problem"),
    [
        ("Fuel (g/s)", (20, 120), [], "agree both at"),
        ("Fuel (g/s)", (500,), [], "nowhere within"),
        ("Fuel (g/s)", (20,), ["--offset", "190"], "does not measure the trip"),
        ("Fuel (g/s)", (20,), ["--vehicle", "2"], "was not simulated: 1"),
        ("Fuel", (20,), [], "has no unit"),
        ("Current (A)", (20,), [], "no header line"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(header, starts, options, problem):
    api.write_run(run := driven(), "run", report=False)
    meter_file(run, header, lambda _: 1, starts)
    error = imported(*options).exception
    assert isinstance(error, api.InputError)
    assert problem in str(error)
    assert not Path("run/measured_1.csv").exists()
