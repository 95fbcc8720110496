"""A set of processes, described once for `ecoplatoon` and for `ros2 launch`."""

import atexit
import functools
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ecoplatoon.readers.parameter_file import matches, read_tuning
from ecoplatoon.runtime.site import Site
from ecoplatoon.runtime.topics import name_in, namespace
from ecoplatoon.viz.terminal import say

Parameters = dict[str, str | bool | int | float]


@functools.cache
def scratch_folder() -> Path:
    """It lasts as long as this process."""
    folder = Path(tempfile.mkdtemp(prefix="ecoplatoon-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


@dataclass(frozen=True)
class NodeProcess:
    executable: str
    parameters: Parameters
    vehicle: int = 0
    package: str = "ecoplatoon_ros"
    dispensable: bool = False
    """Then the rest carry on if it ends."""

    def namespace(self, site: Site) -> str:
        return (site.root + namespace(self.vehicle)).rstrip("/") or "/"

    @property
    def name(self) -> str:
        return name_in(self.vehicle, self.executable)


@dataclass(frozen=True)
class PlainProcess:
    """A program that is not a node."""

    name: str
    command: list[str]
    dispensable = False


Process = NodeProcess | PlainProcess


@dataclass(frozen=True)
class Graph:
    """When any process ends, all do."""

    processes: list[Process]
    site: Site
    environment: dict[str, str]
    banner: str
    """Printed at the start."""
    conclude: Callable[[bool], int] = field(default=int)
    """Called when all have ended, with whether any failed. Returns the exit code."""
    main: str | None = None
    """The one process that may end by itself without that being a failure."""

    def __post_init__(self) -> None:
        if self.site.params_file is None:
            return
        nodes = [self.site.root + process.name for process in self.processes]
        for pattern in read_tuning(self.site.params_file):
            if not any(matches(pattern, node) for node in nodes):
                unused = f"the tuning under {pattern} is for none of {', '.join(nodes)}"
                say(f"Warning: {self.site.params_file}: {unused}.", stderr=True)

    def is_failure(self, name: str, exit_code: int) -> bool:
        return name != self.main or exit_code != 0
