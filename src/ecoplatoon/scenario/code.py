"""The parts that a scenario can name, and which of them are someone else's code."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ecoplatoon.core.fuel_map import NamedFuelModel
from ecoplatoon.parts import Catalogue
from ecoplatoon.scenario.plant_checks import plant_code

if TYPE_CHECKING:
    from ecoplatoon.scenario.schema import Scenario

CONTROLLERS = Catalogue(
    "controller",
    "ecoplatoon.controllers",
    {
        "eco": "ecoplatoon.onboard.control.eco:EcoController",
        "published": "ecoplatoon.onboard.control.published:PublishedController",
        "soft": "ecoplatoon.onboard.control.published:SoftController",
        "acc": "ecoplatoon.onboard.control.acc:AdaptiveCruise",
    },
)
PLANNERS = Catalogue(
    "planner",
    "ecoplatoon.planners",
    {
        "eco": "ecoplatoon.onboard.planning.eco:EcoPlanner",
        "published": "ecoplatoon.onboard.planning.published:PublishedPlanner",
        "soft": "ecoplatoon.onboard.planning.published:SoftPlanner",
    },
)
FUEL_MODELS = Catalogue("fuel model", "ecoplatoon.fuel_models", {})
NAMING_KEYS = ("controller", "plant", "kind", "file", "model")  # Their values can name code.


def controller_and_planner(name: str) -> tuple[str, str]:
    """`eco+mine:Planner` as its two names. The second is empty for the controller's own planner."""
    controller, _, planner = name.partition("+")
    return controller.strip(), planner.strip()


def code_in_controller(name: str) -> list[str]:
    named = zip((CONTROLLERS, PLANNERS), controller_and_planner(name), strict=True)
    return [
        f"the {catalogue.noun} {part!r}"
        for catalogue, part in named
        if part and not catalogue.is_built_in(part)
    ]


def code_in(scenario: "Scenario") -> list[str]:
    """Each piece of someone else's code that it would run, as a phrase that ends in its name."""
    names = dict.fromkeys(map(scenario.controller_of, scenario.numbers))
    code = [piece for name in names for piece in code_in_controller(name)]
    models = (vehicle.powertrain for vehicle in scenario.vehicles)
    code += [f"the fuel model {m.model!r}" for m in models if isinstance(m, NamedFuelModel)]
    return list(dict.fromkeys([*code, *plant_code(scenario)]))


@dataclass(frozen=True)
class Trust:
    """Which code a scenario may run. Two scenarios are equal whatever their trust."""

    is_whole: bool = field(default=True, compare=False)
    """False for a scenario from a file, until the user says otherwise."""
    chosen: frozenset[str] = field(default=frozenset(), compare=False)
    """The names that the user has given since, each in quotes."""

    def covers(self, code: str) -> bool:
        return self.is_whole or code.endswith(tuple(self.chosen))

    def with_chosen(self, changes: dict[str, Any]) -> "Trust":
        """Whoever types a part's name means it to run."""
        if self.is_whole:
            return self
        names = (name for text in _names(changes) for name in (text, *controller_and_planner(text)))
        return Trust(False, self.chosen | {f" {name!r}" for name in names if name})


def _names(value: Any, key: str = "") -> Iterator[str]:
    if "parameters" in key.split("."):  # A ROS parameter file can set those, to anything.
        return
    if isinstance(value, str) and key.rpartition(".")[2] in NAMING_KEYS:
        yield value
    elif isinstance(value, dict | list | tuple):
        for inner_key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _names(inner, str(inner_key))
