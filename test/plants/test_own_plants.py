"""Worlds and dynamics of the user's own, and the mistakes that can be made in them."""

import sys

import pytest

from ecoplatoon.core.messages import Signals
from ecoplatoon.core.settings import Settings
from ecoplatoon.errors import InputError, RunError
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.plants.interface import Applied, Body, Motion, Plant
from ecoplatoon.runtime.broadcaster import timing_of
from ecoplatoon.workflows.simulate import simulate
from support import corridor, drive, light


@pytest.fixture(autouse=True)
def _importable(monkeypatch):
    monkeypatch.setitem(sys.modules, "mine", sys.modules[__name__])


class Car:
    closed = 0

    class Parameters(Settings):
        load: float = 0.0

    def __init__(self, scenario, number, parameters):
        vehicle = scenario.vehicle(number)
        self.speed, self.mass = vehicle.speed, vehicle.mass + parameters.load

    def step(self, inputs):
        resistance = 9.81 * (inputs.grade + 0.012) + 0.37 * self.speed**2 / self.mass
        self.speed = max(self.speed + (inputs.force / self.mass - resistance) * inputs.duration, 0)
        return Motion(self.speed)

    def close(self):
        Car.closed += 1


class Rails(Plant):
    """Each vehicle gains the acceleration that it asks for."""

    own_lights = True

    def __init__(self, scenario):
        self.scenario, self.mirrored = scenario, {}
        self.bodies = [Body(v.position, v.speed, 0.0, v.length) for v in scenario.vehicles]

    def platoon(self):
        return list(self.bodies)

    def mirror(self, number, body):
        self.mirrored[number - 1] = body

    def signals(self, time):
        return Signals(time, tuple(timing_of(signal, time) for signal in self.scenario.signals))

    def step(self, time, efforts, gaps):
        for index, (body, effort) in enumerate(zip(self.bodies, efforts, strict=True)):
            speed = max(body.speed + effort.acceleration * 0.1, 0.0)
            position, gain = body.position + (body.speed + speed) * 0.05, speed - body.speed
            self.bodies[index] = self.mirrored.get(index, Body(position, speed, gain / 0.1, 4.5))
        return [Applied(b.acceleration, *e[:2]) for b, e in zip(self.bodies, efforts, strict=True)]


def test_a_heavier_model_burns_more_and_the_run_records_its_parameters():
    scenario = corridor(vehicles=1, grade=0.04, length=300).changed(
        {"vehicles.0.plant": "mine:Car"}
    )
    closed = Car.closed
    plain = simulate(scenario)
    laden = simulate(scenario.changed({"vehicles.0.plant_parameters.load": 200}))
    assert plain.scenario.vehicle(1).plant_parameters == {"load": 0.0}
    assert laden.tracks[0].traction[50:].mean() > 1.08 * plain.tracks[0].traction[50:].mean()
    assert (
        summarise(laden).vehicles[0].consumption > 1.05 * summarise(plain).vehicles[0].consumption
    )
    assert Car.closed == closed + 2


def test_a_world_of_ones_own_has_lights_guests_and_manoeuvres():
    scenario = corridor(light(200, red=20), length=250, plant={"kind": "mine:Rails"})
    changes = {"vehicles.0.plant": "sim", "vehicles.1.plant": "mine:Car", "vehicles.1.leaves": 5}
    run, summary = drive(scenario.changed(changes))
    assert run.scenario.plant.own_lights
    assert min(crossing.time for crossing in summary.crossings) > 20
    assert run.tracks[1].gap[40] < 30 < run.tracks[1].gap[60]


def answering(answer):
    return type("Broken", (Car,), {"step": lambda self, inputs: answer(inputs)})


Bare = answering(lambda inputs: 10.0)
Raising = answering(lambda inputs: Motion(10 / (1 - inputs.time)))
Lost = answering(lambda inputs: Motion(10.0, position=1.0))


class Unbuildable:
    step = Car.step


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        (
            {"vehicles.0.plant": "mine:Bare"},
            RunError,
            r"must return api\.Motion\(speed\), not float",
        ),
        ({"vehicles.0.plant": "mine:Raising"}, RunError, r"at 1 s: ZeroDivisionError.*\.py, line"),
        (
            {"vehicles.0.plant": "mine:Lost"},
            RunError,
            "position is 1.0 m, but its speed leads to 46",
        ),
        ({"vehicles.0.plant": "mine:Unbuildable"}, InputError, r"from \(scenario, number\)"),
        ({"vehicles.0.plant": "mine:Settings"}, InputError, "need a method step"),
        ({"vehicles.0.plant": "yours:Car"}, InputError, "Is its folder on PYTHONPATH"),
        (
            {"vehicles.0.plant": "mine:Car", "vehicles.0.plant_parameters.laod": 1},
            InputError,
            r"plant_parameters\.laod: .*did you mean load",
        ),
        ({"plant.kind": "mine:Car"}, InputError, "go into that vehicle's `plant`"),
        ({"plant.kind": "mine:Rails", "plant.parameters.a": 1}, InputError, "no Parameters"),
        (
            {"plant.kind": "mine:Rails", "traffic": [{"position": 99, "speeds": [[0, 1]]}]},
            InputError,
            "has traffic",
        ),
    ],
)
def test_a_mistake_is_named(changes, error, message):
    with pytest.raises(error, match=message):
        simulate(corridor(vehicles=1).changed(changes))
