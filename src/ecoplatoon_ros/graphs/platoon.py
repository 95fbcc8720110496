"""The graph of a whole run."""

from pathlib import Path

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.extras import require
from ecoplatoon.plants.gazebo.bridged import server
from ecoplatoon.plants.gazebo.sdf import RELEASES
from ecoplatoon.plants.interface import Viewing
from ecoplatoon.recording.run_folder import BAG, TRAJECTORY, prepare_folder, read_run
from ecoplatoon.runtime.description import Role, control_graph
from ecoplatoon.runtime.plugins import plugin_for
from ecoplatoon.runtime.run import Ending, Run
from ecoplatoon.runtime.site import Site
from ecoplatoon.runtime.topics import Topic
from ecoplatoon.scenario.plant_abilities import vehicles_whose, world_of
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.solver import warm_up
from ecoplatoon.workflows.plants import fit_to_plant, start_each_model
from ecoplatoon.workflows.results import conclude
from ecoplatoon_ros.graphs import discovery
from ecoplatoon_ros.graphs.environment import environment_for
from ecoplatoon_ros.graphs.gazebo_bridge import (
    bridge_processes,
    bridged_if_need_be,
    release_to_start,
)
from ecoplatoon_ros.graphs.members import (
    adapter_processes,
    is_emulated,
    process_for,
    scenario_parameters,
    uses_spat,
    viewer_processes,
)
from ecoplatoon_ros.graphs.processes import Graph, NodeProcess, Parameters, Process, scratch_folder

A_DAY = 86_400.0


def platoon_graph(
    scenario: Scenario,
    site: Site,
    out: Path | None,
    *,
    realtime: bool,
    record: bool,
    report: bool,
    baseline: bool,
    viewing: Viewing | None = None,
) -> Graph:
    scenario = fit_to_plant(bridged_if_need_be(scenario))
    start_each_model(scenario)
    gazebo = release_to_start(scenario)
    spat = not world_of(scenario).own_lights and uses_spat(scenario)
    lockstep = not (realtime or scenario.outside or spat)
    if site.view:
        require("view", "--view")
    folder, own_nodes = prepare_folder(out, scenario), scenario.on_plant("stack", "external")
    is_shared = site.shared_domain or own_nodes
    domain = discovery.shared_domain() if is_shared else discovery.private_domain()
    warm_up()  # So that a first run compiles the solver once, not in every node.
    shared = scenario_parameters(scenario, folder) | {"lockstep": lockstep}

    stations = [
        process_for(wiring, shared | {"send_spat": spat} if wiring.role is Role.SIGNALS else shared)
        for wiring in control_graph(scenario, plugin_for(scenario))
    ]
    others: list[Process] = [NodeProcess("view", shared), NodeProcess("watchdog", {})]
    others += [NodeProcess("spat_receiver", shared)] if spat else []
    others += viewer_processes(site, shared)
    for number in scenario.with_adapter:
        others += adapter_processes(scenario, number, shared, scratch_folder(), engage=True)
    if gazebo:
        others += bridge_processes(scenario, gazebo, folder, shared)
    others += [NodeProcess("recorder", shared | {"folder": str(folder / BAG)})] if record else []

    real = [number for number in scenario.with_adapter if not is_emulated(scenario, number)]
    nodes = [p for p in others if isinstance(p, NodeProcess) and not p.dispensable]
    ours = [node.name for node in nodes if node.package == "ecoplatoon_ros"]
    own: Parameters = {"folder": str(folder), "wait_for": " ".join(ours), "gazebo": gazebo}
    own["startup_timeout"] = A_DAY if real or own_nodes else 120.0 + 5 * len(stations)
    own |= {"paced": True} if site.view else {}
    own |= {"start_gazebo": True} if scenario.plant.kind == "gazebo" else {}
    if viewing:
        own |= {
            "gui": viewing.window,
            "video": str(viewing.video.absolute() if viewing.video else ""),
        }
    plant = NodeProcess("plant", shared | own)
    processes = [plant, *stations, *others]

    def finish(failed: bool) -> int:
        run = read_run(folder, trust=True) if (folder / TRAJECTORY).exists() else Run(scenario)
        if failed and run.ending is not Ending.INVALID:
            run.ending = Ending.FAILED
        return conclude(run, folder, report, baseline)

    mode = "lockstep" if lockstep else "real time"
    banner = [f"Starting {len(processes)} processes in {mode}, with ROS_DOMAIN_ID={domain}."]
    engage = f"ROS_DOMAIN_ID={domain} ecoplatoon engage{site.option} --vehicle"
    banner += [f"Waiting for: {engage} {number}" for number in real]
    ungated = vehicles_whose(scenario, lambda dynamics: not dynamics.gated)
    states = (site.root + Topic(VehicleState, n).name for n in ungated)
    banner += [f"Waiting for your node to publish {state}" for state in states]
    environment = environment_for(len(processes), domain, folder=folder)
    if gazebo:
        environment |= server.environment(RELEASES[gazebo], domain, site.root)
    return Graph(processes, site, environment, "\n".join(banner), finish, plant.name)
