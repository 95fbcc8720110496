"""The plants by name."""

from ecoplatoon.errors import InputError
from ecoplatoon.extras import require
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.simulation.built_in import BuiltInPlant
from ecoplatoon.simulation.plant import Plant


def check_plant(scenario: Scenario) -> None:
    """Refuse what cannot run, before anything is written."""
    if scenario.plant.kind == "sumo":
        require("sumo", "The sumo plant")
    elif scenario.plant.background_flow:
        raise InputError("plant.background_flow needs SUMO's drivers. Add --plant sumo.")


def check_simulated(scenario: Scenario) -> None:
    if scenario.plant.kind not in ("sim", "sumo"):
        raise InputError(
            f"The {scenario.plant.kind} plant runs only on the ROS 2 graph. "
            "Use `ecoplatoon run`, or choose --plant sim or --plant sumo."
        )
    check_plant(scenario)


def open_plant(scenario: Scenario) -> Plant:
    check_plant(scenario)
    if scenario.plant.kind == "sumo":
        from ecoplatoon.simulation.sumo.plant import SumoPlant

        return SumoPlant(scenario)
    return BuiltInPlant(scenario)
