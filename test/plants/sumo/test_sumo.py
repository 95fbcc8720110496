from contextlib import closing

import numpy as np
import pytest

from support import corridor, drive, light, require

require("libsumo")

from ecoplatoon.api import Decision, Family, simulate
from ecoplatoon.evaluation.meters.catalogue import metered
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.plants.interface import Effort
from ecoplatoon.plants.sumo.plant import SumoPlant
from ecoplatoon.readers.scenario_file import load_scenario
from ecoplatoon.runtime.broadcaster import timing_of
from ecoplatoon.scenario.corridors import random_corridor, started_later
from ecoplatoon.workflows.drivers import PEERS, drive_with, figures_of

SUMO = {"kind": "sumo"}


@pytest.mark.parametrize("flow", [0, 500])
def test_sumos_lights_show_and_broadcast_what_the_scenario_says(flow):
    lights = [
        light(100, red=7, green=9, amber=3, offset=12.3),
        {
            "position": 117,
            "phases": [["green", 5], ["amber", 2], ["red", 4], ["green", 3], ["red", 6]],
            "offset": -4,
        },
        light(200, red=7, green=9, overrides=[{"start": 9, "end": 13, "state": "red"}]),
    ]
    scenario = corridor(*lights, vehicles=1, speed=0, plant=SUMO | {"background_flow": flow})
    with closing(SumoPlant(scenario)) as plant:
        for step in range(500):
            time = step / 10
            assert list(plant.signals(time).signals) == [
                timing_of(s, time) for s in scenario.signals
            ]
            plant.step(time, [Effort(0, 1000)], [np.inf])


def test_sumo_moves_the_platoon_as_the_built_in_plant_does():
    car = {"position": 90, "speeds": [[0, 10], [10, 10], [14, 3], [20, 15]]}
    scenario = corridor(light(), grade=0.04, traffic=[car])
    built_in, in_sumo = (
        drive(scenario.changed({"plant.kind": kind}))[0] for kind in ("sim", "sumo")
    )
    assert in_sumo.tracks[2].position == pytest.approx(built_in.tracks[2].position, abs=0.01)


def test_sumo_does_not_save_a_controller_from_a_red_light_or_a_collision():
    class Blind:
        def __init__(self, scenario, number):
            pass

        def step(self, state, forces, inbox):
            return Decision(0.0)

    parked = [{"position": 300, "speeds": [[0, 0]]}]
    summary = summarise(
        simulate(
            corridor(light(), plant=SUMO, safety={"enabled": False}, traffic=parked), Family(Blind)
        )
    )
    assert (summary.red_crossings, summary.collisions) == (3, 1)


@pytest.mark.parametrize("flow", [0, 700])
@pytest.mark.parametrize("name", ["bologna", "hills"])
def test_shipped_corridors_are_safe_with_and_without_traffic(name, flow):
    run, _ = drive(
        started_later(load_scenario(name), 40).changed({"plant": SUMO | {"background_flow": flow}})
    )
    assert any(sample.speed < 0.1 for sample in run.traffic) == (flow > 0)  # Queues form.


def test_glosa_beats_sumos_other_drivers_and_eco_beats_glosa():
    scenario = random_corridor(1, lights=3).changed({"plant.drafting": False})
    figures = {name: figures_of(drive_with(scenario, name)) for name in (*PEERS, "eco")}
    assert all(row["finished"] and not row["red_crossings"] for row in figures.values())
    assert (
        figures["eco"]["fuel"]
        < figures["sumo-glosa"]["fuel"]
        < min(figures[n]["fuel"] for n in PEERS[:2])
    )
    assert figures["eco"]["trip_time"] < 1.03 * figures["sumo-glosa"]["trip_time"]


@pytest.mark.parametrize("meter", ["phemlight", "hbefa4"])
def test_the_meters_give_a_petrol_cars_consumption_and_feel_the_slope(meter):
    def litres_per_100_km(grade):
        scenario = corridor(vehicles=1, speed=15, length=1045, grade=grade)
        return metered(simulate(scenario), meter) / 745 * 100

    assert 3 < litres_per_100_km(0) < 8
    assert litres_per_100_km(0.04) > 1.2 * litres_per_100_km(0)


def test_a_car_that_still_waits_to_enter_at_the_start_is_not_put_onto_the_leader():
    lights = light(250, red=25), light(600)
    scenario = corridor(*lights, length=900, seed=4, plant={"kind": "sumo", "background_flow": 900})
    with closing(SumoPlant(scenario)) as plant:
        leader = plant.platoon()[0]
        assert min(other.position for other in plant.traffic().values()) > leader.position + 30
