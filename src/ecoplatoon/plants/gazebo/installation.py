"""Finds a Gazebo Harmonic with its Python bindings.

`make gazebo` runs before anything is installed, so this file imports only the standard library.
"""

import os
import subprocess
import sys
import uuid
from pathlib import Path
from typing import NamedTuple

FOLDER = ".gazebo"  # In the checkout.
CHOICE = "ECOPLATOON_GAZEBO"
HOW_TO_INSTALL = (
    "In the project's folder, run `make gazebo`. "
    f"Or set {CHOICE} to a conda environment that has gz-sim8 and its bindings."
)
_HAS_BINDINGS = (
    "import importlib.util as u, sys;"
    "sys.exit(not all(map(u.find_spec, ('gz.sim8', 'gz.math7', 'gz.common5', 'sdformat14'))))"
)
# Ours would mislead Gazebo's Python and its libraries, and a relay would send discovery elsewhere.
_NOT_INHERITED = ("PYTHONPATH", "PYTHONHOME", "LD_LIBRARY_PATH", "VIRTUAL_ENV", "GZ_RELAY")


class Installation(NamedTuple):
    prefix: Path

    @property
    def python(self) -> Path:
        return self.prefix / "bin" / "python3"

    def has_bindings(self) -> bool:
        command = [str(self.python), "-I", "-c", _HAS_BINDINGS]
        return os.access(self.python, os.X_OK) and not (
            subprocess.run(command, capture_output=True, check=False).returncode
        )

    def environment(self) -> dict[str, str]:
        """For its programs. Their discovery stays on loopback, and apart from every other run's."""
        kept = {name: value for name, value in os.environ.items() if name not in _NOT_INHERITED}
        own = {
            "PATH": os.pathsep.join([str(self.prefix / "bin"), os.environ.get("PATH", "")]),
            "GZ_IP": "127.0.0.1",
            "GZ_PARTITION": f"ecoplatoon-{uuid.uuid4().hex}",
        }
        if (self.prefix / "conda-meta").is_dir():  # What activating it would do, and the drivers.
            own["OGRE2_RESOURCE_PATH"] = str(self.prefix / "lib" / "OGRE-Next")
            own["GZ_CONFIG_PATH"] = str(self.prefix / "share" / "gz")
            kept.setdefault("__EGL_VENDOR_LIBRARY_DIRS", "/usr/share/glvnd/egl_vendor.d")
        return kept | own


def find_installation() -> Installation | None:
    """The one that the user names, or else the checkout's, the active conda's or the system's."""
    if CHOICE in os.environ:
        prefixes = [Path(os.environ[CHOICE]).absolute()]
    else:
        folders = [*Path(__file__).resolve().parents, Path(sys.prefix).parent]
        prefixes = [folder / FOLDER for folder in folders if (folder / "colcon.meta").is_file()]
        prefixes += map(Path, filter(None, [os.environ.get("CONDA_PREFIX"), "/usr"]))
    return next(filter(Installation.has_bindings, map(Installation, prefixes)), None)
