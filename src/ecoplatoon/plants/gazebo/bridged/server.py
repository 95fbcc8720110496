"""Finding, starting and unpausing a Gazebo server."""

import os
import shutil
import subprocess
from pathlib import Path

from ecoplatoon.errors import InputError
from ecoplatoon.plants.gazebo.sdf import RELEASES, Release
from ecoplatoon.plants.gazebo.worker.protocol import WORLD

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
        "The gazebo_bridge plant needs Gazebo Harmonic or Fortress and ros_gz_bridge, "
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


class Unpauser:
    """Asks until the server agrees. Its service may come up later than its clock."""

    def __init__(self, command: list[str]) -> None:
        self._command = command
        self._call: subprocess.Popen[str] | None = None
        self.problem: str | None = "it has not answered yet"

    def keep_asking(self) -> None:
        """It never waits."""
        if self._call and self._call.poll() is not None:
            answer, self._call = " ".join(self._call.communicate()[0].split()), None
            # The tool ends with 0 after a timeout too.
            self.problem = None if "data: true" in answer else answer[:200] or "it refused"
        if self.problem and self._call is None:
            self._call = subprocess.Popen(
                self._command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
            )

    def close(self) -> None:
        if self._call:
            self._call.kill()
            self._call.communicate()


def environment(release: Release, domain: int, root: str = "") -> dict[str, str]:
    """Keeps Gazebo's discovery on loopback, and apart from other runs'."""
    names = {"IP": "127.0.0.1", "PARTITION": f"ecoplatoon-{domain}{root.replace('/', '-')}"}
    prefixed = {f"{release.environment}_{name}": value for name, value in names.items()}
    return {name: os.environ.get(name, value) for name, value in prefixed.items()}
