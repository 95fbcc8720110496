"""The step between opening a scenario and running it, which is the first to load its parts."""

from ecoplatoon.readers.fuel_models import with_fuel_maps
from ecoplatoon.runtime.declarations import as_declared
from ecoplatoon.runtime.plugins import Given
from ecoplatoon.scenario.schema import Scenario


def prepared(scenario: Scenario, given: Given | None = None) -> Scenario:
    """As the run records it. Refuses code that is not trusted, and whatever a part cannot do."""
    scenario.require_trust()
    return as_declared(with_fuel_maps(scenario), given)
