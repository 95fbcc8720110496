"""The plants by name: how each is opened, and what it needs of a scenario."""

import pkgutil
from contextlib import ExitStack

from ecoplatoon.core.vehicle import CanSettings
from ecoplatoon.errors import InputError
from ecoplatoon.extras import require
from ecoplatoon.parts import Catalogue
from ecoplatoon.plants.interface import Plant
from ecoplatoon.plants.mirroring import Guest, MirroringPlant
from ecoplatoon.plants.modelled import ModelledVehicle
from ecoplatoon.plants.sim.outside import OutsideVehicle
from ecoplatoon.scenario.plant_abilities import (
    DYNAMICS_GROUP,
    WORLD_GROUP,
    dynamics_of,
    mirrored_vehicles,
    world_of,
)
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.viz.tables import Table
from ecoplatoon.viz.terminal import print_table, say
from ecoplatoon.workflows.sumo_world import open_sumo

WORLDS = Catalogue(
    "world",
    WORLD_GROUP,
    {
        "sim": "ecoplatoon.plants.sim.built_in:BuiltInPlant",
        "sumo": "ecoplatoon.workflows.sumo_world:open_sumo",
    },
)
DYNAMICS = Catalogue(
    "dynamics",
    DYNAMICS_GROUP,
    {"sim": "ecoplatoon.plants.sim.dynamics:PointMassDynamics"},
)
# For each plant that has needs: a function that refuses a scenario, or returns it as it must be.
FITTINGS = {
    "sumo": "ecoplatoon.workflows.sumo_world:fit_to_sumo",
    "gazebo": "ecoplatoon.plants.gazebo.layout:fit_to_gazebo",
    "external": "ecoplatoon.plants.stack.interface:fit_to_external",
    "stack": "ecoplatoon.plants.stack.interface:fit_to_stack",
    "can": "ecoplatoon.workflows.plants:_fit_to_can",
}


def fit_to_plant(scenario: Scenario) -> Scenario:
    """The scenario as its plants need it. Refuses what cannot run, before anything is written."""
    world = world_of(scenario)
    if scenario.plant.background_flow and not world.own_drivers:
        raise InputError("plant.background_flow needs SUMO's drivers. Add --plant sumo.")
    in_use = {world.name, *(dynamics_of(scenario, number).name for number in scenario.numbers)}
    for name, fitting in FITTINGS.items():
        if name in in_use:
            scenario = pkgutil.resolve_name(fitting)(scenario)
    return scenario


def _fit_to_can(scenario: Scenario) -> Scenario:
    require("can", "The can plant")
    from ecoplatoon.plants.can.fitting import can_warnings, fit_to_can

    for number in scenario.on_plant("can"):
        for warning in can_warnings(scenario, number):
            say(f"Warning: {warning}", stderr=True)
    return fit_to_can(scenario)


def simulated(scenario: Scenario) -> Scenario:
    """For a run in one process, where a vehicle that is marked as real is simulated as well."""
    marked = [number for number in scenario.outside if scenario.vehicle(number).plant]
    if marked:
        scenario = scenario.changed({f"vehicles.{number - 1}.plant": None for number in marked})
    if scenario.outside:
        raise InputError(
            f"The {scenario.plant.kind} plant runs only on the ROS 2 graph. "
            f"Use `ecoplatoon run`, or choose --plant from {', '.join(WORLDS.names())}."
        )
    return fit_to_plant(scenario)


def open_plant(scenario: Scenario, driver: str | None = None) -> Plant:
    """The scenario's world, with each vehicle's dynamics in it.

    One of SUMO's drivers drives SUMO's own vehicles in SUMO, whatever the scenario says.
    """
    if driver:
        return open_sumo(scenario, driver)
    with ExitStack() as resources:
        guests = {}
        for number in mirrored_vehicles(scenario):
            guests[number] = _open_guest(scenario, number, resources)
        world: Plant = WORLDS.load(world_of(scenario).name)(scenario)
        return MirroringPlant(scenario, world, guests, resources.pop_all()) if guests else world


def _open_guest(scenario: Scenario, number: int, resources: ExitStack) -> Guest:
    if (dynamics := dynamics_of(scenario, number)).real_time:
        return OutsideVehicle(scenario, number)
    model = DYNAMICS.load(dynamics.name)(scenario, number)
    if hasattr(model, "close"):
        resources.callback(model.close)
    return ModelledVehicle(scenario, number, model)


def print_requests(scenario: Scenario) -> None:
    """Every signal that would be sent to each vehicle that is on CAN, or is given a bus."""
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
