"""An operator's stop on the real graph."""

import pytest

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.runtime.description import control_graph
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.runtime.topics import Topic
from ecoplatoon_ros.graphs.members import process_for
from ecoplatoon_ros.graphs.processes import NodeProcess
from support import cli, corridor, save

pytestmark = pytest.mark.realtime

LEADER = "/vehicle_1/leader"


def test_a_stop_outlasts_its_controller_until_engage(live):
    scenario = corridor(vehicles=1, speed=5, limit=12, length=900)
    shared, states = {"scenario": save(scenario)}, live.collect(Topic(VehicleState, 1))
    processes = {
        w.full_name: process_for(w, shared) for w in control_graph(scenario, plugin_named("eco"))
    }
    nodes = {name: live.start(process) for name, process in processes.items()}
    live.start(NodeProcess("plant", shared | {"folder": "run"}))
    live.until(lambda: states)
    cli("stop", env=live.environment)
    live.until(lambda: live.reported("/plant", "operator's stop") and states[-1].speed == 0)
    place = states[-1].position

    nodes[LEADER].kill()
    live.until(lambda: "no command" in live.health["/plant"][-1].message)
    live.start(processes[LEADER])
    live.until(lambda: "operator's stop" in live.health["/plant"][-1].message)
    until = states[-1].stamp + 4
    live.until(lambda: states[-1].stamp > until)
    assert states[-1].position == place

    cli("engage", "--all", env=live.environment)
    live.until(lambda: states[-1].speed > 2)
