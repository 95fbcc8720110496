"""Any vehicle's dynamics in any world."""

import pytest

from ecoplatoon.scenario.plant_checks import plant_code
from ecoplatoon.workflows.simulate import simulate
from support import corridor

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
