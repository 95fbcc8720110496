"""What each plant can do. It is declared here, so that a scenario is checked without loading one.

A *world* holds the road, the lights and the other traffic. A vehicle's *dynamics* are that world's
own, or else something whose motion the world mirrors. `plant.kind` names a world, or dynamics for
every vehicle of the built-in world. `vehicles[].plant` names one vehicle's dynamics.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ecoplatoon.scenario.schema import Scenario

# The entry-point groups under which a package offers its own.
WORLD_GROUP, DYNAMICS_GROUP = "ecoplatoon.worlds", "ecoplatoon.dynamics"


@dataclass(frozen=True)
class WorldAbilities:
    """Every world moves in lockstep, mirrors vehicles, and lets them change lanes."""

    name: str
    own_lights: bool = False
    """It switches the lights and broadcasts them, in place of the `traffic_lights` node."""
    own_drivers: bool = False
    """It has drivers for `plant.background_flow`, and can run the scenario's `sumo` files."""
    point_masses: bool = False
    """Its own dynamics are those called `sim`."""
    draws: bool = False
    """It can be built with a `Viewing` after the scenario, for a window or a video."""
    runs_code: bool = False
    """It is not part of this project."""


@dataclass(frozen=True)
class DynamicsAbilities:
    name: str
    real_time: bool = False
    """It moves outside the plant's node and reports its state. Nothing can make it wait."""
    adapter: str = ""
    """The node through which it must be engaged, and a driver can take it back."""
    gated: bool = True
    """Our command gate stands before it."""
    keeps_contracts: bool = True
    """Once its commands stop, it brakes no harder than it has promised."""
    whole_platoon: bool = False
    """It moves all vehicles or none, on one lane."""
    runs_code: bool = False
    """It is not part of this project."""


WORLDS = {
    world.name: world
    for world in (
        WorldAbilities("sim", point_masses=True),
        WorldAbilities("sumo", own_lights=True, own_drivers=True, point_masses=True),
        WorldAbilities("gazebo", draws=True),
    )
}
DYNAMICS = {
    dynamics.name: dynamics
    for dynamics in (
        DynamicsAbilities("sim"),
        DynamicsAbilities("fmu", runs_code=True),
        DynamicsAbilities("can", real_time=True, adapter="can_interface"),
        DynamicsAbilities("stack", real_time=True, adapter="stack_interface"),
        DynamicsAbilities("external", real_time=True, gated=False, keeps_contracts=False),
        DynamicsAbilities(
            "gazebo_bridge", real_time=True, keeps_contracts=False, whole_platoon=True
        ),
    )
}
WORLDS_OWN = DynamicsAbilities("")


def world_of(scenario: "Scenario") -> WorldAbilities:
    kind = scenario.plant.kind
    if kind in WORLDS or kind in DYNAMICS:
        return WORLDS.get(kind, WORLDS["sim"])
    return WorldAbilities(kind, own_lights=scenario.plant.own_lights, runs_code=True)


def dynamics_of(scenario: "Scenario", number: int) -> DynamicsAbilities:
    """`WORLDS_OWN` for a vehicle that the world moves."""
    kind = scenario.plant.kind
    name = scenario.vehicle(number).plant or (kind if kind in DYNAMICS else None)
    if name is None or (name == "sim" and world_of(scenario).point_masses):
        return WORLDS_OWN
    return DYNAMICS.get(name) or DynamicsAbilities(name, runs_code=True)


def vehicles_whose(scenario: "Scenario", test: Callable[[DynamicsAbilities], object]) -> list[int]:
    """The numbers of the vehicles whose dynamics pass the test."""
    return [number for number in scenario.numbers if test(dynamics_of(scenario, number))]


def mirrored_vehicles(scenario: "Scenario") -> list[int]:
    """Those that the world does not move itself."""
    return vehicles_whose(scenario, lambda dynamics: dynamics is not WORLDS_OWN)
