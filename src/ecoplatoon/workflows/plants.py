"""The plants by name."""

from ecoplatoon.core.vehicle import CanSettings
from ecoplatoon.errors import InputError
from ecoplatoon.extras import require
from ecoplatoon.plants.gazebo.layout import fit_to_gazebo
from ecoplatoon.plants.interface import Plant
from ecoplatoon.plants.sim.built_in import BuiltInPlant
from ecoplatoon.plants.stack.interface import fit_to_own_plant
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.viz.tables import Table
from ecoplatoon.viz.terminal import print_table, say


def fit_to_plant(scenario: Scenario) -> Scenario:
    """The scenario as its plants need it. Refuses what cannot run, before anything is written."""
    if scenario.plant.kind == "sumo":
        require("sumo", "The sumo plant")
        if scenario.sumo:
            from ecoplatoon.readers.sumo.configuration import fingerprint

            fingerprint(scenario.sumo)
    elif scenario.plant.background_flow:
        raise InputError("plant.background_flow needs SUMO's drivers. Add --plant sumo.")
    if scenario.on_plant("stack", "external"):
        scenario = fit_to_own_plant(scenario)
    if scenario.on_plant("can"):
        require("can", "The can plant")
        from ecoplatoon.plants.can.fitting import can_warnings, fit_to_can

        for number in scenario.on_plant("can"):
            for warning in can_warnings(scenario, number):
                say(f"Warning: {warning}", stderr=True)
        return fit_to_can(scenario)
    if scenario.plant.kind == "gazebo":
        return fit_to_gazebo(scenario)
    return scenario


def simulated(scenario: Scenario) -> Scenario:
    """For a run in one process, where a vehicle that is marked as real is simulated as well."""
    if scenario.plant.kind not in ("sim", "sumo"):
        raise InputError(
            f"The {scenario.plant.kind} plant runs only on the ROS 2 graph. "
            "Use `ecoplatoon run`, or choose --plant sim or --plant sumo."
        )
    marked = {f"vehicles.{number - 1}.plant": None for number in scenario.outside}
    return fit_to_plant(scenario.changed(marked) if marked else scenario)


def open_plant(scenario: Scenario, driver: str | None = None) -> Plant:
    """With one of SUMO's drivers, always a SUMO plant."""
    if (own := scenario.sumo) and scenario.in_own_simulation:
        from ecoplatoon.plants.sumo.own_plant import OwnSimulationPlant
        from ecoplatoon.readers.sumo.configuration import copy_of

        return OwnSimulationPlant(scenario, driver, lambda folder: copy_of(own, folder).options)
    if scenario.plant.kind == "sumo" or driver:
        from ecoplatoon.plants.sumo.plant import SumoPlant

        return SumoPlant(scenario, driver)
    return BuiltInPlant(scenario)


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
