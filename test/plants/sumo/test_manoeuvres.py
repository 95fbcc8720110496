"""Joining, leaving and mirrored vehicles in SUMO, by SUMO's own word for where they are."""

from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from sumo_nets import built
from support import corridor, light

# isort: split
import libsumo

from ecoplatoon.core.messages import Roster, VehicleState
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.plants.interface import Effort
from ecoplatoon.plants.world import World, drive
from ecoplatoon.readers.scenario_file import scenario_from_text, to_yaml
from ecoplatoon.readers.sumo.importer import import_simulation
from ecoplatoon.runtime.in_process import LocalGraph
from ecoplatoon.runtime.plugins import plugin_for
from ecoplatoon.workflows.plants import fit_to_plant, open_plant

MIRRORED = "ecoplatoon.plants.sim.dynamics:PointMassDynamics"


def watched(scenario):
    """The run, and for each period the members, and each vehicle's lane and distance in SUMO."""
    scenario, rosters, places = fit_to_plant(scenario), [], []
    names = [f"ecoplatoon.{number}" for number in scenario.numbers]

    def look(messages):
        vehicle = libsumo.vehicle
        if set(names) <= set(vehicle.getIDList()):
            rosters.extend(m.members for m in messages if isinstance(m, Roster))
            places.append([(vehicle.getLaneIndex(n), vehicle.getDistance(n)) for n in names])

    with closing(open_plant(scenario)) as plant:
        world = World(scenario, plant)
        drive(world, LocalGraph.of(scenario, plugin_for(scenario)), look)
    assert summarise(world.run).safe
    lanes, distances = np.array(places).transpose(2, 0, 1)
    return world.run, list(dict.fromkeys(rosters)), lanes, distances


MANOEUVRES = {"vehicles.1.leaves": 4, "vehicles.2.joins": 8, "vehicles.2.plant": MIRRORED}


def test_on_the_corridor_each_has_a_lane_of_its_own_in_which_the_lights_hold_too():
    scenario = corridor(light(250, red=25), length=300, plant={"kind": "sumo"})
    run, rosters, lanes, distances = watched(scenario.changed(MANOEUVRES))
    assert rosters == [(1, 2), (1,), (1, 3)]
    assert (list(lanes[0]), list(lanes[-1])) == ([0, 0, 2], [0, 1, 0])
    assert min(crossing.time for crossing in summarise(run).crossings) > 25
    assert run.tracks[2].gap[-1] < 60 < run.tracks[1].gap[-1]
    own = run.tracks[2].position[1:]
    assert distances[:-1, 2] - distances[0, 2] == pytest.approx(own - own[0], abs=1e-3)


def test_it_does_not_pull_in_just_ahead_of_other_traffic():
    behind = {"position": -5, "speeds": [[0, 10], [3, 10], [6, 0]]}
    scenario = corridor(vehicles=2, duration=12, traffic=[behind], plant={"kind": "sumo"})
    changes = {"vehicles.0.position": 90, "vehicles.1.position": 2, "vehicles.1.joins": 0}
    _, _, lanes, _ = watched(scenario.changed(changes))
    assert (lanes[20, 1], lanes[-1, 1]) == (1, 0)


def avenue(first_lanes):
    """Its second half has two lanes, and another car."""
    nodes = {name: f'x="{x}" y="0"' for name, x in zip("ABC", (0, 300, 700), strict=True)}
    built(nodes, {"AB": f'numLanes="{first_lanes}"', "BC": 'numLanes="2"'})
    Path("d.rou.xml").write_text('<routes><trip id="f" from="BC" to="BC" depart="19"/></routes>')
    Path("run.sumocfg").write_text(
        '<configuration><n value="n.net.xml"/><r value="d.rou.xml"/></configuration>'
    )
    data, _ = import_simulation(Path("run.sumocfg"), [], ["AB", "BC"], 20.0, Path())
    usual = {"plant.kind": "sumo", "control.period": 0.2, "duration": 35}
    usual |= {f"vehicles.{index}.position": x for index, x in enumerate((110, 90, 30))}
    return scenario_from_text(to_yaml(data), "avenue").changed(usual)


@pytest.mark.parametrize("first_lanes", [1, 2])
def test_in_a_network_they_change_lanes_where_it_has_them(first_lanes):
    run, rosters, lanes, _ = watched(avenue(first_lanes).changed(MANOEUVRES))
    has_two = first_lanes == 2
    assert rosters == [(1, 2), (1,) if has_two else (1, 2, 3), (1, 3)]
    assert (lanes[0, 0] == lanes[0, 1], lanes[0, 0] != lanes[0, 2]) == (True, has_two)
    assert lanes[-1, 0] == lanes[-1, 2] != lanes[-1, 1]
    left_at = run.tracks[1].position[np.argmax(lanes[:, 1] != lanes[:, 0]) + 1]
    assert (left_at < 250) if has_two else (left_at > 290)


def test_the_image_of_a_real_vehicle_follows_its_reports_and_traffic_stops_behind_it():
    scenario = corridor(vehicles=1, speed=5, plant={"kind": "sumo", "background_flow": 1_800})
    with closing(open_plant(scenario.changed({"vehicles.0.plant": "external"}))) as plant:
        for step in range(300):
            time = step / 10
            moving = min(time, 5.0)  # It brakes at 1 m/s², and a fix moves it on by 1 m.
            position = 45 + 5 * moving - moving**2 / 2 + (time > 2)
            plant.report(VehicleState(time, 1, position, 5 - moving, -1.0 * (time < 5)), time)
            plant.step(time, [Effort(3_000.0, 0.0)], [np.inf])
        assert libsumo.vehicle.getPosition("ecoplatoon.1")[0] == pytest.approx(58.5, abs=0.02)
        follower, gap = libsumo.vehicle.getFollower("ecoplatoon.1", 50)
        assert (libsumo.vehicle.getSpeed(follower) < 0.1, 0 <= gap < 1) == (True, True)
