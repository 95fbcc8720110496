"""The plants by name: how each is opened, and what it needs of a scenario."""

import pkgutil
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ecoplatoon.core.vehicle import CanSettings
from ecoplatoon.errors import InputError
from ecoplatoon.extras import require
from ecoplatoon.parts import Catalogue, fingerprint
from ecoplatoon.plants.interface import Plant, Viewing
from ecoplatoon.plants.mirroring import Guest, MirroringPlant
from ecoplatoon.plants.modelled import ModelledVehicle
from ecoplatoon.plants.sim.outside import OutsideVehicle
from ecoplatoon.scenario.plant_abilities import (
    DYNAMICS_GROUP,
    WORLD_GROUP,
    dynamics_of,
    mirrored_vehicles,
    vehicles_whose,
    world_of,
)
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.viz.tables import Table
from ecoplatoon.viz.terminal import print_table, say
from ecoplatoon.workflows.own_plants import (
    declared_by_dynamics,
    declared_by_world,
    own_dynamics,
    own_world,
)
from ecoplatoon.workflows.sumo_world import open_sumo

WORLDS = Catalogue(
    "world",
    WORLD_GROUP,
    {
        "sim": "ecoplatoon.plants.sim.built_in:BuiltInPlant",
        "sumo": "ecoplatoon.workflows.sumo_world:open_sumo",
        "gazebo": "ecoplatoon.plants.gazebo.plant:GazeboPlant",
    },
)
DYNAMICS = Catalogue(
    "dynamics",
    DYNAMICS_GROUP,
    {
        "sim": "ecoplatoon.plants.sim.dynamics:PointMassDynamics",
        "fmu": "ecoplatoon.plants.fmu.dynamics:FmuDynamics",
    },
)
# For each plant that has needs: a function that refuses a scenario, or returns it as it must be.
FITTINGS = {
    "sumo": "ecoplatoon.workflows.sumo_world:fit_to_sumo",
    "gazebo": "ecoplatoon.plants.gazebo.world:fit_to_gazebo",
    "gazebo_bridge": "ecoplatoon.plants.gazebo.bridged.link:fit_to_bridge",
    "external": "ecoplatoon.plants.stack.interface:fit_to_external",
    "stack": "ecoplatoon.plants.stack.interface:fit_to_stack",
    "fmu": "ecoplatoon.workflows.plants:_fit_to_fmu",
    "can": "ecoplatoon.workflows.plants:_fit_to_can",
}


def fit_to_plant(scenario: Scenario) -> Scenario:
    """The scenario as its plants need it. Refuses what cannot run, before anything is written."""
    scenario.require_trust()  # Its classes are imported here.
    world = world_of(scenario)
    if scenario.plant.background_flow and not world.own_drivers:
        raise InputError("plant.background_flow needs SUMO's drivers. Add --plant sumo.")
    in_use = {world.name, *(dynamics_of(scenario, number).name for number in scenario.numbers)}
    for name, fitting in FITTINGS.items():
        if name in in_use:
            scenario = pkgutil.resolve_name(fitting)(scenario)
    return _fit_to_classes(scenario)


def _fit_to_classes(scenario: Scenario) -> Scenario:
    """With what the user's own classes declare, so that the run records it."""
    changes: dict[str, Any] = {}
    if not WORLDS.is_built_in(name := world_of(scenario).name):
        changes |= declared_by_world(WORLDS.load(name), name, scenario)
    for number in vehicles_whose(scenario, lambda its: its.runs_code):
        if not DYNAMICS.is_built_in(name := dynamics_of(scenario, number).name):
            changes |= declared_by_dynamics(DYNAMICS.load(name), name, scenario, number)
    return scenario.changed(changes) if changes else scenario


def _fit_to_fmu(scenario: Scenario) -> Scenario:
    require("fmu", "The fmu plant")
    from ecoplatoon.plants.fmu.wiring import Wiring

    # With whole paths, the copy of the scenario in a run's folder still finds them.
    paths = {n: Wiring(scenario, n).path.absolute() for n in scenario.on_plant("fmu")}
    return scenario.changed({f"vehicles.{n - 1}.fmu.file": str(paths[n]) for n in paths})


def _fit_to_can(scenario: Scenario) -> Scenario:
    require("can", "The can plant")
    from ecoplatoon.plants.can.fitting import can_warnings, fit_to_can

    for number in scenario.on_plant("can"):
        for warning in can_warnings(scenario, number):
            say(f"Warning: {warning}", stderr=True)
    return fit_to_can(scenario)


def simulated(scenario: Scenario, *, quietly: bool = False) -> Scenario:
    """For a run in one process, where a vehicle that is marked as real is simulated as well."""
    marked = [number for number in scenario.outside if scenario.vehicle(number).plant]
    for number in () if quietly else marked:
        say(
            f"Vehicle {number} is simulated here, not driven on the plant "
            f"{scenario.vehicle(number).plant}. `ecoplatoon run` drives it.",
            stderr=True,
        )
    if marked:
        instead = None if scenario.plant.kind == world_of(scenario).name else "sim"
        scenario = scenario.changed({f"vehicles.{number - 1}.plant": instead for number in marked})
    if scenario.outside:
        raise InputError(
            f"The {scenario.plant.kind} plant runs only on the ROS 2 graph. "
            f"Use `ecoplatoon run`, or choose --plant from {', '.join(WORLDS.names())}."
        )
    return fit_to_plant(scenario)


def open_plant(
    scenario: Scenario, driver: str | None = None, viewing: Viewing | None = None
) -> Plant:
    """The scenario's world, with each vehicle's dynamics in it.

    One of SUMO's drivers drives SUMO's own vehicles in SUMO, whatever the scenario says.
    """
    scenario.require_trust()
    if driver:
        return open_sumo(scenario, driver)
    with ExitStack() as resources:
        guests = {}
        for number in mirrored_vehicles(scenario):
            guests[number] = _open_guest(scenario, number, resources)
        world = open_world(scenario, viewing)
        return MirroringPlant(scenario, world, guests, resources.pop_all()) if guests else world


def start_each_model(scenario: Scenario) -> None:
    """And end it again. One that cannot start is thus refused before a graph's nodes are up."""
    for number in vehicles_whose(scenario, lambda its: its.runs_code):
        with ExitStack() as resources:
            _open_guest(scenario, number, resources)


def open_world(scenario: Scenario, viewing: Viewing | None = None) -> Plant:
    """Without the vehicles that it only mirrors. `viewing` is for a world that draws itself."""
    abilities = world_of(scenario)
    part = WORLDS.load(abilities.name)
    if abilities.runs_code:
        return own_world(part, abilities.name, scenario)
    world: Plant = part(scenario, viewing) if viewing and abilities.draws else part(scenario)
    return world


def _open_guest(scenario: Scenario, number: int, resources: ExitStack) -> Guest:
    if (dynamics := dynamics_of(scenario, number)).real_time:
        return OutsideVehicle(scenario, number)
    part = DYNAMICS.load(name := dynamics.name)
    is_ours = DYNAMICS.is_built_in(name)
    model = part(scenario, number) if is_ours else own_dynamics(part, name, scenario, number)
    if hasattr(model, "close"):
        resources.callback(model.close)
    return ModelledVehicle(scenario, number, model, getattr(model, "title", name))


def plant_fingerprint(scenario: Scenario) -> str:
    """Changes with each FMU that the scenario runs, and with the file of each plant's class."""
    scenario.require_trust()
    files, world = [], world_of(scenario)
    classes = [WORLDS.load(world.name)] if world.runs_code else []
    for number in vehicles_whose(scenario, lambda its: its.runs_code):
        if not DYNAMICS.is_built_in(name := dynamics_of(scenario, number).name):
            classes.append(DYNAMICS.load(name))
        elif fmu := scenario.vehicle(number).fmu:
            files.append(Path(fmu.file))
    return fingerprint([*files, *classes])


def print_requests(scenario: Scenario) -> None:
    """Every signal of each FMU, and of each vehicle that is on CAN or is given a bus."""
    for number in scenario.on_plant("fmu"):
        _print_wiring(scenario, number)
    with_bus = [n for n in scenario.numbers if scenario.vehicle(n).can != CanSettings()]
    for number in sorted({*scenario.on_plant("can"), *with_bus}):
        require("can", "A vehicle on CAN")
        from ecoplatoon.plants.can.fitting import can_warnings, sent_signals

        try:
            rows = sent_signals(scenario, number)
        except InputError as error:  # Only one that is simulated for now gets this far.
            say(f"Warning: vehicle {number} could not be driven on CAN. {error}", stderr=True)
            continue
        for warning in can_warnings(scenario, number) if number not in scenario.outside else ():
            say(f"Warning: {warning}", stderr=True)
        say(f"Vehicle {number} is sent:")
        print_table(Table(["Signal", "While driving", "While idle"], rows))


def _print_wiring(scenario: Scenario, number: int) -> None:
    from ecoplatoon.plants.fmu.wiring import Wiring

    wiring = Wiring(scenario, number)
    say(f"Vehicle {number} is {wiring.path.name}, in steps of {wiring.setup.step:g} s:")
    rows = [
        [f"{signal} {way}", port.name, port.unit or "none, so SI"]
        for way, ports in (("in", wiring.inputs), ("out", wiring.outputs))
        for signal, port in ports.items()
    ]
    print_table(Table(["Signal", "Variable", "Its unit"], rows))
