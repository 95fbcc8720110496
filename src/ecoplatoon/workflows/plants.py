"""The plants by name."""

from ecoplatoon.errors import InputError
from ecoplatoon.extras import require
from ecoplatoon.gazebo.layout import fit_to_gazebo
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.simulation.built_in import BuiltInPlant
from ecoplatoon.simulation.plant import Plant


def fit_to_plant(scenario: Scenario) -> Scenario:
    """The scenario as its plants need it. Refuses what cannot run, before anything is written."""
    if scenario.plant.kind == "sumo":
        require("sumo", "The sumo plant")
    elif scenario.plant.background_flow:
        raise InputError("plant.background_flow needs SUMO's drivers. Add --plant sumo.")
    if scenario.on_plant("can"):
        require("can", "The can plant")
        from ecoplatoon.canbus.fitting import fit_to_can

        return fit_to_can(scenario)
    if scenario.plant.kind == "gazebo":
        require("gazebo", "The gazebo plant")
        return fit_to_gazebo(scenario)
    return scenario


def simulated(scenario: Scenario) -> Scenario:
    """For a run in one process, where a vehicle that is marked for CAN is simulated as well."""
    if scenario.plant.kind not in ("sim", "sumo"):
        raise InputError(
            f"The {scenario.plant.kind} plant runs only on the ROS 2 graph. "
            "Use `ecoplatoon run`, or choose --plant sim or --plant sumo."
        )
    marked = {f"vehicles.{number - 1}.plant": None for number in scenario.outside}
    return fit_to_plant(scenario.changed(marked) if marked else scenario)


def open_plant(scenario: Scenario) -> Plant:
    if scenario.plant.kind == "sumo":
        from ecoplatoon.simulation.sumo.plant import SumoPlant

        return SumoPlant(scenario)
    return BuiltInPlant(scenario)
