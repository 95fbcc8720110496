"""A set of processes, described once for `ecoplatoon` and for `ros2 launch`."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ecoplatoon.graph.topics import namespace

Value = str | bool | int | float


@dataclass(frozen=True)
class NodeProcess:
    executable: str
    parameters: dict[str, Value]
    vehicle: int = 0
    package: str = "ecoplatoon_ros"

    @property
    def namespace(self) -> str:
        return namespace(self.vehicle)

    @property
    def name(self) -> str:
        return f"{self.namespace.rstrip('/')}/{self.executable}"


@dataclass(frozen=True)
class PlainProcess:
    """A program that is not a node."""

    name: str
    command: list[str]


Process = NodeProcess | PlainProcess


@dataclass(frozen=True)
class Graph:
    """When any process ends, all do. They are stopped in this order."""

    processes: list[Process]
    environment: dict[str, str]
    banner: str
    """Printed at the start."""
    conclude: Callable[[bool], int] = field(default=int)
    """Called when all have ended, with whether any failed. Returns the exit code."""
    main: str | None = None
    """The one process that may end by itself without that being a failure."""

    def is_failure(self, name: str, exit_code: int) -> bool:
        return name != self.main or exit_code != 0
