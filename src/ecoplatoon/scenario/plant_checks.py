"""Whether a scenario asks of its plants only what they can do."""

from typing import TYPE_CHECKING

from ecoplatoon.core.settings import BadValueError

if TYPE_CHECKING:
    from ecoplatoon.scenario.schema import Scenario


def check_vehicle_plants(scenario: "Scenario") -> None:
    for index, vehicle in enumerate(scenario.vehicles):
        if vehicle.plant and scenario.plant.kind in ("sumo", "gazebo"):
            problem = f"cannot be chosen while {scenario.plant.kind} moves the platoon; remove it"
            raise BadValueError(problem, "vehicles", index, "plant")


def check_manoeuvres(scenario: "Scenario") -> None:
    for index, vehicle in enumerate(scenario.vehicles):
        key = "vehicles", index, "leaves" if vehicle.joins is None else "joins"
        if (vehicle.joins, vehicle.leaves) == (None, None):
            continue
        if (
            scenario.outside
            or scenario.plant.kind != "sim"
            or scenario.controller.lower() in ("published", "soft")
        ):
            raise BadValueError("needs the sim plant, and a controller such as eco or acc", *key)
        behind = scenario.vehicles[index + 1 :]
        if vehicle.joins is not None and not (index and all(v.joins is not None for v in behind)):
            raise BadValueError("is only for the tail; list those that join last", *key)


def check_own_simulation(scenario: "Scenario") -> None:
    problem = "cannot be added to your own SUMO simulation; remove it, or choose --plant sim"
    if scenario.traffic:
        raise BadValueError(problem, "traffic")
    if scenario.plant.background_flow:
        raise BadValueError(
            "your SUMO simulation has its own; remove it", "plant", "background_flow"
        )
    for index, signal in enumerate(scenario.signals):
        if signal.overrides or signal.log:
            raise BadValueError(problem, "signals", index, "log" if signal.log else "overrides")
    if (last := scenario.vehicles[-1]).position < last.length:
        raise BadValueError(
            f"starts before SUMO's route does; put it at {last.length:g} m or beyond",
            *("vehicles", len(scenario.vehicles) - 1, "position"),
        )
