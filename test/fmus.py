"""FMUs that other tools build for the tests."""

import functools
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from support import ROOT, require

require("fmpy", "pythonfmu", "pythonfmu3")

FOLDER = tempfile.TemporaryDirectory(prefix="ecoplatoon-test-")
MY_CAR = {
    "inputs": {"traction": "T_drive", "brake": "F_brake", "grade": "slope"},
    "outputs": {"speed": "v"},
    "start": {"speed": "v_start", "mass": "mass"},
}
SLED = {"inputs": {"force": "F"}, "outputs": {"speed": "v"}, "start": {"speed": "v"}}


@functools.cache
def _built(tool, script):
    folder = Path(FOLDER.name, tool)
    command = [sys.executable, "-m", tool, "build", "-f", script, "-d", folder]
    subprocess.run(command, check=True, capture_output=True)
    return next(folder.glob("*.fmu"))


def my_car(**more):
    """The manual's example, of FMI 3, in units that are not SI."""
    return {"file": str(_built("pythonfmu3", ROOT / "docs" / "my_fmu.py")), **MY_CAR, **more}


def sled(**more):
    """A bare mass of FMI 2, which states no units and can be told to fail."""
    script = ROOT / "test" / "data" / "sled_model.py"
    return {"file": str(_built("pythonfmu", script)), **SLED, **more}


def with_fmu(scenario, fmu, number=1):
    key = f"vehicles.{number - 1}"
    return scenario.changed({f"{key}.plant": "fmu", f"{key}.fmu": fmu})


def repacked(fmu, rename=lambda name: name, edit=lambda xml: xml):
    """A copy in the working directory, with other names in it or another description."""
    with zipfile.ZipFile(fmu["file"]) as old, zipfile.ZipFile("other.fmu", "w") as new:
        for name in old.namelist():
            data = old.read(name)
            new.writestr(rename(name), edit(data.decode()) if name.endswith(".xml") else data)
    return fmu | {"file": "other.fmu"}


def copy_of(fmu, folder):
    return shutil.copy(fmu["file"], folder)
