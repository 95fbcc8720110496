"""The native build against the sources that it is made from."""

import ast
import copy
import dataclasses
import inspect
import os
import pickle
import shutil
import subprocess
import sys

import numpy as np
import pytest

import scenarios
from common import on_the_sources
from ecoplatoon import api
from ecoplatoon.native.finder import build_in_use
from ecoplatoon.native.modules import COMPILED, PACKAGE, SUBCLASSED
from ecoplatoon.native.staging import staged
from ecoplatoon.onboard.control.eco import EcoController
from sources import needs_native_build
from support import ROOT, corridor, light

ASK_WHICH = "import ecoplatoon.onboard.safety.arbiter as module; print(module.__file__)"


@needs_native_build
def test_it_drives_exactly_as_the_sources_do():
    assert build_in_use()
    kinds = scenarios.faulty, scenarios.streets, scenarios.motorway, scenarios.cut_in_on_amber
    cases = [
        kind(seed).changed({"controller": "acc" if seed == 3 else "eco", "duration": 70})
        for kind in kinds
        for seed in range(4)
    ]
    # From 3.12 on, Python's `sum` carries the rounding errors along.
    tolerance = 0 if sys.version_info < (3, 12) else 1e-6
    for case, expected in zip(cases, on_the_sources(api.simulate, cases), strict=True):
        run = api.simulate(case)
        assert [s[8:11] for s in run.samples] == [s[8:11] for s in expected.samples]
        assert [r.limited_by for r in run.reasons] == [r.limited_by for r in expected.reasons]
        numbers, wanted = ([s[:8] for s in each.samples] for each in (run, expected))
        np.testing.assert_allclose(numbers, wanted, rtol=0, atol=tolerance)


@needs_native_build
@pytest.mark.parametrize("edited", [False, True])
def test_it_is_used_only_while_the_sources_are_what_it_was_made_from(tmp_path, edited):
    shutil.copytree(PACKAGE, "ecoplatoon", ignore=shutil.ignore_patterns("__pycache__"))
    with (tmp_path / "ecoplatoon/core/vehicle.py").open("a") as imported_by_it:
        imported_by_it.write("GRAVITY = 1.62\n" if edited else "")
    loaded = subprocess.check_output([sys.executable, "-c", ASK_WHICH], text=True).strip()
    assert loaded.endswith(".py" if edited else ".so")


def test_without_a_compiler_it_says_so_and_the_sources_run(tmp_path):
    shutil.copytree(PACKAGE, "ecoplatoon", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "ecoplatoon/core/new.py").write_text("# So that no build matches.\n")
    command, environment = [sys.executable, "-m", "ecoplatoon.native"], {"CC": "no-such-cc"}
    result = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert result.returncode == 1
    assert "no-such-cc is not installed" in result.stderr
    assert subprocess.check_output([sys.executable, "-c", ASK_WHICH]).strip().endswith(b".py")


@pytest.mark.parametrize("name", [name for name in COMPILED if not name.startswith("native")])
def test_staging_changes_no_function_and_moves_no_line(name):
    def functions(source):
        found = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef))
        return {ast.dump(node, include_attributes=True) for node in found}

    source = (PACKAGE / f"{name}.py").read_text()
    assert functions(source) <= functions(staged(source))


def test_what_a_controller_is_handed_can_be_copied_pickled_and_changed():
    handed = []

    class Keeping(EcoController):
        def step(self, state, forces, inbox):
            handed.append((state, forces, inbox))
            return super().step(state, forces, inbox)

    api.simulate(corridor(light(100), vehicles=2, duration=1), Keeping)
    state, forces, inbox = handed[-1]
    for twin in (copy.deepcopy(handed[-1]), pickle.loads(pickle.dumps(handed[-1]))):
        assert twin[:2] == (state, forces)
        assert twin[2].signals.lines[0].state is api.Light.RED
    assert dataclasses.asdict(dataclasses.replace(state, speed=3))["speed"] == 3
    world, _ = inbox.unpacked(state, forces)
    assert world._replace(latency=2.0).latency == 2.0
    with pytest.raises(AttributeError):
        world.latency = 2.0


def test_the_classes_of_the_api_keep_their_docstrings_and_signatures():
    assert api.Forces.__doc__.startswith("What the vehicle is taken to feel")
    assert inspect.signature(api.VehicleState).parameters["gap"].default == np.inf


def test_a_users_subclass_is_taken_wherever_its_base_is():
    @dataclasses.dataclass
    class Labelled(api.VehicleState):
        label: str = "mine"

    class Planner(api.EcoPlanner):
        def step(self, state, signals):
            self.seen = Labelled(*dataclasses.astuple(state))
            return super().step(self.seen, signals)

    class Controller(EcoController):
        planner = Planner

    scenario = corridor(light(100), vehicles=1, duration=3)
    mine, ours = (api.simulate(scenario, controller) for controller in (Controller, "eco"))
    assert mine.tracks[0].speed.tolist() == ours.tracks[0].speed.tolist()


def test_a_controller_may_answer_in_any_of_numpys_types():
    class Numerical:
        def __init__(self, scenario, number):
            self.number = np.int64(number)
            self.amber_deceleration, self.uses_contracts = np.float32(2), np.True_

        def step(self, state, forces, inbox):
            times, stamp = np.arange(13, dtype=np.float32), np.float64(state.stamp)
            motion = stamp, self.number, 1, state.position + 10 * times, np.full(13, 10)
            prediction, plan = api.Prediction(*motion, np.int64(1)), api.Plan(*motion, "", np.True_)
            timing = {"solve_time": np.float32(0), "easing": 0}
            return api.Decision(np.float32(0), prediction, plan, **timing)

    scenario = corridor(light(100), vehicles=3, duration=3)
    run = api.simulate(scenario, None, {1: Numerical, 2: Numerical})
    assert run.tracks[2].speed[-1] > 5


def test_no_module_outside_it_subclasses_a_class_that_cannot_be():
    def classes(paths):
        trees = (ast.parse(path.read_text()) for path in paths)
        return [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]

    compiled = {PACKAGE / f"{name}.py" for name in COMPILED}
    closed = {node.name for node in classes(compiled) if not node.bases} - SUBCLASSED
    others = classes({*PACKAGE.rglob("*.py"), *ROOT.glob("src/*_ros/**/*.py")} - compiled)
    assert "PointMass" in closed
    assert not [node.name for node in others if closed & set(map(ast.unparse, node.bases))]
