"""The graph that plays a bag."""

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.readers.scenario_file import scenario_to_text
from ecoplatoon.recording.bag_messages import Recording
from ecoplatoon.recording.run_folder import SCENARIO
from ecoplatoon.runtime.description import control_graph
from ecoplatoon.runtime.plugins import plugin_for
from ecoplatoon.runtime.site import Site
from ecoplatoon.solver import warm_up
from ecoplatoon_ros.graphs import discovery
from ecoplatoon_ros.graphs.environment import environment_for
from ecoplatoon_ros.graphs.members import process_for, scenario_parameters, viewer_processes
from ecoplatoon_ros.graphs.processes import Graph, NodeProcess, Process, scratch_folder


def replay_graph(
    recording: Recording, site: Site, *, rate: float, loop: bool, controllers: bool
) -> Graph:
    """It never holds a plant's adapter, and never looks beyond this computer."""
    scenario, folder = recording.scenario, scratch_folder()
    (folder / SCENARIO).write_text(scenario_to_text(scenario), encoding="utf-8")
    shared = scenario_parameters(scenario, folder)
    recorded = recording.senders[VehicleState] if controllers else set()
    wirings = control_graph(scenario, plugin_for(scenario))
    live = [process_for(wiring, shared) for wiring in wirings if wiring.vehicle in recorded]
    if live:
        warm_up()
    names, bag = " ".join(process.name for process in live), str(recording.bag.path.absolute())
    player = NodeProcess("player", {"bag": bag, "rate": rate, "loop": loop, "wait_for": names})
    domain = discovery.shared_domain() if site.shared_domain else discovery.private_domain()
    processes: list[Process] = [player, *live, NodeProcess("view", shared)]
    processes += viewer_processes(site, shared)
    banner = f"Playing {bag} at {rate:g} times real time, with ROS_DOMAIN_ID={domain}."
    return Graph(processes, site, environment_for(len(processes), domain), banner, main=player.name)
