"""The graph of a whole run."""

from pathlib import Path

from ecoplatoon.control.families import family_named
from ecoplatoon.formats.run_folder import SCENARIO, TRAJECTORY, prepare_folder, read_run
from ecoplatoon.graph.description import Role, Wiring, control_graph
from ecoplatoon.model.run import Ending, Run
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.solver import warm_up
from ecoplatoon.workflows.plants import check_plant
from ecoplatoon.workflows.results import conclude
from ecoplatoon_ros.graphs import discovery
from ecoplatoon_ros.graphs.processes import Graph, NodeProcess, Process, Value


def process_for(wiring: Wiring, shared: dict[str, Value]) -> NodeProcess:
    drives = wiring.role in (Role.LEADER, Role.FOLLOWER)
    parameters = shared | ({"vehicle": wiring.vehicle} if drives else {})
    return NodeProcess(wiring.role.value, parameters, wiring.vehicle)


def platoon_graph(
    scenario: Scenario, out: Path | None, *, realtime: bool, record: bool, report: bool
) -> Graph:
    check_plant(scenario)
    folder = prepare_folder(out, scenario)
    warm_up()  # So that a first run compiles the solver once, not in every node.
    shared: dict[str, Value] = {
        "scenario": str(folder / SCENARIO),
        "controller": scenario.controller,
        "lockstep": not realtime,
    }
    stations = control_graph(scenario, family_named(scenario.controller))
    plant = NodeProcess("plant", shared | {"folder": str(folder)})
    processes: list[Process] = [plant, *(process_for(wiring, shared) for wiring in stations)]

    def finish(failed: bool) -> int:
        run = read_run(folder) if (folder / TRAJECTORY).exists() else Run(scenario)
        if failed:
            run.ending = Ending.FAILED
        return conclude(run, folder, report)

    domain = discovery.private_domain()
    environment = discovery.environment(domain) | discovery.room_for(len(processes), domain, folder)
    mode = "real time" if realtime else "lockstep"
    banner = f"Starting {len(processes)} processes in {mode}, with ROS_DOMAIN_ID={domain}."
    return Graph(
        processes, environment | {"ROS_LOG_DIR": str(folder / "log")}, banner, finish, plant.name
    )
