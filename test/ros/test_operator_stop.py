"""An operator's stop on the real graph."""

import os
from pathlib import Path

import pytest

from ecoplatoon.core.messages import Explanation, Source, VehicleState
from ecoplatoon.runtime.description import control_graph
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.runtime.topics import Topic
from ecoplatoon_ros.graphs.members import process_for
from ecoplatoon_ros.graphs.processes import NodeProcess
from support import cli, corridor, save

pytestmark = pytest.mark.realtime

LEADER = "/vehicle_1/leader"


class Graph:
    """One vehicle, which an operator has brought to rest."""

    def __init__(self, live):
        scenario = corridor(vehicles=1, speed=5, limit=12, length=900)
        self.live, shared = live, {"scenario": save(scenario)}
        self.states = live.collect(Topic(VehicleState, 1))
        self.explanations = live.collect(Topic(Explanation, 1))
        wirings = control_graph(scenario, plugin_named("eco"))
        self.processes = {wiring.full_name: process_for(wiring, shared) for wiring in wirings}
        self.shared, self.nodes = shared, {}
        self.start("run")
        live.until(lambda: self.states and self.explanations)
        cli("stop", env=live.environment)
        live.until(lambda: live.reported("/plant", "operator's stop") and self.speed == 0)

    def start(self, folder):
        self.nodes = {name: self.live.start(process) for name, process in self.processes.items()}
        self.nodes["/plant"] = self.live.start(
            NodeProcess("plant", self.shared | {"folder": folder})
        )

    @property
    def speed(self):
        return self.states[-1].speed


def test_a_restarted_controller_remembers_the_stop_until_engage(live):
    graph = Graph(live)
    states, explanations = graph.states, graph.explanations
    place = states[-1].position

    graph.nodes[LEADER].kill()
    live.until(lambda: "no command" in live.health["/plant"][-1].message)
    explanations.clear()
    live.start(graph.processes[LEADER])
    live.until(lambda: explanations and explanations[-1].stamp > explanations[0].stamp + 4)
    assert {explanation.limited_by for explanation in explanations} == {Source.OPERATOR_STOP}
    assert "an operator has ordered a stop" in live.health[LEADER][-1].message
    assert states[-1].position == place

    cli("engage", "--all", env=live.environment)
    live.until(lambda: graph.speed > 2)


def test_a_new_run_does_not_inherit_the_stop(live):
    graph = Graph(live)
    records = Path(os.environ["XDG_STATE_HOME"])
    for node in graph.nodes.values():
        node.kill()
        node.wait()
    assert list(records.rglob("controller-1-*.json"))

    graph.start("second")
    live.until(lambda: graph.states[-1].stamp < 2)
    live.until(lambda: graph.states[-1].stamp > 6)
    assert graph.speed > 4
    assert not list(records.rglob("controller-1-*.json"))
