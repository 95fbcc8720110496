"""Controllers and planners of a user's own: names, parameters, and their mistakes."""

import functools
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import BaseModel, Field

from ecoplatoon import api
from ecoplatoon.parts import Catalogue
from ecoplatoon.readers.scenario_file import scenario_from_text, scenario_to_text
from ecoplatoon.workflows.preparation import prepared
from support import ROOT, assert_undisturbed, corridor, light


@pytest.fixture(autouse=True)
def _examples(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs")


class Steady(api.BaseController):
    class Parameters(api.Parameters):
        speed: float = Field(8.0, gt=0)

    def decide(self, world, constraints):
        return api.Decision(self.parameters.speed - world.state.speed)


def short(**sections):
    return corridor(**{"duration": 0.5} | sections)


def test_a_package_offers_a_part_by_an_entry_point(monkeypatch):
    Path("offer-1.dist-info").mkdir()
    Path("offer-1.dist-info/METADATA").write_text(
        "Metadata-Version: 2.1\nName: offer\nVersion: 1\n"
    )
    Path("offer-1.dist-info/entry_points.txt").write_text(
        "[ecoplatoon.controllers]\nspaced = my_controller:Headway\neco = my_controller:Headway\n"
        "[ecoplatoon.planners]\nwave = my_planner:GreenWave\n"
    )
    monkeypatch.syspath_prepend(Path.cwd())
    run = api.simulate(short(), "eco+wave", {3: "spaced"})
    assert run.scenario.control.parameters.values == {"margin": 4.0, "headway": 2.0}
    assert run.tracks[0].mode[-1] == "plan"  # No package takes a built-in name.
    with pytest.raises(api.InputError, match="Choose from eco, published, soft, acc, spaced, or"):
        api.simulate(short(), "sapced")


@pytest.mark.parametrize(
    ("name", "says"),
    [
        ("nowhere:Thing", "No module named 'nowhere'. Is its folder on PYTHONPATH"),
        ("broken:Thing", r"No module named 'its_dependency'\.$"),
        ("math:Thing", "has no attribute 'Thing'"),
        ("math:", "Give your own as module:Class"),
        ("", "There is no part ''"),
    ],
)
def test_a_name_that_does_not_load_says_why(name, says, monkeypatch):
    Path("broken.py").write_text("import its_dependency")
    monkeypatch.syspath_prepend(Path.cwd())
    with pytest.raises(api.InputError, match=says):
        Catalogue("part", "ecoplatoon.none", {}).load(name)


def test_a_parameter_reaches_the_controller_and_the_run_records_its_default():
    for headway, changes in ((2.0, {}), (3.0, {"control.parameters.headway": "3"})):
        scenario = corridor(vehicles=2, length=3_000, limit=10, duration=40).changed(changes)
        run = api.simulate(scenario, "my_controller:Headway", {1: Steady})
        assert run.tracks[1].gap[-1] == pytest.approx(4 + headway * 8, abs=0.1)
        assert run.scenario.control.parameters.values == {"speed": 8.0, "headway": headway}


class Gains(BaseModel):
    Kp: float = 1.0


class Rich(Steady):
    class Parameters(BaseModel):
        speed: float = 8.0
        Label: str | None = "x"
        gains: Gains = Gains()
        table: tuple[float, ...] = ()


@given(
    label=st.none() | st.text(st.characters(codec="utf-8")),
    gain=st.floats(allow_nan=False, allow_infinity=False),
    table=st.lists(st.floats(-1e9, 1e9), max_size=3),
)
def test_recorded_parameters_come_back_as_they_were(label, gain, table):
    values = {"Label": label, "gains.Kp": gain, "table": table}
    changes = {f"control.parameters.{key}": value for key, value in values.items()}
    scenario = prepared(short(controller="rich").changed(changes), {"rich": Rich})
    again = scenario_from_text(scenario_to_text(scenario), "the run")
    wanted = Rich.Parameters(Label=label, gains=Gains(Kp=gain), table=table)
    assert Rich(again.known_to(1)).parameters == wanted


@pytest.mark.parametrize(
    ("controller", "values", "says"),
    [
        (Steady, {"sped": 3}, "control.parameters.sped: no controller .* did you mean speed"),
        (Steady, {"speed": -1}, "control.parameters.speed: should be greater than 0"),
        (Steady, {"speed": "fast"}, "control.parameters.speed: should be a number"),
        ("eco", {"speed": 3}, "no controller or planner of this run declares it"),
    ],
)
def test_a_wrong_parameter_is_refused_by_its_key(controller, values, says):
    with pytest.raises(api.InputError, match=says):
        api.simulate(short(control={"parameters": values}), controller)


def test_two_parts_keep_their_own_defaults_for_a_shared_key():
    class Slower(Steady):
        class Parameters(api.Parameters):
            speed: float = 5.0

    run = api.simulate(corridor(vehicles=2, duration=8), Steady, {2: Slower})
    assert [track.speed[-1] for track in run.tracks] == pytest.approx([8, 5], abs=0.05)


def test_a_controller_is_told_nothing_of_the_simulated_world():
    told = []

    class Curious(Steady):
        def __init__(self, config):
            super().__init__(config)
            told.append(config)

    hidden = {"plant": {"mass_error": 0.0731}, "seed": 90_417, "network": {"loss": 0.0853}}
    api.simulate(corridor(light(offset=17.39), duration=0.2, **hidden), Curious)
    assert [config.number for config in told] == [1, 2, 3]
    assert not re.search(r"0\.0731|90417|0\.0853|17\.39", repr(told))
    assert "1420" in repr(told)


def test_the_documented_planner_takes_our_mpc_through_a_green_without_a_stop():
    scenario = corridor(light(300, red=35), length=400)
    run = api.simulate(scenario, "eco+my_planner:GreenWave")
    summary = api.summarise(run)
    assert_undisturbed(summary)
    assert (summary.stops, summary.controller) == (0, "eco+my_planner:GreenWave")
    assert run.tracks[0].time_at(300) == pytest.approx(35 + 4, abs=2)


def test_the_documented_controller_tracks_our_plan():
    scenario = corridor(light(300, red=35), length=400, vehicles=1)
    theirs, ours = (api.simulate(scenario, name) for name in ("my_planner:Tracker", "eco"))
    assert api.summarise(theirs).stops == 0
    assert theirs.tracks[0].time_at(300) == pytest.approx(ours.tracks[0].time_at(300), abs=0.5)


def test_the_documented_controller_waits_at_a_red_by_itself():
    summary = api.summarise(
        api.simulate(corridor(light(150, red=25), length=200, vehicles=1), "my_controller:Headway")
    )
    assert (summary.finished, summary.red_crossings, summary.safety_actions) == (True, 0, {})


def test_a_vehicle_keeps_its_own_controller_when_the_one_ahead_leaves():
    changes = {"vehicles.0.leaves": 2, "vehicles.2.controller": "acc"}
    run = api.simulate(corridor(duration=12, length=1_000).changed(changes))
    assert [run.tracks[1].mode[step] for step in (10, -1)] == ["follow", "plan"]
    assert set(run.tracks[2].mode) <= {"cruise", "sensor"}
    assert api.summarise(run).controller == "eco, with acc in 3"


@pytest.mark.parametrize("name", ["published", "eco+soft"])
def test_a_part_that_cannot_handle_manoeuvres_is_refused(name):
    with pytest.raises(api.InputError, match="cannot drive where a vehicle joins or leaves"):
        api.simulate(short().changed({"vehicles.1.leaves": 2}), controllers={3: name})


def test_a_run_is_labelled_with_a_name_that_repeats_it():
    from cautious import Cautious
    from my_planner import GreenWave

    for family, name in (
        (api.Family(Cautious), "cautious:Cautious"),
        (Cautious, "cautious:Cautious"),
        (api.AdaptiveCruise, "acc"),
        (api.Family(api.EcoController), "eco"),
        (api.Family(api.EcoController, GreenWave), "eco+my_planner:GreenWave"),
        (api.Family(Cautious, "eco"), "cautious:Cautious+eco"),
    ):
        run = api.simulate(short(), family)
        assert api.summarise(run).controller == name
        assert [s[:8] for s in api.simulate(run.scenario).samples] == [s[:8] for s in run.samples]


def answering(answer):
    class Mine(api.BaseController):
        def decide(self, world, constraints):
            return answer

    return Mine


def released(answer):
    class Mine:
        def __init__(self, scenario, number):
            pass

        def step(self, state, forces, inbox):
            return answer

    return Mine


def planning(answer):
    class Mine(api.BasePlanner):
        def step(self, state, signals):
            return answer

    return api.Family("eco", Mine)


class NoDecide(api.BaseController):
    pass


class WrongDecide(api.BaseController):
    def decide(self, world):
        pass


class NoBase:
    def __init__(self, config):
        pass


class NoStep:
    def __init__(self, scenario, number):
        pass


class PlainParameters(Steady):
    class Parameters:
        speed = 3


MISTAKES = {
    "Mine returned 0.5. It must return api.Decision": (answering(0.5), released(0.5)),
    "Mine returned None": (answering(None), released(None)),
    "NoDecide needs a method decide": (NoDecide,),
    r"needs a method decide\(self, world, constraints\)": (WrongDecide,),
    "NoBase must derive from api.BaseController": (NoBase,),
    r"NoStep needs a method step\(self, state, forces, inbox\)": (NoStep,),
    "must be a class": (Steady(corridor().known_to(1)), 3, "math:pi"),
    "EcoPlanner is no controller": (api.EcoPlanner,),
    "Steady is no planner": (api.Family("eco", Steady),),
    "There is no planner 'acc'": ("eco+acc",),
    "Parameters must derive from api.Parameters": (PlainParameters,),
    r"Mine gave \[10, 10\] where an api.Plan or None belongs": (planning([10, 10]),),
    "as many positions as speeds": (planning(api.Plan(0.0, 1, 1.0, np.zeros(3), np.zeros(2))),),
    "a plan for vehicle 0": (planning(api.Plan(0.0, 0, 1.0, np.zeros(2), np.zeros(2))),),
}


@pytest.mark.parametrize("says", MISTAKES)
def test_a_mistake_in_a_part_is_named_in_its_authors_terms(says):
    for family in MISTAKES[says]:
        with pytest.raises(api.InputError, match=says):
            api.simulate(short(), family)


@pytest.mark.parametrize("value", ["1", None, [1.0, 2.0], True])
def test_an_acceleration_must_be_a_number(value):
    with pytest.raises(api.InputError, match="as its acceleration, which is no number"):
        api.simulate(short(), answering(api.Decision(value)))


def test_any_kind_of_number_and_any_callable_will_do():
    for value in (1, np.float32(1), np.float64(1)):
        run = api.simulate(short(vehicles=1), functools.partial(released(api.Decision(value))))
        assert run.tracks[0].acceleration[-1] == pytest.approx(1, abs=0.01)
    assert "Mine" in run.scenario.controller


def test_a_constructor_need_not_call_that_of_its_base():
    class Own(Steady):
        def __init__(self, config):
            self.number = config.number

    assert api.simulate(corridor(vehicles=1, duration=8), Own).tracks[0].speed[-1] < 8.05


def test_a_controller_that_is_built_from_the_scenario_may_declare_parameters_or_reuse_the_name():
    class Unrelated(released(api.Decision(0.0))):
        Parameters = dict

    class Declaring(released(None)):
        Parameters = Steady.Parameters

        def __init__(self, scenario, number):
            self.speed = scenario.control.parameters.speed

        def step(self, state, forces, inbox):
            return api.Decision(self.speed - state.speed)

    run = api.simulate(corridor(vehicles=2, duration=0.1), Unrelated, {2: Declaring})
    assert [track.requested_acceleration[0] for track in run.tracks] == [0, -2]
