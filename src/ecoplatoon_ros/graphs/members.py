"""The processes that go with each part of a scenario."""

import sys
from pathlib import Path

from ecoplatoon.extras import require
from ecoplatoon.recording.run_folder import SCENARIO
from ecoplatoon.runtime.description import Role, Wiring
from ecoplatoon.runtime.site import Site
from ecoplatoon.scenario.code import code_in
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon_ros.graphs.processes import (
    NodeProcess,
    Parameters,
    PlainProcess,
    Process,
    scratch_folder,
)


def scenario_parameters(scenario: Scenario, folder: Path) -> Parameters:
    """For every node. The folder's scenario is our own copy, and is trusted if that one was."""
    trust: Parameters = {"trust": True} if code_in(scenario) and not scenario.untrusted_code else {}
    return {"scenario": str(folder / SCENARIO), "controller": scenario.controller} | trust


def process_for(wiring: Wiring, shared: Parameters) -> NodeProcess:
    drives = wiring.role in (Role.LEADER, Role.FOLLOWER)
    parameters = shared | {"vehicle": wiring.vehicle} if drives else shared
    return NodeProcess(wiring.role.value, parameters, wiring.vehicle)


def viewer_processes(site: Site, shared: Parameters, vehicle: int = 0) -> list[Process]:
    if not site.view:
        return []
    require("view", "--view")
    return [NodeProcess("viewer", shared, vehicle, dispensable=True)]


def adapter_processes(
    scenario: Scenario, number: int, shared: Parameters, track: Path, engage: bool
) -> list[Process]:
    """On CAN without a bus there is an emulated vehicle too, which alone may `engage` by itself."""
    parameters = shared | {"vehicle": number}
    if number not in scenario.with_adapter:
        return []
    localisation = [NodeProcess("localisation", parameters, number)] if scenario.road.shape else []
    if number in scenario.on_plant("stack"):
        return [NodeProcess("stack_interface", parameters, number), *localisation]
    if scenario.vehicle(number).can.interface:
        return [NodeProcess("can_interface", parameters, number), *localisation]
    # Not in the run's folder, where an @ in the path would be read as a baud rate.
    link = str(scratch_folder() / f"vehicle_{number}.tty")
    emulate = ["emulate", str(shared["scenario"]), "--vehicle", str(number), "--link", link]
    emulate += ["--track", str(track)]
    return [
        NodeProcess(
            "can_interface",
            parameters | {"emulator": link, "track": str(track), "engage_at_start": engage},
            number,
        ),
        PlainProcess(f"emulated_vehicle_{number}", [sys.executable, "-m", "ecoplatoon", *emulate]),
        *localisation,
    ]


def is_emulated(scenario: Scenario, number: int) -> bool:
    return number in scenario.on_plant("can") and not scenario.vehicle(number).can.interface


def uses_spat(scenario: Scenario) -> bool:
    if found := any(signal.spat for signal in scenario.signals):
        require("spat", "A signal with a `spat` key")
    return found
