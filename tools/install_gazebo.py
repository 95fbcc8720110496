"""Installs Gazebo Harmonic from conda-forge into the checkout, unless there is one to use."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "src"))

from ecoplatoon.plants.gazebo.installation import CHOICE, FOLDER, find_installation  # noqa: E402

PACKAGES = "python=3.11 gz-sim8 gz-sim8-python gz-math7-python sdformat14-python ffmpeg"
NO_INSTALLER = """Installing Gazebo needs micromamba, mamba or conda, and none is on the PATH.
micromamba is a single file that needs no root. Get it as described at
  https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html
and run `make gazebo` again."""


def installer() -> str | None:
    """Once set up in a shell, each is a function there, and names its program in a variable."""
    names = [
        "micromamba",
        "mamba",
        os.environ.get("MAMBA_EXE"),
        "conda",
        os.environ.get("CONDA_EXE"),
    ]
    return next(filter(None, map(shutil.which, filter(None, names))), None)


def main() -> None:
    prefix, unfinished = ROOT / FOLDER, ROOT / f"{FOLDER}.unfinished"
    if not unfinished.exists() and (found := find_installation()):
        print(f"Gazebo Harmonic is in {found.prefix}.")
        return
    if CHOICE in os.environ:
        sys.exit(
            f"{CHOICE} names a folder without Gazebo and its bindings. Correct it, or unset it."
        )
    if not (program := installer()):
        sys.exit(NO_INSTALLER)
    print(
        f"==> Installing Gazebo Harmonic into {FOLDER}: 820 MB to download, 3 GB on disk",
        flush=True,
    )
    unfinished.touch()  # An installation that was interrupted may look whole.
    shutil.rmtree(prefix, ignore_errors=True)
    options = [
        "--yes",
        "--quiet",
        "--prefix",
        str(prefix),
        "--override-channels",
        "-c",
        "conda-forge",
    ]
    if subprocess.run([program, "create", *options, *PACKAGES.split()], check=False).returncode:
        sys.exit("Gazebo could not be installed.")
    unfinished.unlink()
    if not find_installation():
        sys.exit(f"Gazebo was installed into {prefix}, but its Python bindings are missing.")
    print("Gazebo is ready. Try: ecoplatoon simulate hills --plant gazebo --gui")


if __name__ == "__main__":
    main()
