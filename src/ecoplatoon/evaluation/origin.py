"""What moved each vehicle of a run."""

from ecoplatoon.scenario.schema import Scenario

SIMULATED = "simulated"


def origin_of(scenario: Scenario, number: int) -> str:
    """`real` on a CAN bus of the user's, `emulated` on the bench's own, `external` behind the
    user's own nodes, and otherwise `simulated`."""
    if number in scenario.on_plant("can"):
        return "real" if scenario.vehicle(number).can.interface else "emulated"
    return "external" if number in scenario.on_plant("stack", "external") else SIMULATED


def under_test(scenario: Scenario) -> list[int]:
    """The vehicles that were not simulated."""
    return [number for number in scenario.numbers if origin_of(scenario, number) != SIMULATED]
