"""SUMO as a world: the scenario's corridor, or the user's own simulation."""

from ecoplatoon.extras import require
from ecoplatoon.plants.interface import Plant
from ecoplatoon.scenario.schema import Scenario


def fit_to_sumo(scenario: Scenario) -> Scenario:
    require("sumo", "The sumo plant")
    if scenario.sumo:
        from ecoplatoon.readers.sumo.configuration import fingerprint

        fingerprint(scenario.sumo)  # It reads every file that the configuration names.
    return scenario


def open_sumo(scenario: Scenario, driver: str | None = None) -> Plant:
    if (own := scenario.sumo) and scenario.in_own_simulation:
        from ecoplatoon.plants.sumo.own_plant import OwnSimulationPlant
        from ecoplatoon.readers.sumo.configuration import copy_of

        return OwnSimulationPlant(scenario, driver, lambda folder: copy_of(own, folder).options)
    from ecoplatoon.plants.sumo.plant import SumoPlant

    return SumoPlant(scenario, driver)
