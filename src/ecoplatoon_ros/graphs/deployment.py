"""The graphs of single computers: a vehicle's, and the roadside's."""

import os
import tempfile
import time
from pathlib import Path

from ecoplatoon.errors import InputError
from ecoplatoon.recording.run_folder import BAG, prepare_folder
from ecoplatoon.runtime.description import control_graph
from ecoplatoon.runtime.plugins import plugin_for
from ecoplatoon.runtime.site import Site
from ecoplatoon.runtime.wire import run_time
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.solver import warm_up
from ecoplatoon.workflows.plants import fit_to_plant
from ecoplatoon_ros.graphs import discovery
from ecoplatoon_ros.graphs.environment import environment_for
from ecoplatoon_ros.graphs.members import (
    adapter_processes,
    is_emulated,
    process_for,
    scenario_parameters,
    uses_spat,
    viewer_processes,
)
from ecoplatoon_ros.graphs.processes import Graph, NodeProcess, Parameters, scratch_folder


def _where(domain: int, subnet: bool) -> str:
    reach = "on the local network" if subnet else "on this computer only"
    return f"with ROS_DOMAIN_ID={domain}, {reach}"


def _cache_folder() -> Path:
    """A service's user may have no home."""
    home = Path(os.environ.get("HOME", "/"))
    cache = home / ".cache" if os.access(home, os.W_OK) else tempfile.gettempdir()
    return Path(os.environ.get("XDG_CACHE_HOME") or cache, "ecoplatoon")


def _shared(scenario: Scenario, folder: Path) -> Parameters:
    return scenario_parameters(scenario, folder) | {"wall_clock": True}


def _require_range(scenario: Scenario, number: int) -> None:
    from ecoplatoon.plants.can.fitting import can_vehicle

    if can_vehicle(scenario, number)[0].range is None:
        raise InputError(
            f"Vehicle {number} follows another, but its CAN profile has no range signal, so it "
            "could not see it. Add range and range_rate, or let it lead."
        )


def vehicle_graph(
    scenario: Scenario, site: Site, number: int, out: Path | None, *, record: bool
) -> Graph:
    if number not in scenario.on_plant("can", "stack", "external"):
        raise InputError(
            f"The scenario has no vehicle {number} on the plant can, stack or external."
        )
    if scenario.has_manoeuvres:
        raise InputError("Joining and leaving need a plant that tells who is a member. Use `run`.")
    # The others' profiles and DBC files need not be on this computer.
    others = {f"vehicles.{n - 1}.plant": "sim" for n in scenario.numbers if n != number}
    scenario, spat = fit_to_plant(scenario.changed(others)), uses_spat(scenario)
    if number > 1 and number in scenario.on_plant("can"):
        _require_range(scenario, number)
    folder = prepare_folder(out, scenario, f"vehicle-{number}")
    warm_up()
    shared = _shared(scenario, folder)
    wirings = control_graph(scenario, plugin_for(scenario))
    domain = discovery.shared_domain()
    track = _cache_folder() / f"track-{domain}{site.root.replace('/', '-')}"
    processes = adapter_processes(scenario, number, shared, track, engage=False)
    processes += [process_for(wiring, shared) for wiring in wirings if wiring.vehicle == number]
    processes += [NodeProcess("spat_receiver", shared, number)] if spat else []
    processes += (
        [NodeProcess("recorder", shared | {"folder": str(folder / BAG)}, number)] if record else []
    )
    processes += viewer_processes(site, shared, number)
    kind = "Emulated vehicle" if is_emulated(scenario, number) else "Vehicle"
    banner = f"{kind} {number} {_where(domain, site.subnet)}. Its files are in {folder}."
    if number in scenario.with_adapter:
        banner += f"\nThe driver has it until: ecoplatoon engage{site.option} --vehicle {number}"
    environment = environment_for(len(processes), domain, subnet=site.subnet, folder=folder)
    return Graph(processes, site, environment, banner)


def roadside_graph(scenario: Scenario, site: Site) -> Graph:
    now = run_time(time.time_ns())
    for signal in () if site.use_sim_time else scenario.signals:
        if signal.log and now + signal.log_shift > signal.log.times[-1]:
            raise InputError(
                f"By the wall clock, the log of the light at {signal.position:g} m is over. "
                f"To play it from now, give that signal offset: {-now:.0f}"
            )
    folder = prepare_folder(scratch_folder() / "roadside", scenario)
    domain = discovery.shared_domain()
    shared = _shared(scenario, folder)
    processes = [NodeProcess("traffic_lights", shared), *viewer_processes(site, shared)]
    environment = environment_for(len(processes), domain, subnet=site.subnet, folder=folder)
    return Graph(processes, site, environment, f"The roadside {_where(domain, site.subnet)}.")
