"""A file runs the code that it names only if the user says so."""

import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ecoplatoon import api
from ecoplatoon.cli.main import app
from ecoplatoon.runtime.site import Site
from ecoplatoon.workflows.choices import choose_scenario
from support import corridor, save

CODE = """
from ecoplatoon import api
from ecoplatoon.plants.sim.built_in import BuiltInPlant as World
from ecoplatoon.plants.sim.dynamics import PointMassDynamics as Car

class Controller(api.AdaptiveCruise):
    class Parameters(api.Parameters):
        gain: float = 1.0

class Planner(api.EcoPlanner):
    pass

def fuel(speed, power):
    return 0.2 + max(power, 0) / 14_000
"""
NAMING = {
    "controller": {"controller": "theirs:Controller"},
    "planner": {"controller": "eco+theirs:Planner"},
    "a vehicle's controller": {"vehicles.1.controller": "theirs:Controller"},
    "dynamics": {"vehicles.1.plant": "theirs:Car"},
    "world": {"plant.kind": "theirs:World"},
}


# A run records this as a map, and is then free of it.
FUEL = {"fuel": {"vehicles.0.powertrain": {"kind": "python", "model": "theirs:fuel"}}}


@pytest.fixture(autouse=True)
def _their_module(monkeypatch):
    Path("theirs.py").write_text(CODE)
    monkeypatch.syspath_prepend(Path.cwd())
    yield
    forget()


def forget():
    """Returns whether it had been imported."""
    return sys.modules.pop("theirs", None) is not None


def command(*words):
    result = CliRunner().invoke(app, list(map(str, words)))
    if result.exception and not isinstance(result.exception, SystemExit):
        raise result.exception
    assert result.exit_code == 0, result.output
    return result.output


def naming(changes):
    return save(corridor(vehicles=2, duration=0.3).changed(changes))


@pytest.mark.parametrize("kind", NAMING | FUEL)
def test_no_way_of_running_a_file_imports_its_code_unasked(kind):
    path = naming(changes := (NAMING | FUEL)[kind])
    loaded = api.load_scenario(path)
    ways = [
        lambda: api.simulate(loaded),
        lambda: api.simulate(path),
        lambda: api.Simulation(loaded.changed({"seed": 1, "name": "theirs:Controller"})),
        *(lambda word=word: command(word, path) for word in ("check", "simulate", "run")),
        lambda: command("simulate", path, "--set", "spat.port=5000"),
    ]
    if "controller" not in changes:  # These put others in the place of that one.
        ways += [lambda: api.compare(loaded), lambda: api.sweep(loaded, seeds=1)]
        ways += [lambda: command("compare", path), lambda: command("sweep", path)]
        ways += [lambda: command("simulate", path, "--controller", "acc")]
    for way in ways:
        with pytest.raises(api.InputError, match=r"names the \w[\w ]+ 'theirs:\w+'.* --trust"):
            way()
        assert not forget()
    assert not Path("runs").exists()
    assert api.simulate(api.load_scenario(path, trust=True)).samples
    assert forget()


@pytest.mark.parametrize("kind", NAMING)
def test_a_run_opens_without_its_code_and_replays_only_with_trust(kind):
    flags = "--trust", "--record", "--no-report", "--no-baseline"
    command("simulate", naming(NAMING[kind]), *flags, "--out", "run")
    forget()
    run = api.read_run("run")
    api.summarise(run)
    command("report", "run/bag", "--out", "page.html")
    command("explain", "run", "--vehicle", 2, "--at", 0.1)
    for way in (lambda: command("replay", "run"), lambda: api.simulate(run.scenario)):
        with pytest.raises(api.InputError, match="--trust"):
            way()
    assert not forget()
    assert "They match" in command("replay", "run", "--trust")


@pytest.mark.parametrize("kind", NAMING | FUEL)
def test_a_name_that_the_user_gives_needs_no_trust(kind):
    ((key, name),) = (NAMING | FUEL)[kind].items()
    for named_too in ({}, {key: name}):
        path = naming(named_too)
        assert not choose_scenario(path, assignments=[f"{key}={name}"]).untrusted_code
        assert api.simulate(api.load_scenario(path).changed({key: name})).samples


def test_giving_one_name_does_not_vouch_for_another():
    path = naming({"controller": "theirs:Controller", "vehicles.1.plant": "theirs:Car"})
    with pytest.raises(api.InputError, match="names the dynamics 'theirs:Car', which"):
        command("simulate", path, "--controller", "theirs:Controller")
    assert not forget()


def test_choosing_the_fmu_plant_does_not_vouch_for_the_files_fmu():
    fmu = {"file": "car.fmu", "inputs": {"traction": "t", "brake": "b"}, "outputs": {"speed": "v"}}
    path = naming({"vehicles.0.fmu": fmu, "vehicles.1.plant": "sim"})
    with pytest.raises(api.InputError, match=r"names the FMU .*car\.fmu"):
        command("simulate", path, "--plant", "fmu")


def test_another_controller_drives_a_file_without_the_code_or_the_parameters_of_its_own():
    path = naming({"controller": "theirs:Controller", "control.parameters.gain": 2})
    assert choose_scenario(path, controller="acc").control.parameters.values == {}
    assert list(api.compare(api.load_scenario(path)).runs) == ["acc", "eco"]
    assert not forget()
    with pytest.raises(api.InputError, match=r"parameters\.gian: no controller"):
        choose_scenario(path, controller="acc", assignments=["control.parameters.gian=1"])
    assert choose_scenario(path, controller="theirs:Controller").control.parameters.gain == 2


def test_a_parameter_file_vouches_for_nothing():
    Path("tuning.yaml").write_text(
        "/**:\n  ros__parameters:\n    control.parameters.controller: theirs:Controller\n"
    )
    with pytest.raises(api.InputError, match="--trust"):
        choose_scenario(naming(NAMING["controller"]), site=Site("", Path("tuning.yaml")))
    assert not forget()
