"""Any vehicle's dynamics in any world."""

import pytest

from ecoplatoon.scenario.plant_checks import plant_code
from ecoplatoon.workflows.simulate import simulate
from fmus import my_car, with_fmu
from support import at, corridor, drive, require

POINT_MASS = "ecoplatoon.plants.sim.dynamics:PointMassDynamics"
FMU = {"file": "car.fmu", "inputs": {"force": "F"}, "outputs": {"speed": "v"}}


def test_a_mirrored_vehicle_drives_as_the_worlds_own():
    scenario = corridor(vehicles=3, length=300)
    own, mirrored = simulate(scenario), simulate(scenario.changed({"vehicles.1.plant": POINT_MASS}))
    assert [s.position for s in mirrored.samples] == pytest.approx(
        [s.position for s in own.samples], abs=1e-3
    )


def test_a_scenario_lists_its_code_without_importing_it():
    scenario = corridor(vehicles=4)
    assert plant_code(scenario.changed({"plant.kind": "SUMO", "vehicles.0.plant": "can"})) == []
    named = {"plant.kind": "absent:Town", "vehicles.0.plant": "fmu", "vehicles.0.fmu": FMU}
    named |= {"vehicles.1.plant": "absent:Car", "vehicles.2.plant": "absent:Car"}
    assert plant_code(scenario.changed(named)) == [
        "the world 'absent:Town'",
        "the FMU 'car.fmu'",
        "the dynamics 'absent:Car'",
    ]


def test_an_fmu_in_sumo_closes_up_and_keeps_its_contract_in_an_emergency():
    require("libsumo")
    cars = [{"profile": "petrol_car", "speed": 25}] * 3
    standing = {"cut_in": {"time": 60, "ahead_of": 1, "gap": 150}, "speeds": [[0, 0]]}
    keys = {"control": {"time_gap": 0.6, "value_of_time": 10}, "plant": {"kind": "sumo"}}
    scenario = corridor(
        vehicles=cars, length=3_000, limit=27, duration=78, traffic=[standing], **keys
    )
    run, summary = drive(with_fmu(scenario, my_car(), 2))
    for track in run.tracks[1:]:
        time_gaps = [(at(track, t, "gap") - 3) / at(track, t, "speed") for t in (0, 59)]
        assert (time_gaps[0] > 1.2, time_gaps[1] < 0.75) == (True, True), time_gaps
        assert track.speed[-1] < 2
    assert summary.safe
