"""Finding, starting and unpausing a Gazebo server."""

import os
import shutil
import subprocess
from pathlib import Path

from ecoplatoon.errors import InputError
from ecoplatoon.gazebo.layout import RELEASES, WORLD, Release

INSTALL = "With ROS 2 Jazzy, run: sudo apt-get install ros-jazzy-ros-gz"


def installed_release() -> str:
    """The tool also comes with libraries alone, so it is asked whether it has the simulator."""
    for name, release in RELEASES.items():
        if shutil.which(release.program):
            command = [release.program, "--commands"]
            answer = subprocess.run(command, capture_output=True, text=True, check=False)
            if release.simulator in answer.stdout.split():
                return name
    raise InputError(
        "The gazebo plant needs Gazebo Harmonic or Fortress and ros_gz_bridge, "
        "and neither `gz sim` "
        f"nor `ign gazebo` is installed. {INSTALL}"
    )


def server_command(release: Release, world: Path) -> list[str]:
    """Paused, or vehicles on a hill would roll away before their adapters were up."""
    return [release.program, release.simulator, "-s", str(world)]


def unpause_command(release: Release) -> list[str]:
    types = [
        "--reqtype",
        f"{release.messages}.WorldControl",
        "--reptype",
        f"{release.messages}.Boolean",
    ]
    service = ["service", "-s", f"/world/{WORLD}/control", *types]
    return [release.program, *service, "--timeout", "5000", "--req", "pause: false"]


def environment(release: Release, domain: int) -> dict[str, str]:
    """Keeps Gazebo's discovery on loopback, and apart from other runs'."""
    names = {"IP": "127.0.0.1", "PARTITION": f"ecoplatoon-{domain}"}
    prefixed = {f"{release.environment}_{name}": value for name, value in names.items()}
    return {name: os.environ.get(name, value) for name, value in prefixed.items()}
