"""The processes that drive a Gazebo server through ros_gz_bridge."""

from contextlib import suppress
from pathlib import Path

from ament_index_python import PackageNotFoundError, get_package_prefix

from ecoplatoon.errors import InputError
from ecoplatoon.plants.gazebo.bridged import server
from ecoplatoon.plants.gazebo.bridged.export import export
from ecoplatoon.plants.gazebo.bridged.link import BRIDGED, through_bridge
from ecoplatoon.plants.gazebo.installation import find_installation
from ecoplatoon.plants.gazebo.sdf import RELEASES
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.viz.terminal import say
from ecoplatoon_ros.graphs.processes import NodeProcess, Parameters, PlainProcess, Process


def bridged_if_need_be(scenario: Scenario) -> Scenario:
    """A Gazebo without Python bindings, such as Fortress, can be driven only through the bridge."""
    if scenario.plant.kind == "gazebo" and not find_installation():
        with suppress(InputError):  # Then the plant says how to install Gazebo.
            _installed_release()
            scenario = through_bridge(scenario)
            say(f"This Gazebo has no Python bindings, so the plant is {BRIDGED}.", stderr=True)
    return scenario


def release_to_start(scenario: Scenario) -> str:
    """Empty unless the scenario is driven through the bridge."""
    return _installed_release() if scenario.plant.kind == BRIDGED else ""


def _installed_release() -> str:
    release = server.installed_release()
    try:
        get_package_prefix("ros_gz_bridge")
    except PackageNotFoundError:
        raise InputError(
            f"The {BRIDGED} plant needs the package ros_gz_bridge. {server.INSTALL}"
        ) from None
    return release


def bridge_processes(
    scenario: Scenario, release: str, folder: Path, shared: Parameters
) -> list[Process]:
    world, bridge = export(scenario, folder, RELEASES[release])
    return [
        *(NodeProcess("gazebo_adapter", shared | {"vehicle": n}, n) for n in scenario.numbers),
        NodeProcess("parameter_bridge", {"config_file": str(bridge)}, package="ros_gz_bridge"),
        PlainProcess("gazebo", server.server_command(RELEASES[release], world)),
    ]
