"""A user's fuel model, as a meter and as what the planner minimises."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

from ecoplatoon import api
from ecoplatoon.core.fuel_map import FuelMap
from ecoplatoon.core.powertrain import Combustion, Electric
from ecoplatoon.evaluation.meters.catalogue import metered
from ecoplatoon.readers.fuel_table import read_fuel_table
from ecoplatoon.workflows.choices import choose_scenario
from support import ROOT, assert_undisturbed, corridor, light, require, save

STREET = corridor(light(250, red=25), vehicles=1, speed=2, length=500)
TABLE = """speed (km/h),power (kW),fuel (kg/h)
0,0,0.72
0,50,14.4
72,-5,0
72,0,1.08
72,10,3.6
72,50,18
"""


@pytest.fixture(autouse=True)
def _examples(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs")


def fuel_of(run, scenario):
    return api.summarise(api.Run(scenario, run.samples)).vehicles[0]


@given(seed=st.integers(0, 1_000), speeds=st.integers(2, 6), powers=st.integers(2, 6))
def test_a_map_is_bilinear_as_scipys_is(seed, speeds, powers):
    draw = np.random.default_rng(seed)
    grid = np.cumsum(draw.uniform(1, 9, speeds)), np.cumsum(draw.uniform(1e3, 2e4, powers))
    flows = np.cumsum(draw.uniform(0.3, 1, (speeds, powers)), axis=1)
    model = FuelMap.model_construct(speeds=grid[0], powers=grid[1], flows=flows.tolist())
    speed, power = draw.uniform(0, 50, 40), draw.uniform(-2e4, 2e5, 40)
    held = np.clip(speed, *grid[0][[0, -1]]), np.maximum(power, grid[1][0])
    peer = RegularGridInterpolator(grid, flows, bounds_error=False, fill_value=None)
    assert model.flow(speed, power) == pytest.approx(peer(held))


def test_the_meter_is_the_integral_of_the_function_and_the_run_needs_no_code_afterwards():
    from my_fuel import engine

    named = {"kind": "python", "model": "my_fuel:engine", "parameters": {"curvature": "3e-9"}}
    run = api.simulate(STREET.changed({"vehicles.0.powertrain": named}), "acc")
    track = run.tracks[0]
    speed = (track.speed[1:] + track.speed[:-1]) / 2
    grams = 0.1 * engine(speed, (track.traction - track.brake)[:-1] * speed, 3e-9).sum()
    assert api.consumption(run.scenario, track)[-1] == pytest.approx(grams, rel=1e-3)
    stored = api.read_run(api.write_run(run, "run", report=False))
    assert stored.scenario.vehicle(1).powertrain.source == "my_fuel:engine(curvature=3e-09)"
    assert api.summarise(stored).fuel == pytest.approx(api.summarise(run).fuel)
    assert [s[:8] for s in api.simulate(stored.scenario).samples] == [s[:8] for s in run.samples]


@pytest.mark.parametrize("model", [Combustion(), Electric(kind="electric")], ids=["g", "kWh"])
def test_a_built_in_model_that_is_brought_as_ones_own_plans_and_meters_the_same(model):
    ours = STREET.changed({"vehicles.0.powertrain": model.model_dump()})
    theirs = api.with_fuel_model(ours, model)
    assert theirs.vehicle(1).powertrain.unit == model.unit
    for name in ("work_per_unit", "idle_power", "braking_loss"):
        assert getattr(theirs.vehicle(1).powertrain, name) == pytest.approx(
            getattr(model, name), rel=1e-4
        )
    one, other = (api.summarise(api.simulate(s)).vehicles[0] for s in (ours, theirs))
    assert (other.consumption, other.trip_time) == pytest.approx(
        (one.consumption, one.trip_time), rel=1e-3
    )


def test_the_cruise_is_the_speed_that_calculus_finds_for_the_model():
    def viscous(speed, power):  # A scalar function: the engine's friction grows with speed².
        return 0.1 + 2e-3 * math.pow(speed, 2) + max(power, 0) / 14_000

    road = corridor(vehicles=1, length=1_500, limit=25, speed=12)
    drag = 1.205 * 0.36 * 1.7 / 2
    # J per metre are (1,400 + 4 m) / v + 28 v + drag v², and rolling.
    best = max(np.roots([2 * drag, 28, 0, -(1_400 + 4 * 1_420)]).real)
    track = api.simulate(api.with_fuel_model(road, viscous)).tracks[0]
    assert track.speed[len(track.speed) // 2] == pytest.approx(best, abs=0.15)
    assert api.simulate(road).tracks[0].speed.max() > best + 4


def test_planning_with_the_model_comes_nearer_to_ipopts_least_than_planning_with_ours():
    require("casadi")
    from optimum import least_consumption

    def steep(speed, power):
        return 0.2 + 5e-5 * power + 1e-8 * power**2

    road = corridor(vehicles=1, speed=2, length=500)
    theirs = api.with_fuel_model(road, lambda speed, power: steep(speed, np.fmax(power, 0)))
    over = []
    for planned_with in (road, theirs):
        car = fuel_of(api.simulate(planned_with), theirs)
        over.append(
            car.consumption / least_consumption(theirs, car.trip_time, car.end_speed, steep)
        )
    assert 1 <= over[1] < 1.04 < 1.08 < over[0]


def test_fastsim_burns_less_when_its_own_engine_is_planned_for():
    require("fastsim", "casadi")
    from own_fuel import fusion

    road = corridor(light(400, red=50), vehicles=2, length=700)
    ours, theirs = (api.simulate(s) for s in (road, api.with_fuel_model(road, fusion)))
    assert metered(theirs, "fastsim") < 0.99 * metered(ours, "fastsim")
    assert api.summarise(theirs).trip_time < api.summarise(ours).trip_time + 0.5
    assert_undisturbed(api.summarise(theirs))


def test_a_table_is_read_in_its_units_beside_its_scenario_and_its_holes_are_filled():
    Path("folder").mkdir()
    Path("folder/engine.csv").write_text(TABLE)
    keys = {"kind": "map", "file": "engine.csv", "fuel": "petrol"}
    path = save(STREET.changed({"vehicles.0.powertrain": keys}), "folder/street.yaml")
    model = api.load_scenario(path).vehicle(1).powertrain
    speed, power = np.array([[0, 0, 20, 20, 10], [-5e3, 25e3, -9e3, 10e3, 0]])
    assert model.flow(speed, power) == pytest.approx([0.2, 2.1, 0, 1, 0.25])
    assert model.known_fuel.density == 750
    typed = STREET.changed({"vehicles.0.powertrain": keys | {"file": "folder/engine.csv"}})
    assert api.Simulation(typed).scenario.vehicle(1).powertrain == model


def test_a_table_of_battery_power_is_counted_in_kwh():
    Path("motor.csv").write_text("v,power kW,battery kW\n0,-20,-12\n0,0,0.36\n0,40,48\n")
    model = api.with_fuel_model(STREET, "motor.csv").vehicle(1).powertrain
    assert (model.unit, model.flow(np.array(9.0), np.array(0.0))) == ("kWh", pytest.approx(1e-4))


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("speed,fuel\n1,2\n", "no header line that names a speed, a power"),
        ("speed,power,fuel\n", "no row with a consumption"),
        ("speed (rpm),power,fuel\n800,0,1\n", "is in 'rpm'"),
        ("speed,power,fuel\n800,0,1\n", r"csv:2: 800 m/s is not a vehicle's speed"),
        ("speed,power,fuel (L/h)\n8,0,1\n", "use one of g/s"),
        ("speed,power,fuel\n8,0,1\n8,0,2\n", "csv:3: this speed and power already"),
        ("speed,power,fuel\n8,0,-1\n", "csv:2: the fuel flow is negative"),
        ("speed,power,fuel\n8,0,1\n", "only one power at 8 m/s"),
        ("speed,power,fuel\n" + "".join(f"8,{p},1\n" for p in range(201)), "onto a grid"),
    ],
    ids=range(9),
)
def test_a_wrong_table_is_refused_with_its_line(text, says):
    Path("engine.csv").write_text(text)
    with pytest.raises(api.InputError, match=says):
        read_fuel_table(Path("engine.csv"))


class Engine(api.FuelModel):
    slope: float = 7e-5

    def flow(self, speed, power):
        return 0.2 + self.slope * np.fmax(power, 0)


class NoFlow(api.FuelModel):
    pass


@pytest.mark.parametrize(
    ("model", "parameters", "says"),
    [
        (lambda power: power, {}, "must be a function of speed and power"),
        (3, {}, "must be a function of speed and power"),
        (lambda v, p: "much", {}, "gives 'much'. It must give one finite number"),
        (lambda v, p: None, {}, "gives None"),
        (lambda v, p: 1 / v, {}, "at 0 m/s and .* fails with ZeroDivisionError"),
        (lambda v, p: np.sqrt(p), {}, "at 0 m/s and -.* W, gives .*nan"),
        (lambda v, p: 0.07 * np.fmax(p, 0), {}, "the power must be in W"),
        (lambda v, p: 1 - 1e-6 * p, {}, "must rise with the power"),
        (lambda v, p, k: k * p, {}, r"parameters\.k: is missing"),
        (Engine, {"slop": 1}, "did you mean slope"),
        (NoFlow, {}, "needs a method flow"),
        ("missing.csv", {}, "missing.csv"),
        ("engine", {}, "There is no fuel model 'engine'"),
    ],
)
def test_a_mistake_in_a_model_is_named(model, parameters, says):
    with pytest.raises(api.InputError, match=says):
        api.with_fuel_model(STREET, model, parameters=parameters)


def test_a_model_or_a_table_is_a_further_meter_that_changes_no_plan():
    Path("engine.csv").write_text(TABLE)
    meters = ["my_fuel:engine", "engine.csv"]
    comparison = api.compare(STREET, meters=meters)
    run = api.simulate(STREET)
    for meter in meters:
        by_it = fuel_of(run, api.with_fuel_model(STREET, meter)).consumption_adjusted
        assert comparison.figures["eco"][meter] == by_it != comparison.figures["eco"]["fuel"]
        assert meter in str(comparison).splitlines()[0]


@pytest.mark.parametrize(
    ("given", "says"),
    [
        ("{file: engine.csv}", r"powertrain\.file: .* add `kind: map`"),
        ("{model: 'mine:fuel'}", r"powertrain\.model: .* add `kind: python`"),
        ("{kind: table}", "cannot be 'table'; choose from combustion, electric, map, python"),
        ("{kind: map, speeds: [0], powers: [0, 9], flows: [[1]]}", "needs 1 rows of 2 values"),
        ("{kind: map, speeds: [5, 0], powers: [0, 9]}", r"speeds: must rise"),
    ],
)
def test_wrong_keys_of_a_model_say_what_to_write(given, says):
    with pytest.raises(api.InputError, match=says):
        choose_scenario("hills", assignments=[f"vehicles.0.powertrain={given}"])
