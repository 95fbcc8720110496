"""The manual's examples of plants, through the commands and the API."""

from fmus import repacked, sled, with_fmu
from support import ROOT, cli, corridor, light, save

# isort: split
from ecoplatoon import api
from ecoplatoon.readers.scenario_file import parse_assignment
from ecoplatoon.workflows.sweep_cases import Case


def test_the_python_car_conforms_and_drives(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs")
    scenario = corridor(light(150), length=200).changed({"vehicles.1.plant": "my_car:Car"})
    api.assert_conforms(scenario)
    assert api.summarise(api.simulate(scenario)).safe


def test_the_command_says_which_check_fails(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "docs"), prepend=":")
    heavy = {"vehicles.0.plant": "my_car:Car", "vehicles.0.plant_parameters.rotating_share": 1}
    scenario = save(corridor(vehicles=1).changed(heavy))
    said = cli("check", scenario, "--trust", "--conformance", code=1).stdout
    assert any("follows its traction" in line and "NO" in line for line in said.splitlines())


def test_a_models_own_names_keep_their_case_and_their_dots():
    scenario = api.load_scenario(save(with_fmu(corridor(), sled(parameters={"M": 9, "m": 2}))))
    assert list(scenario.vehicle(1).fmu.parameters) == ["M", "m"]
    typed = ("vehicles.0.fmu.units={F: kN}", "vehicles.0.fmu.parameters.body.M=3")
    fmu = scenario.changed(dict(parse_assignment(t, "--set") for t in typed)).vehicle(1).fmu
    assert (fmu.units, fmu.parameters["body.M"]) == ({"F": "kN"}, "3")


def test_a_sweep_reuses_no_result_of_an_fmu_that_has_been_exported_again():
    case = Case("eco", 0, {}, with_fmu(corridor(), repacked(sled())), ())
    before = case.key
    repacked(sled(), edit=lambda xml: xml + "\n")
    assert case.key != before
