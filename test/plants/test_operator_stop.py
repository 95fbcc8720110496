"""An operator's stop on the simulated plants, with the real controllers."""

from contextlib import closing

import pytest

from ecoplatoon.core.messages import Command, Source, StopOrder
from ecoplatoon.plants.world import World
from ecoplatoon.runtime.in_process import LocalGraph
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.workflows.plants import open_plant
from support import corridor, require


def run(world, graph, seconds):
    """Returns the controllers' commands."""
    commands = []
    for _ in range(10 * seconds):
        for message in graph.publish(world.sense()):
            world.receive(message)
            commands += [message] * isinstance(message, Command)
        world.advance()
    return commands


@pytest.mark.parametrize("kind", ["sim", "sumo"])
def test_a_controller_that_never_heard_of_the_stop_cannot_drive_off(kind):
    if kind == "sumo":
        require("libsumo")
    scenario = corridor(vehicles=1, length=900, plant={"kind": kind})
    first, second = (LocalGraph.of(scenario, plugin_named("eco")) for _ in range(2))
    with closing(open_plant(scenario)) as plant:
        world = World(scenario, plant)
        world.receive(StopOrder(1e6, 1, True))
        first.publish([StopOrder(-1.0, 1, True)])
        run(world, first, 10)
        place = world.run.samples[-1].position
        run(world, second, 8)
        assert (world.run.samples[-1].position, world.stopped) == (place, [1])
        assert world.run.reasons[-1].limited_by is Source.OPERATOR_STOP
        assert world.run.reasons[-1].requested_acceleration > 0
        world.receive(StopOrder(0.0, 1, False))
        run(world, second, 4)
        assert world.run.samples[-1].speed > 2


@pytest.mark.parametrize("grade", [-0.06, 0, 0.06])
def test_the_gate_leaves_a_controllers_own_stop_alone(grade):
    scenario = corridor(vehicles=2, length=900, grade=grade)
    graph = LocalGraph.of(scenario, plugin_named("eco"))
    with closing(open_plant(scenario)) as plant:
        world = World(scenario, plant)
        for order in graph.publish([StopOrder(-1.0, n, True) for n in scenario.numbers]):
            world.receive(order)
        commands = run(world, graph, 30)
    assert [sample.speed for sample in world.run.samples[-2:]] == [0, 0]
    assert [sample.brake for sample in world.run.samples] == [c.brake for c in commands]
