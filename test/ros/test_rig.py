"""The commands of docs/rig.md on the real graph, on a shorter road and with one real-time drive."""

import csv
import io
import re
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest

from ecoplatoon import api
from ecoplatoon.recording.bag_messages import read_recording
from ecoplatoon.recording.bag_reader import read_bag
from ecoplatoon.recording.bag_types import BagTypes
from support import ECOPLATOON, ROOT, require

require("rclpy", "ecoplatoon_msgs", "cantools")
import can
import cantools

SHORTER = {"length: 300": "length: 45", "position: 180, red: 22": "position: 44, red: 1"}


def frames_in(folder, topic):
    texts = (
        BagTypes().deserialise("std_msgs/msg/String", entry.data).data
        for entry in read_bag(folder).entries([topic])
    )
    frames = can.CanutilsLogReader(io.StringIO("".join(texts)))
    return sorted(frames, key=lambda frame: frame.timestamp)


def test_the_manual_leads_to_a_table_of_measured_savings():
    page = (ROOT / "docs/rig.md").read_text(encoding="utf-8")
    scenario = re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1]
    for long, short in SHORTER.items():
        assert long in scenario
        scenario = scenario.replace(long, short)
    Path("bench.yaml").write_text(scenario)
    commands = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).replace("0 2 4", "0")
    commands = re.sub(r"run (.* acc )", r"simulate --no-report \1", commands)
    script = f'ecoplatoon() {{ {shlex.join(ECOPLATOON)} "$@"; }}\n{commands}'
    result = subprocess.run(["bash", "-ec", script], capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr

    rows = csv.DictReader(Path("runs/saving/comparison.csv").read_text().splitlines())
    fuel = {(r["source"], r["case"]): r for r in rows if r["figure"] == "Vehicle 2 fuel"}
    row = fuel["measured", "eco, vehicle 2 emulated"]
    assert fuel["modelled", "eco, vehicle 2 emulated"]["pairs"] == "1"
    assert row["mean"] != fuel["modelled", "eco, vehicle 2 emulated"]["mean"]

    # cantools and numpy, on the bag's raw frames, arrive at the same amount.
    folder = Path("runs/eco-0")
    vehicle = api.summarise(read_recording(folder).run()).vehicles[1]
    database = cantools.database.load_file(ROOT / "config/can/ecoplatoon.dbc")
    energy = database.get_message_by_name("Energy")
    frames = frames_in(folder, "/vehicle_2/can_frames")
    times, flows = np.array(
        [
            (f.timestamp, energy.decode(f.data)["FuelFlow"])
            for f in frames
            if f.arbitration_id == 304
        ]
    ).T
    grams = np.interp(np.linspace(0, vehicle.trip_time, 5_000), times, flows).mean() * 750 / 3_600
    assert float(row["mean"]) == pytest.approx(grams * vehicle.trip_time, rel=0.05)
    assert float(row["mean"]) == pytest.approx(vehicle.measured, rel=0.02)

    # The dynamometer was sent the climb and the simulated car's wake, and the topic has the same.
    sent = [database.decode_message(320, f.data) for f in frames if f.arbitration_id == 320]
    loads = [
        BagTypes().deserialise("geometry_msgs/msg/Vector3Stamped", entry.data).vector
        for entry in read_bag(folder).entries(["/vehicle_2/road_load"])
    ]
    assert (sent[-1]["Grade"], loads[-1].x) == pytest.approx((2.0, 0.02))
    assert sent[-1]["C"] == pytest.approx(loads[-1].z, abs=0.01)
    assert sent[-1]["C"] < 0.8 * 1.205 * 0.36 * 1.7 / 2
    assert Path("dyno/cycle.csv").exists()
