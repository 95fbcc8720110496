"""Whether a scenario asks of its plants only what they can do."""

from collections.abc import Sequence
from importlib.metadata import entry_points
from typing import TYPE_CHECKING

from ecoplatoon.core.settings import BadValueError
from ecoplatoon.scenario.plant_abilities import (
    DYNAMICS,
    DYNAMICS_GROUP,
    WORLD_GROUP,
    WORLDS,
    dynamics_of,
    vehicles_whose,
    world_of,
)

if TYPE_CHECKING:
    from ecoplatoon.scenario.schema import Scenario


def plant_code(scenario: "Scenario") -> list[str]:
    """Each piece of someone else's code that the scenario's plants would run."""
    world = world_of(scenario)
    code = [f"the world {world.name!r}"] if world.runs_code else []
    for number in vehicles_whose(scenario, lambda dynamics: dynamics.runs_code):
        name, fmu = dynamics_of(scenario, number).name, scenario.vehicle(number).fmu
        code.append(f"the FMU {fmu.file!r}" if fmu and name == "fmu" else f"the dynamics {name!r}")
    return list(dict.fromkeys(code))


def check_vehicle_plants(scenario: "Scenario") -> None:
    kind = scenario.plant.kind
    _check_name(kind, [*WORLDS, *DYNAMICS], WORLD_GROUP, "plant", "kind")
    singly = [name for name, dynamics in DYNAMICS.items() if not dynamics.whole_platoon]
    for index, vehicle in enumerate(scenario.vehicles):
        if vehicle.plant:
            _check_name(vehicle.plant, singly, DYNAMICS_GROUP, "vehicles", index, "plant")
        if vehicle.plant and kind in DYNAMICS and DYNAMICS[kind].whole_platoon:
            problem = f"cannot be chosen while {kind} moves the platoon; remove it"
            raise BadValueError(problem, "vehicles", index, "plant")
        if dynamics_of(scenario, index + 1).name == "fmu" and vehicle.fmu is None:
            problem = "is missing; the fmu plant needs its file, inputs and outputs"
            raise BadValueError(problem, "vehicles", index, "fmu")


def _check_name(name: str, built_in: Sequence[str], group: str, *key: str | int) -> None:
    """A class's name passes unseen, since a run's folder must open where that class is not."""
    if name in built_in or ":" in name:
        return
    if name not in (offered := entry_points(group=group).names):
        choices = ", ".join(dict.fromkeys([*built_in, *sorted(offered)]))
        raise BadValueError(f"cannot be {name!r}; choose from {choices}, or module:Class", *key)


def check_manoeuvres(scenario: "Scenario") -> None:
    for index, vehicle in enumerate(scenario.vehicles):
        key = "vehicles", index, "leaves" if vehicle.joins is None else "joins"
        if (vehicle.joins, vehicle.leaves) == (None, None):
            continue
        if (dynamics := dynamics_of(scenario, index + 1)).whole_platoon:
            raise BadValueError(f"needs a second lane, which {dynamics.name} lacks", *key)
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
