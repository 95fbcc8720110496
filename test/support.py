"""What the tests share."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.plants.gazebo.installation import find_installation
from ecoplatoon.scenario.corridors import cars
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.workflows.simulate import simulate

ROOT = Path(__file__).parents[1]
ECOPLATOON = [sys.executable, "-m", "ecoplatoon"]


def require(*names):
    """Modules or programs that can be installed. In CI a missing one fails."""
    for name in names:
        if not (shutil.which(name) or importlib.util.find_spec(name)):
            _lack(name)


def require_gazebo():
    """Returns its installation."""
    return find_installation() or _lack("Gazebo")


def _lack(name):
    if os.environ.get("CI"):
        pytest.fail(f"{name} is not installed", pytrace=False)
    pytest.skip(f"{name} is not installed", allow_module_level=True)


def public_data(name):
    """Others' files, which the project does not ship. docs/development.md lists them."""
    path = Path(os.environ.get("ECOPLATOON_TEST_DATA", ROOT.parent / "shared" / "data"), name)
    if not path.exists():
        pytest.skip(f"no public test data at {path}")
    return path


def light(position=250, red=30, green=26, amber=4, offset=0, **more):
    return {
        "position": position,
        "red": red,
        "green": green,
        "amber": amber,
        "offset": offset,
        **more,
    }


def green_light(position=250, **more):
    """Green for the first 100 s."""
    return light(position, red=30, green=100, offset=30, **more)


def corridor(*signals, vehicles=3, speed=10, length=400, limit=15, grade=0.0, **sections):
    road = {"length": length, "speed_limit": limit, "elevation": [[0, 0], [length, grade * length]]}
    platoon = cars(vehicles, speed) if isinstance(vehicles, int) else vehicles
    return Scenario.model_validate(
        {"road": road, "signals": signals, "vehicles": platoon, **sections}
    )


def drive(scenario):
    """Every manoeuvre is held to the same rules."""
    run = simulate(scenario)
    summary = summarise(run)
    assert summary.red_crossings == 0
    assert summary.least_gap is None or summary.least_gap >= 1.0
    assert summary.finished or scenario.duration
    assert summary.speeding < 0.1
    assert min(track.speed.min() for track in run.tracks) >= 0
    assert not {"solve_failed", "plan_failed"} & set(summary.fallbacks)
    return run, summary


def assert_undisturbed(summary):
    assert summary.safety_actions == {}
    assert max(summary.max_acceleration, summary.max_deceleration) <= 2.0
    assert summary.max_jerk <= 2.0


def crossing_times(summary, position):
    return np.array([c.time for c in summary.crossings if c.position == position])


def at(track, time, column):
    return getattr(track, column)[np.searchsorted(track.time, time - 1e-6)]


def save(scenario, path="scenario.yaml"):
    Path(path).write_text(yaml.safe_dump(scenario.model_dump(mode="json", exclude_none=True)))
    return str(Path(path).absolute())


def cli(*arguments, code=0, **options):
    result = subprocess.run(
        [*ECOPLATOON, *map(str, arguments)], capture_output=True, text=True, check=False, **options
    )
    assert result.returncode == code, result.stdout + result.stderr
    assert "Traceback" not in result.stderr
    return result
