"""Vehicles that their world only mirrors, on the real graph."""

import signal
import time
from pathlib import Path

import numpy as np
import pytest

from ecoplatoon.core.messages import Roster, VehicleState
from ecoplatoon.recording.run_folder import read_run
from ecoplatoon.runtime.topics import Topic
from ecoplatoon.workflows.simulate import simulate
from fmus import sled, with_fmu
from live import node_of, summary_in
from support import ECOPLATOON, cli, corridor, light, require, save

require("libsumo", "cantools")

QUIETLY = "--no-report", "--no-baseline", "--out", "run"


def test_an_fmu_moves_as_in_one_process_until_it_fails_and_the_files_are_kept():
    failing = sled(parameters={"fault": "error", "fault_time": 8})
    scenario = with_fmu(corridor(light(120), vehicles=1, controller="acc"), failing)
    result = cli("run", save(scenario), "--trust", *QUIETLY, code=1)
    assert "Sled.fmu failed at 8 s: The clutch has burnt out" in result.stderr
    assert summary_in("run")["ending"] == "failed"
    alone = simulate(scenario.changed({"duration": 7.9})).tracks[0].position
    assert read_run(Path("run")).tracks[0].position == pytest.approx(alone, abs=1e-6)


@pytest.mark.realtime
def test_a_can_vehicle_joins_a_platoon_in_sumo_and_stops_when_sumo_falls_behind(live):
    scenario = corridor(light(110, red=8), vehicles=2, length=2_000)
    # The leader is far enough ahead for there to be room, however late the real vehicle sets off.
    changes = {"vehicles.0.position": 70, "vehicles.1.plant": "can", "vehicles.1.joins": 1}
    scenario = save(scenario.changed(changes))
    rosters, states = live.collect(Topic(Roster)), live.collect(Topic(VehicleState, 2))
    with Path("said").open("w") as said:
        run = live.start([*ECOPLATOON, "run", scenario, "--plant", "sumo", *QUIETLY], stderr=said)
    live.until(lambda: states and states[-1].position > 115)

    def stands():
        report = live.health["/vehicle_2/can_interface"][-1]
        facts = {fact.key: fact.value for fact in report.values}
        return (facts["engagement"], facts["speed"]) == ("stopping", "0.0")

    (plant := node_of(run, "plant")).send_signal(signal.SIGSTOP)
    long_enough = time.monotonic() + 1.5
    live.until(lambda: stands() and time.monotonic() > long_enough)
    plant.send_signal(signal.SIGCONT)
    live.until(lambda: run.poll() is not None)

    summary, real = summary_in("run"), read_run(Path("run")).tracks[1]
    assert "The sumo world fell" in Path("said").read_text()
    assert (run.returncode, summary["ending"], summary["red_crossings"]) == (1, "failed", 0)
    assert [crossing["time"] > 8 for crossing in summary["crossings"]] == [True, True]
    assert (rosters[-1].members, np.isinf(real.gap[5]), real.gap[-1] < 60) == ((1, 2), True, True)
