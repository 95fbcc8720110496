"""Where in a ROS 2 system a graph runs."""

import re
from dataclasses import dataclass
from pathlib import Path

from ecoplatoon.errors import InputError
from ecoplatoon.runtime.topics import root_of


@dataclass(frozen=True)
class Site:
    namespace: str = ""
    params_file: Path | None = None
    subnet: bool = False
    """Look for nodes on the local network, not only on this computer."""
    shared_domain: bool = False
    """Stay in the environment's ROS domain even if that is the default one."""
    use_sim_time: bool = False
    view: bool = False

    def __post_init__(self) -> None:
        if not re.fullmatch(r"(/[A-Za-z_]\w*)*", self.root, re.ASCII):
            raise InputError(
                f"{self.namespace!r} is no ROS namespace. Use letters, digits and underscores, "
                "with a letter first and slashes between the parts."
            )
        if root_of(self.root) != self.root:
            raise InputError(f"{self.root} is the name of a vehicle's namespace. Choose another.")

    @property
    def root(self) -> str:
        """What goes before each of the graph's names."""
        return f"/{self.namespace.strip('/')}".rstrip("/")

    @property
    def option(self) -> str:
        """What a command needs in order to reach this graph."""
        return f" --namespace {self.root[1:]}" if self.root else ""
