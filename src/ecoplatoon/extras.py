"""Heavy dependencies that only some commands need."""

import contextlib
import functools
import importlib
import importlib.metadata
import importlib.util
import os
import subprocess
import sys
from pathlib import Path

from ecoplatoon.errors import InputError

_MODULES = {
    "can": ("can", "cantools", "crccheck", "serial"),
    "fastsim": ("fastsim",),
    "fmu": ("fmpy",),
    "frames": ("pandas",),
    "gym": ("gymnasium", "greenlet"),
    "native": ("mypyc", "setuptools"),
    "parquet": ("pyarrow",),
    "spat": ("dpkt", "pycrate_asn1dir"),
    "sumo": ("libsumo", "sumo", "sumolib"),
    "sweep": ("distributed",),
    "view": ("rerun",),
}
SUMO_LIBRARIES = "libatomic1 libgl1 libx11-6 libxext6 libxrender1"  # Its wheel leaves them out.
SUMO_PACKAGES = ("eclipse-sumo", "libsumo", "sumolib")
NO_INSTALL = "ECOPLATOON_NO_INSTALL"


def _missing_module(extra: str) -> str | None:
    for module in _MODULES[extra]:
        spec = importlib.util.find_spec(module)
        # A folder of that name in the working directory is found too, but has no origin.
        if spec is None or spec.origin is None:
            return module
    return None


def _install(extra: str, purpose: str) -> None:
    """Only into the .venv of `make build`, which names its script. Any other is the user's own."""
    record = Path(sys.prefix, "installer")
    if os.environ.get(NO_INSTALL) or not (record.is_file() and os.access(sys.prefix, os.W_OK)):
        return
    print(f"{purpose} needs the `{extra}` extra, which is downloaded once.", file=sys.stderr)
    command = [sys.executable, record.read_text(encoding="utf-8"), "--extra", extra]
    # To the standard error, since the command's own output may be going to a file.
    subprocess.run(command, stdin=subprocess.DEVNULL, stdout=sys.__stderr__, check=False)
    importlib.invalidate_caches()


@functools.cache
def _warn_of_mixed_sumo() -> None:
    """Once. None of the three asks for the others' version, so pip may mix them."""
    versions = {}
    for package in SUMO_PACKAGES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):  # A system's own SUMO.
            versions[package] = importlib.metadata.version(package)
    releases = {package: version.split(".")[:2] for package, version in versions.items()}
    if "libsumo" in releases and any(other != releases["libsumo"] for other in releases.values()):
        found = ", ".join(f"{package} {version}" for package, version in versions.items())
        wanted = " ".join(f"{package}=={versions['libsumo']}" for package in versions)
        print(
            f"Warning: SUMO's packages are of different releases ({found}), so its tools may "
            f"write what its simulation reads differently. Run: pip install {wanted}",
            file=sys.stderr,
        )


def require(extra: str, purpose: str) -> None:
    if _missing_module(extra):
        _install(extra, purpose)
    if module := _missing_module(extra):
        raise InputError(
            f"{purpose} needs the `{extra}` extra, and {module} is not installed. "
            f'In the project\'s folder, run: pip install ".[{extra}]"'
        )
    if extra == "sumo":
        try:
            with contextlib.redirect_stdout(None):  # It prints a warning if pyarrow is installed.
                importlib.import_module("libsumo")
        except ImportError as error:
            raise InputError(
                f"{purpose} needs libsumo, which does not load: {error}. "
                f"Run: sudo apt-get install {SUMO_LIBRARIES}"
            ) from None
        _warn_of_mixed_sumo()
