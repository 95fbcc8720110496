"""FMUs that pythonfmu, pythonfmu3 and casadi have built."""

import math
import zipfile
from contextlib import closing
from pathlib import Path

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fmus import copy_of, my_car, repacked, sled, with_fmu
from support import ROOT, cli, corridor, require, save

# isort: split
from fmpy.model_description import BaseUnit

from ecoplatoon.errors import InputError, RunError
from ecoplatoon.plants.fmu.units import Quantity, conversion
from ecoplatoon.plants.fmu.wiring import Wiring
from ecoplatoon.plants.interface import Effort
from ecoplatoon.readers.scenario_file import load_scenario
from ecoplatoon.recording.run_folder import read_run
from ecoplatoon.runtime.run import Ending
from ecoplatoon.workflows.plants import (
    fit_to_plant,
    open_plant,
    print_requests,
    simulated,
    start_each_model,
)
from ecoplatoon.workflows.simulate import simulate


def alone(fmu, **keys):
    return with_fmu(corridor(vehicles=1, **keys), fmu)


def pushed(scenario, effort, seconds=2.0):
    """How far it goes, its speed then, and the last forces."""
    with closing(open_plant(fit_to_plant(scenario))) as plant:
        start = plant.platoon()[0]
        for step in range(round(seconds / 0.1)):
            (applied,) = plant.step(step * 0.1, [effort], [math.inf])
        end = plant.platoon()[0]
    return end.position - start.position, end.speed, applied


@pytest.mark.parametrize(
    ("settings", "acceleration"),
    [
        ({"step": 0.025}, 1.5),
        ({"outputs": {"speed": "v", "position": "x"}, "parameters": {"M": 3_000}}, 0.5),
        ({"parameters": {"m": "0.5", "gear": "3", "on": "True"}}, 2.25),
        ({"start": {"speed": "v", "mass": "M"}}, 1_500 / 1_420),
        ({"units": {"F": "kN"}, "parameters": {"M": 1}}, 1.5),
        ({"inputs": {"accelerator_pedal": "gas", "brake_pedal": "pedal"}}, 2 * 1_500 / 4_260),
    ],
)
def test_a_constant_force_gives_a_parabola(settings, acceleration):
    distance, speed, applied = pushed(alone(sled(**settings)), Effort(1_500.0, 0.0))
    assert (distance, speed) == pytest.approx((20 + 2 * acceleration, 10 + 2 * acceleration))
    assert applied == pytest.approx((acceleration, 1_500, 0))


def test_the_forces_on_record_are_the_models_own_or_else_follow_from_its_motion():
    outputs = {"speed": "v", "traction": "F_out", "brake": "longest_step"}
    halved = sled(outputs=outputs, parameters={"m": 0.5}, step=0.02)
    assert pushed(alone(halved), Effort(1_000.0, 0.0))[2] == pytest.approx((0.5, 500, 0.02))
    by_acceleration = alone(sled(inputs={"acceleration": "a"}), grade=0.05)
    _, speed, applied = pushed(by_acceleration, Effort(0.0, 0.0, 1.0))
    needed = 1_420 * (1 + 9.81 * (0.05 + 0.012)) + 0.369 * 12**2
    assert (speed, applied.traction) == pytest.approx((12, needed), rel=0.005)


@given(st.floats(-0.3, 0.3), st.floats(0.1, 1.0), st.floats(0, 60))
def test_units_come_from_the_definition_and_else_from_the_name(grade, radius, speed):
    def to_model(value, unit, defined, *allowed):
        return conversion(unit, defined, allowed, radius).to_model(value)

    slope = Quantity.RATIO, Quantity.ANGLE
    assert to_model(grade, "%", None, *slope) == pytest.approx(100 * grade)
    for defined in (None, BaseUnit(), BaseUnit(rad=1, factor=math.pi / 180)):
        assert to_model(grade, "deg", defined, *slope) == pytest.approx(
            math.degrees(math.atan(grade))
        )
    assert to_model(800, "N.m", None, Quantity.TORQUE) == pytest.approx(800 * radius)
    knot = conversion("kn", BaseUnit(m=1, s=-1, factor=1852 / 3600), (Quantity.SPEED,), radius)
    assert knot.from_model(speed) == pytest.approx(speed * 0.514444, rel=1e-5)


def experiment(step, variable="true"):
    def edit(xml):
        xml = xml.replace('CommunicationStepSize="true"', f'CommunicationStepSize="{variable}"')
        return xml.replace(
            "<ModelVariables", f'<DefaultExperiment stepSize="{step}"/><ModelVariables'
        )

    return repacked(sled(), edit=edit)


@pytest.mark.parametrize(("step", "steps"), [(0.001, 100), (0.03, 4), (5, 1)])
def test_it_is_stepped_as_finely_as_it_asks(step, steps):
    assert Wiring(alone(experiment(step)), 1).setup.steps == steps


def casadi_model():
    require("casadi")
    import casadi

    model = casadi.DaeBuilder("car")
    model.eq(model.der(model.add("v", "output")), model.add("F", "input") / 1_000)
    with zipfile.ZipFile("casadi.fmu", "w") as archive:
        for name in model.export_fmu({"no_warning": True}):
            archive.write(name)
    return sled(file="casadi.fmu")


def text_file():
    Path("notes.fmu").write_text("no zip")
    return sled(file="notes.fmu")


@pytest.mark.parametrize(
    ("fmu", "message"),
    [
        (lambda: sled(file="absent.fmu"), r"vehicles\[0\]\.fmu\.file: cannot read absent\.fmu"),
        (text_file, "is not an FMU"),
        (lambda: repacked(sled(), edit=lambda xml: xml[:200]), "no valid modelDescription"),
        (casadi_model, "Export it for co-simulation"),
        (lambda: repacked(sled(), lambda n: n.replace("linux64", "sun4")), "has binaries for sun4"),
        (
            lambda: my_car(inputs={"force": "F_break"}),
            r"inputs\.force: .* Its inputs are F_brake \[kN\], T_drive \[N\.m\], slope \[deg\]\.",
        ),
        (
            lambda: my_car(inputs={"force": "v"}),
            "not one of its inputs, being declared as Float64 output",
        ),
        (lambda: my_car(inputs={"force": "slope"}), "'deg' is not known as one of force or torque"),
        (lambda: sled(inputs={"traction": "F", "brake": "F"}), "named for another signal"),
        (lambda: sled(units={"v": "furlong/fortnight"}), "not known as one of speed"),
        (lambda: sled(parameters={"Gear": 1}), "Its parameters are gear, "),
        (lambda: sled(parameters={"gear": 1.5}), r"parameters\.gear: needs a whole number"),
        (lambda: sled(parameters={"gear": 2**31}), "needs a whole number from -2147483648"),
        (lambda: sled(parameters={"on": "maybe"}), "needs true or false"),
        (lambda: sled(step=0.03), "do not add up to the control period"),
        (lambda: experiment(0.03, variable="false"), "do not add up to the control period"),
    ],
)
def test_what_cannot_run_is_refused_before_any_of_its_code_runs(fmu, message):
    with pytest.raises(InputError, match=message):
        fit_to_plant(alone(fmu()))


def test_one_that_cannot_start_as_the_scenario_says_is_refused():
    with pytest.raises(InputError, match="starts at 0 m/s, but the vehicle's speed is 10"):
        start_each_model(alone(sled(start={})))
    unloadable = repacked(sled(), lambda name: name.replace("linux64", "sun4"))
    with zipfile.ZipFile(unloadable["file"], "a") as archive:
        archive.writestr("binaries/linux64/Sled.so", "no library")
    with pytest.raises(InputError, match="does not start: Failed to load"):
        open_plant(alone(unloadable))


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("exit", r"failed at 1 s: Out of licences; its process ended \(exit code 7\)"),
        ("nan", "failed at 1 s: its speed is nan"),
        ("none", "its brake drives it backwards"),
    ],
)
def test_a_failure_ends_the_run_and_leaves_no_process(fault, message):
    children = psutil.Process().children()
    scenario = alone(sled(parameters={"fault": fault, "fault_time": 1}))
    with pytest.raises(RunError, match=rf"In vehicle 1, Sled\.fmu .*{message}"):
        pushed(scenario, Effort(0.0, 8_000.0))
    assert psutil.Process().children() == children


def test_a_failure_in_mid_run_is_told_in_the_models_words_and_the_files_are_kept():
    failing = sled(parameters={"fault": "error", "fault_time": 5})
    scenario = save(with_fmu(corridor(), failing, 2))
    result = cli("simulate", scenario, "--trust", "--out", "run", code=1)
    assert "In vehicle 2, Sled.fmu failed at 5 s: The clutch has burnt out" in result.stderr
    run = read_run(Path("run"))
    assert (run.ending, run.tracks[1].time[-1]) == (Ending.FAILED, pytest.approx(4.9))
    assert Path("run", "report.html").exists()


def test_the_manuals_example_finds_its_fmu_beside_it_and_its_run_repeats():
    Path("model").mkdir()
    copy_of(my_car(), "model")
    Path("model", "s.yaml").write_text((ROOT / "docs" / "my_fmu.yaml").read_text())
    with pytest.raises(InputError, match=r"names the FMU .*MyCar\.fmu.*--trust"):
        open_plant(load_scenario("model/s.yaml"))
    cli("simulate", "model/s.yaml", "--trust", "--no-report", "--no-baseline", "--out", "run")
    first = read_run(Path("run"))
    second = simulate(first.scenario.trusted())
    assert first.ending is Ending.FINISHED
    assert first.tracks[1].position == pytest.approx(second.tracks[1].position, abs=1e-3)


def test_check_shows_which_unit_each_signal_is_taken_in(capsys):
    print_requests(alone(my_car(units={"v": "mph"}, step=0.02)))
    said = " ".join(capsys.readouterr().out.split())
    assert "in steps of 0.02 s" in said
    assert "brake in F_brake kN grade in slope deg speed out v mph" in said


def test_a_real_vehicle_among_fmus_is_simulated_by_the_built_in_model():
    scenario = with_fmu(corridor(vehicles=2), sled()).changed({"vehicles.1.plant": "can"})
    assert simulated(scenario.changed({"plant.kind": "fmu"})).vehicle(2).plant == "sim"
