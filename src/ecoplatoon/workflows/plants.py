"""The plants by name."""

from ecoplatoon.model.scenario import Scenario
from ecoplatoon.simulation.built_in import BuiltInPlant
from ecoplatoon.simulation.plant import Plant


def open_plant(scenario: Scenario) -> Plant:
    return BuiltInPlant(scenario)
