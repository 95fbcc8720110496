"""A vehicle behind a stack among simulated ones, on the test's own clock."""

from contextlib import closing

import pytest

from ecoplatoon.core.messages import Agreement, Command, Obstacle
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.plants.sim.outside import seeing
from ecoplatoon.plants.stack.interface import StackInterface
from ecoplatoon.plants.world import World
from ecoplatoon.runtime.description import control_graph
from ecoplatoon.runtime.in_process import LocalGraph
from ecoplatoon.runtime.plugins import plugin_for
from ecoplatoon.runtime.station import Station
from ecoplatoon.workflows.plants import fit_to_plant, open_plant
from support import at, corridor


def driven(scenario, number, monkeypatch):
    """The stack gives the acceleration that it is asked for, after a lag of 0.2 s."""
    monkeypatch.setattr("ecoplatoon.plants.mirroring.Pace", lambda scenario: None)
    plugin, requests = plugin_for(scenario), []
    wirings = control_graph(scenario, plugin)
    graph = LocalGraph([Station(scenario, plugin, wiring, lockstep=False) for wiring in wirings])
    stack = StackInterface(scenario, number, requests.append)
    speed, acceleration = scenario.vehicle(number).speed, 0.0
    stack.hear_odometry(0.0, speed, 0.0)
    assert stack.engage(0.0) is None
    with closing(open_plant(scenario)) as plant:
        world = World(scenario, plant)
        while not world.over:
            now, readings = world.time, world.sense()
            state, status = stack.sense(now, now)
            state = seeing(state, next(m for m in readings if isinstance(m, Obstacle)))
            for message in graph.publish([*readings, status, state]):
                world.receive(message)
                if isinstance(message, Command | Agreement) and message.vehicle == number:
                    stack.receive(message, now)
            for tick in range(1, 6):
                stack.cycle(now + 0.02 * (tick - 1))
                acceleration += (requests[-1].acceleration - acceleration) * 0.02 / 0.2
                speed = max(speed + acceleration * 0.02, 0.0)
                stack.hear_odometry(now + 0.02 * tick, speed, now + 0.02 * tick)
            world.advance()
    return world.run


def test_it_joins_and_closes_up_under_a_braking_contract(monkeypatch):
    cars = [{"profile": "petrol_car", "speed": 25}] * 2
    keys = {"control": {"time_gap": 0.6, "value_of_time": 10}, "safety": {"odometry_tolerance": 0}}
    scenario = corridor(vehicles=cars, length=5_000, limit=27, duration=80, **keys)
    changes = {"vehicles.1.plant": "stack", "vehicles.1.joins": 2, "vehicles.1.position": -70}
    run = driven(fit_to_plant(scenario.changed(changes)), 2, monkeypatch)
    own = run.tracks[1]
    assert at(own, 1, "gap") > 1e3 > at(own, 3, "gap") > 60
    assert (own.gap[-1] - 3) / own.speed[-1] == pytest.approx(0.6, abs=0.15)
    assert summarise(run).safe
