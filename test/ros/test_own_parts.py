"""A user's own controller, planner and fuel model on the graph."""

import subprocess
from pathlib import Path

import pytest
from rcl_interfaces.srv import DescribeParameters, SetParameters
from rclpy.parameter import Parameter

from ecoplatoon import api
from ecoplatoon.core.messages import Tick
from ecoplatoon.runtime.topics import Topic
from ecoplatoon_ros.graphs.processes import NodeProcess
from ecoplatoon_ros.launching.helper import BUILDERS, Values
from support import ECOPLATOON, ROOT, cli, corridor, light, save

MIXED = {
    "controller": "eco+my_planner:GreenWave",
    "vehicles.0.powertrain": {"kind": "python", "model": "my_fuel:engine"},
    "vehicles.1.controller": "my_controller:Headway",
}
HEADWAY = "control.parameters.headway"


@pytest.fixture(autouse=True)
def _examples(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs")
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "docs"), prepend=":")


def call(live, kind, name, **request):
    client = live.node.create_client(kind, f"/vehicle_2/follower/{name}")
    live.until(client.service_is_ready)
    reply = client.call_async(kind.Request(**request))
    live.until(reply.done)
    return reply.result()


def test_a_mixed_platoon_of_own_parts_drives_as_in_one_process():
    scenario = corridor(light(), duration=5).changed(MIXED)
    Path("tuning.yaml").write_text(f"/vehicle_2/*:\n  ros__parameters:\n    {HEADWAY}: 1.25\n")
    flags = "--trust", "--params-file", "tuning.yaml", "--record", "--no-report", "--no-baseline"
    cli("run", save(scenario), *flags, "--out", "run")
    alone = api.write_run(api.simulate(scenario.changed({HEADWAY: 1.25})), "alone", report=False)
    assert Path("run/trajectory.csv").read_text() == (alone / "trajectory.csv").read_text()
    assert "none at all" in cli("replay", "run", "--trust").stdout


def test_a_declared_parameter_is_a_ros_parameter_that_can_be_set_while_driving(live):
    scenario = corridor(vehicles=2, length=100_000, limit=10, controller="my_controller:Headway")
    ticks, states = live.collect(Topic(Tick)), live.collect(Topic(api.VehicleState, 2))
    flags = "--trust", "--no-report", "--no-baseline"
    run = live.start([*ECOPLATOON, "run", save(scenario), *flags])
    live.until(lambda: ticks)
    (described,) = call(
        live, DescribeParameters, "describe_parameters", names=[HEADWAY]
    ).descriptors
    assert described.description == "s behind the vehicle ahead."
    for value, is_taken in ((9.0, False), ("wide", False), (4.0, True)):
        wanted = [Parameter(HEADWAY, value=value).to_parameter_msg()]
        (result,) = call(live, SetParameters, "set_parameters", parameters=wanted).results
        assert result.successful == is_taken, result.reason
    live.until(lambda: states and states[-1].gap > 4 + 3.8 * 10)
    run.terminate()
    run.wait(60)


def test_a_node_by_itself_refuses_a_files_code(live):
    path = save(corridor().changed({"vehicles.1.controller": "my_controller:Headway"}))
    follower = NodeProcess("follower", {"scenario": path, "vehicle": 2}, 2)
    node = live.start(follower, stderr=subprocess.PIPE)
    assert "trust:=true" in node.communicate(timeout=60)[1]
    assert node.returncode == 2


def test_a_launch_passes_trust_on_only_if_it_is_given_and_the_roadside_needs_none(live):
    unset = "controller", "plant", "seed", "start", "out", "namespace", "params_file"
    values = Values(dict.fromkeys(unset, ""), scenario=save(corridor(light()).changed(MIXED)))
    with pytest.raises(api.InputError, match="trust:=true"):
        BUILDERS["platoon"](values, values.site())
    graph = BUILDERS["platoon"](Values(values, trust="true"), values.site())
    assert graph.processes[0].parameters["trust"] is True
    (lights,) = BUILDERS["roadside"](values, values.site()).processes
    assert "trust" not in lights.parameters
    heard = live.collect(Topic(api.Signals))
    live.start(lights)
    live.until(lambda: heard)
