"""Why a node is not heard: it has not started, or something stands between."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ecoplatoon_ros.graphs.discovery import shared_domain
from ecoplatoon_ros.visitor import Visitor


class Absence(NamedTuple):
    is_running: bool
    """Whether there is any sign that the node has started."""
    text: str


def absence_of(name: str, visitor: Visitor) -> Absence:
    """`name` is within the platoon's namespace, such as /vehicle_1/leader."""
    full_name, (group, _, _) = visitor.site.root + name, name.rpartition("/")
    discovered = visitor.node.get_node_names_and_namespaces()
    if full_name in (f"{space.rstrip('/')}/{node}" for node, space in discovered):
        return Absence(
            True,
            "is on the network, but its reports do not arrive. It is still starting, it is "
            "frozen, or the link drops them.",
        )
    domain = shared_domain()
    if domains := sorted(set(_local_domains(full_name))):
        if domain in domains:
            return Absence(
                True, "runs on this computer, but cannot be heard. It is still starting, or frozen."
            )
        return Absence(
            True,
            f"runs on this computer, but cannot be heard: it has ROS_DOMAIN_ID="
            f"{' or '.join(map(str, domains))}, and this shell has {domain}.",
        )
    if group and any(
        other.startswith(f"{group}/") for other, heard in visitor.reports.items() if heard
    ):
        return Absence(False, "has not started, though other nodes of its vehicle are heard.")
    if not visitor.site.subnet:
        return Absence(
            False, "has not started on this computer. If it is on another, add --subnet."
        )
    return Absence(
        False,
        "has not started on this computer, and nothing is heard of its own. If it runs there, "
        "check the link, ROS_DOMAIN_ID, and that it was given --subnet.",
    )


def _local_domains(full_name: str) -> Iterator[int]:
    """The ROS_DOMAIN_ID of each process of this user's that is that node."""
    space, _, executable = full_name.rpartition("/")
    program, remapping = f"/ecoplatoon_ros/{executable}", f"__ns:={space or '/'}"
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):  # It has ended, or is someone else's.
            words = _entries(process / "cmdline")
            if remapping in words and any(word.endswith(program) for word in words[:2]):
                settings = (entry.partition("=") for entry in _entries(process / "environ"))
                given = next((value for key, _, value in settings if key == "ROS_DOMAIN_ID"), "")
                yield int(given) if given.isdecimal() else 0


def _entries(path: Path) -> list[str]:
    return path.read_bytes().decode(errors="replace").split("\0")
