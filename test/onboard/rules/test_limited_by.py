"""Each source is named in a whole run in which it binds, and nothing else is."""

import math

import pytest

from ecoplatoon.api import ControllerPlugin, Decision, simulate
from ecoplatoon.core.messages import StopOrder
from ecoplatoon.plants.sim.built_in import BuiltInPlant
from ecoplatoon.plants.world import World, drive
from ecoplatoon.runtime.in_process import LocalGraph
from ecoplatoon.runtime.plugins import plugin_named
from support import corridor, green_light, light

METRES_PER_DEGREE = 111_200


def alone(*signals, **changes):
    """It starts at 0 m, at the limit, and is in a hurry."""
    car = {"profile": "petrol_car", "speed": 14.9}
    scenario = corridor(*signals, vehicles=[car], duration=22, control={"value_of_time": 60})
    return scenario.changed({key.replace("__", "."): value for key, value in changes.items()})


def corner():
    """A quarter of a circle of 25 m, after 200 m."""
    turn = (math.radians(angle) for angle in range(0, 91, 10))
    points = [(0, 0), *((200 + 25 * math.sin(a), 25 - 25 * math.cos(a)) for a in turn), (225, 300)]
    return [[north / METRES_PER_DEGREE, east / METRES_PER_DEGREE] for east, north in points]


def named(track):
    return set(track.limited_by) - {"none"}


def turning(state, start):
    return green_light(200, overrides=[{"start": start, "end": 99, "state": state}])


CASES = {
    "red_light": lambda: alone(turning("red", 8)),
    "amber_light": lambda: alone(turning("amber", 8)),
    "silent_light": lambda: alone(
        green_light(200), network__outages=[{"link": "v2i", "start": 5, "end": 99}]
    ),
    "stop_sign": lambda: alone(road__stop_signs=[150]),
    "blocked_junction": lambda: alone(
        green_light(150, junction_length=20), traffic=[{"position": 178, "speeds": [[0, 0]]}]
    ),
    "vehicle_ahead": lambda: alone(traffic=[{"position": 150, "speeds": [[0, 0]]}]),
    "speed_limit": lambda: alone(road__speed_limits=[[200, 7]]),
    "bend": lambda: alone(road__centreline=corner()),
}


@pytest.mark.parametrize("controller", ["eco", "acc"])
@pytest.mark.parametrize("source", CASES)
def test_what_a_vehicle_brakes_for_is_named(source, controller):
    (track,) = simulate(CASES[source]().changed({"controller": controller})).tracks
    assert track.limited_by[track.acceleration.argmin()] == source
    assert "none" not in track.limited_by[track.acceleration < -0.7]
    # From afar, the vehicle in the junction is all that is known to be in the way.
    assert named(track) <= {source, "vehicle_ahead" if source == "blocked_junction" else source}


@pytest.mark.parametrize("controller", ["eco", "acc"])
def test_nothing_is_named_on_a_free_road(controller):
    (track,) = simulate(alone(green_light(200), controller=controller, vehicles__0__speed=5)).tracks
    assert (named(track), track.position[-1] > 200) == (set(), True)


def test_an_operators_stop_is_named_beside_what_the_controller_wanted():
    scenario = alone(duration=12)
    graph, world = (
        LocalGraph.of(scenario, plugin_named("eco")),
        World(scenario, BuiltInPlant(scenario)),
    )
    graph.publish([StopOrder(0.0, 1, True)])
    drive(world, graph)
    (track,) = world.run.tracks
    assert (set(track.limited_by), track.speed[-1]) == ({"operator_stop"}, 0)
    assert track.requested_acceleration[-1] > 0


def braking_from(time):
    class Brakes:
        def __init__(self, scenario, number):
            self.number = number

        def step(self, state, forces, inbox):
            return Decision(-6.0 if self.number == 1 and state.stamp >= time else 0.0)

    return ControllerPlugin(Brakes)


def test_a_contract_is_named_where_it_eases_the_brake():
    scenario = corridor(vehicles=2, speed=14, limit=25, duration=3, control={"time_gap": 0.6})
    track = simulate(scenario.changed({"plant.actuator_lag": 0.4}), braking_from(2)).tracks[0]
    assert named(track) == {"braking_contract"}
    assert (track.limited_by[-1], track.requested_acceleration[-1]) == ("braking_contract", -6)
    assert track.acceleration[-1] > -5.5


def test_clearing_a_line_is_named_where_braking_would_end_in_a_red_crossing():
    scenario = alone(light(100, red=50, green=6.8, amber=0, offset=50), duration=8)
    (track,) = simulate(scenario, braking_from(5.8)).tracks
    assert named(track) == {"clearing_line"}
    assert track.time_at(100) < 6.8
