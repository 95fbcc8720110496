"""The one description of the graph. `simulate`, `run` and the launch files all read it."""

from dataclasses import dataclass
from enum import Enum

from ecoplatoon.core.messages import (
    Agreement,
    Command,
    Explanation,
    LikelyEnds,
    Obstacle,
    Plan,
    PlannerStatus,
    Prediction,
    Roster,
    RunInfo,
    Signals,
    StopOrder,
    Tick,
    Truth,
    Tuning,
    VehicleState,
    VehicleStatus,
)
from ecoplatoon.runtime.plugins import ControllerPlugin
from ecoplatoon.runtime.topics import Topic, name_in
from ecoplatoon.scenario.plant_abilities import vehicles_whose, world_of
from ecoplatoon.scenario.schema import Scenario


class Role(str, Enum):
    """A kind of node. The value is both its name and its executable's."""

    PLANT = "plant"
    SIGNALS = "traffic_lights"
    PLANNER = "planner"
    LEADER = "leader"
    FOLLOWER = "follower"


@dataclass(frozen=True)
class Wiring:
    """One node. It takes a step for each message on `trigger`, with what else has reached it."""

    role: Role
    vehicle: int
    trigger: Topic | None
    inputs: tuple[Topic, ...]
    outputs: tuple[Topic, ...]
    optional: tuple[Topic, ...] = ()
    """Inputs that may never come, and that nothing waits for."""

    @property
    def full_name(self) -> str:
        return name_in(self.vehicle, self.role.value)


def plant_wiring(scenario: Scenario) -> Wiring:
    """A vehicle that moves outside this node sends its own state, and is told what is ahead."""
    numbers, outside = scenario.numbers, scenario.outside
    inputs = [Topic(kind, number) for kind in (Command, Plan) for number in numbers]
    inputs += [Topic(VehicleState, number) for number in outside]
    outputs = [Topic(Obstacle if n in outside else VehicleState, n) for n in numbers]
    outputs += [Topic(Roster)] if scenario.has_manoeuvres else []
    optional = [Topic(kind, number) for kind in (Agreement, Explanation) for number in numbers]
    optional += [Topic(StopOrder, n) for n in vehicles_whose(scenario, lambda its: its.gated)]
    lights = [Topic(Signals)] if world_of(scenario).own_lights else []
    return Wiring(
        Role.PLANT,
        0,
        None,
        tuple(inputs),
        (Topic(Tick), *lights, *outputs, Topic(Truth), Topic(RunInfo)),
        tuple(optional),
    )


def _likely_ends(scenario: Scenario) -> tuple[Topic, ...]:
    return (Topic(LikelyEnds),) if scenario.has_likely_ends else ()


def signals_wiring(scenario: Scenario) -> Wiring:
    return Wiring(Role.SIGNALS, 0, Topic(Tick), (), (Topic(Signals), *_likely_ends(scenario)))


def _statuses(scenario: Scenario, *numbers: int) -> tuple[Topic, ...]:
    """A deployed computer does not know which of the other vehicles are real, so it asks all."""
    return tuple(Topic(VehicleStatus, n) for n in numbers if n and scenario.outside)


def _from_the_world(scenario: Scenario) -> tuple[Topic, ...]:
    return (Topic(Signals), Topic(Roster)) if scenario.has_manoeuvres else (Topic(Signals),)


def planner_wiring(scenario: Scenario) -> Wiring:
    outputs = Topic(Plan, 1), Topic(PlannerStatus, 1)
    optional = Topic(Tuning, 1), *_statuses(scenario, 1), *_likely_ends(scenario)
    return Wiring(
        Role.PLANNER, 1, Topic(VehicleState, 1), _from_the_world(scenario), outputs, optional
    )


def controller_wiring(scenario: Scenario, plugin: ControllerPlugin, number: int) -> Wiring:
    inputs = list(_from_the_world(scenario))
    if number == 1 and plugin.planner:
        inputs += planner_wiring(scenario).outputs
    if number > 1:
        inputs.append(Topic(Prediction, number - 1))
    neighbours = [n for n in (number - 1, number + 1) if n in scenario.numbers]
    if scenario.has_manoeuvres:  # Any of the others may become a neighbour.
        inputs += [Topic(Prediction, n) for n in range(1, number - 1)]
        neighbours = [n for n in scenario.numbers if n != number]
    elif number > 2 and scenario.control.topology == "leader-predecessor":
        inputs.append(Topic(Prediction, 1))
    outputs: tuple[Topic, ...] = tuple(
        Topic(kind, number) for kind in (Explanation, Command, Prediction, Plan)
    )
    role = Role.LEADER if number == 1 else Role.FOLLOWER
    optional = (
        Topic(StopOrder, number),
        Topic(Tuning, number),
        *_statuses(scenario, number, number - 1),
        *_likely_ends(scenario),
    )
    if scenario.cooperates:
        outputs += (Topic(Agreement, number),)
        optional += tuple(Topic(Agreement, neighbour) for neighbour in neighbours)
    return Wiring(role, number, Topic(VehicleState, number), tuple(inputs), outputs, optional)


def control_graph(scenario: Scenario, plugin: ControllerPlugin) -> list[Wiring]:
    """Every node but the plant, each after those whose output it needs within a period."""
    lights = [] if world_of(scenario).own_lights else [signals_wiring(scenario)]
    planner = [planner_wiring(scenario)] if plugin.planner else []
    controllers = [controller_wiring(scenario, plugin, number) for number in scenario.numbers]
    return [*lights, *planner, *controllers]
