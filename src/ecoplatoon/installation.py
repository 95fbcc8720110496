"""Which Python and which ROS 2 this installation runs on.

`ros2` runs on the system's Python, so this file may import nothing but the standard library.
"""

import importlib.util
import os
import sys
from pathlib import Path

from ecoplatoon.errors import InputError

DISTRIBUTIONS = ("humble", "jazzy", "kilted", "lyrical")
ANY_DISTRIBUTION = "ECOPLATOON_ANY_ROS"
_TELLTALES = ("mcap", "numba", "pydantic_core", "rclpy", "rosbags")
_RECORD = Path(__file__).with_name("interpreter")  # The build writes it.


def interpreter() -> str:
    """This Python if it has the dependencies, and otherwise the one that the build checked."""
    if _RECORD.is_file() and not all(map(importlib.util.find_spec, _TELLTALES)):
        recorded = _RECORD.read_text(encoding="utf-8")
        if Path(recorded).exists():
            return recorded
    return sys.executable


def restart_with_dependencies() -> None:
    """For a script that was started by whichever `python3` came first on the PATH."""
    if (python := interpreter()) != sys.executable:
        os.execv(python, [python, *sys.argv])


def distribution() -> str:
    """The wheels do not name theirs, and behave as Jazzy does."""
    name = os.environ.get("ROS_DISTRO") or "jazzy"
    if name not in DISTRIBUTIONS and not os.environ.get(ANY_DISTRIBUTION):
        raise InputError(
            f"ROS_DISTRO is {name!r}, and ecoplatoon knows only {', '.join(DISTRIBUTIONS)}. On "
            f"another, its traffic might leave this computer. Source one of those, or set "
            f"{ANY_DISTRIBUTION}=1 to treat this one as jazzy."
        )
    return name


def discovery_range(subnet: bool) -> dict[str, str]:
    """The environment that keeps discovery on this computer, or lets it out."""
    if distribution() == "humble":
        return {"ROS_LOCALHOST_ONLY": "0" if subnet else "1"}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET" if subnet else "LOCALHOST"}
