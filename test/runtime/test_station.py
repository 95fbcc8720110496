import math
import random

import numpy as np
import pytest

from ecoplatoon.core.messages import Command, Prediction, Signals, VehicleState
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.plants.sim.built_in import BuiltInPlant
from ecoplatoon.plants.world import World
from ecoplatoon.runtime.description import control_graph, controller_wiring
from ecoplatoon.runtime.in_process import LocalGraph
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.runtime.radio import Radio
from ecoplatoon.runtime.station import Station
from ecoplatoon.runtime.topics import Topic
from ecoplatoon.workflows.simulate import simulate
from support import corridor, green_light, light

ECO = plugin_named("eco")


def leader():
    scenario = corridor(light())
    return Station(scenario, ECO, controller_wiring(scenario, ECO, 1), lockstep=False)


def answers(station, stamp, position=45.0):
    return any(
        isinstance(m, Command) for m in station.receive(VehicleState(stamp, 1, position, 10.0))
    )


def test_nan_and_out_of_order_states_are_dropped_and_counted():
    station = leader()
    assert [answers(station, t) for t in (5.0, 5.1, 5.0, 5.1, 5.2)] == [
        True,
        True,
        False,
        False,
        True,
    ]
    assert not answers(station, 5.3, math.nan)
    assert station.dropped == {"out of order": 2, "malformed": 1}


@pytest.mark.parametrize("first", [50.0, 1e9], ids=["time jumps back", "one wild stamp"])
def test_a_station_starts_afresh_when_earlier_times_keep_coming(first):
    station = leader()
    assert [answers(station, t) for t in (first, 0.0, 0.1, 0.2, 0.3)] == [
        True,
        False,
        False,
        True,
        True,
    ]
    assert station.resets == 1


def test_lockstep_gives_the_same_run_in_whatever_order_topics_are_delivered():
    scenario = corridor(light(), duration=8, network={"loss": 0.3, "delay": 0.1, "jitter": 0.3})
    stations = [
        Station(scenario, ECO, wiring, lockstep=True) for wiring in control_graph(scenario, ECO)
    ]
    world, draw = World(scenario, BuiltInPlant(scenario)), random.Random(1)
    queues = {(s, topic): [] for s in stations for topic in (s.wiring.trigger, *s.wiring.inputs)}

    def publish(messages):
        for message in messages:
            world.receive(message)
            for (_, topic), queue in queues.items():
                queue += [message] * (topic == Topic.of(message))

    while not world.over:
        publish(world.sense())
        while world.waiting_for():
            station, topic = draw.choice([key for key, queue in queues.items() if queue])
            publish(station.receive(queues[station, topic].pop(0)))
        world.advance()
    assert [s[:-1] for s in world.run.samples] == [s[:-1] for s in simulate(scenario).samples]


def run_without(scenario, is_lost):
    stations = [Station(scenario, ECO, w, lockstep=False) for w in control_graph(scenario, ECO)]
    world = World(scenario, BuiltInPlant(scenario))
    while not world.over:
        graph = LocalGraph(s for s in stations if not is_lost(s.wiring.full_name, world.time))
        for message in graph.publish(world.sense()):
            world.receive(message)
        world.advance()
    return world.run


@pytest.mark.parametrize("dies_at", [3.0, 27.5, 29.5])
@pytest.mark.parametrize("node", ["/vehicle_1/leader", "/vehicle_2/follower"])
def test_a_vehicle_whose_controller_dies_brakes_to_a_stop_and_nobody_hits_it(node, dies_at):
    late_green = light(overrides=[{"start": 30, "end": 60, "state": "red"}])
    run = run_without(
        corridor(late_green, duration=50), lambda name, time: name == node and time >= dies_at
    )
    summary, number = summarise(run), int(node[9])
    assert run.tracks[number - 1].speed[-1] == 0
    assert summary.vehicles[number - 1].fallbacks["command_expired"] == 1
    assert summary.safe
    assert summary.least_gap > 1


def test_the_leader_plans_for_itself_when_the_planner_is_dead():
    summary = summarise(run_without(corridor(light()), lambda name, time: "planner" in name))
    assert (summary.finished, summary.safe, summary.stops) == (True, True, 0)
    assert "planner_silent" in summary.fallbacks


@pytest.mark.parametrize("node", ["/vehicle_1/leader", "/vehicle_3/follower", "/traffic_lights"])
def test_a_node_that_is_frozen_for_a_while_carries_on(node):
    summary = summarise(
        run_without(corridor(green_light()), lambda name, time: name == node and 8 < time < 20)
    )
    assert (summary.finished, summary.safe) == (True, True)
    assert summary.fallbacks


def arrivals(network, receiver=2):
    radio = Radio(corridor(network=network), receiver)
    return [radio.arrival(Signals(step / 10, ())) for step in range(5000)]


@pytest.mark.parametrize(("burst", "least_run", "most_run"), [(0, 1.4, 1.9), (1.0, 14, 20)])
def test_the_radio_loses_the_stated_share_singly_or_in_bursts(burst, least_run, most_run):
    lost = np.array([time is None for time in arrivals({"loss": 0.4, "burst": burst})])
    assert lost.mean() == pytest.approx(0.4, abs=0.05)
    assert least_run < lost.sum() / (np.diff(lost.astype(int)) == 1).sum() < most_run


def test_each_receiver_has_its_own_losses_and_jitter_reorders():
    assert arrivals({"loss": 0.4}) == arrivals({"loss": 0.4}) != arrivals({"loss": 0.4}, receiver=3)
    assert (np.diff(arrivals({"jitter": 0.3})) < 0).any()


def test_an_outage_cuts_only_its_own_link():
    radio = Radio(corridor(network={"outages": [{"link": "v2v", "start": 1, "end": 2}]}), 2)
    assert radio.arrival(Prediction(1.5, 1, 0.5, np.zeros(2), np.zeros(2))) is None
    assert radio.arrival(Signals(1.5, ())) == 1.5
