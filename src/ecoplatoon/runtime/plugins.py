"""Controllers and planners as the nodes build them, from a name or from a Python object."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ecoplatoon.errors import InputError
from ecoplatoon.onboard.control.interface import BaseController, Controller
from ecoplatoon.onboard.part import Part
from ecoplatoon.onboard.planning.interface import BasePlanner, Planner
from ecoplatoon.scenario.code import CONTROLLERS, PLANNERS, controller_and_planner
from ecoplatoon.scenario.schema import Scenario


@dataclass(frozen=True)
class ControllerPlugin:
    """How to build a controller for each vehicle, and the planner that goes with them."""

    controller: Callable[[Scenario, int], Controller]
    """Called as `controller(scenario, number)`. The leader's number is 1."""
    planner: Callable[[Scenario], Planner] | None = None


@dataclass(frozen=True)
class Builder:
    """Builds a part from a scenario, and hands it no more of that than its constructor asks for."""

    part: Any
    noun: str
    is_onboard: bool = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "is_onboard", _takes_config(self.part))
        base, method, arguments = _PROTOCOLS[self.noun]
        name = getattr(self.part, "__qualname__", None) or repr(self.part)
        if not callable(self.part):
            raise InputError(f"The {self.noun} must be a class, not {name}. Give the class itself.")
        if self.is_onboard and not issubclass(self.part, base):
            raise InputError(f"{name} is no {self.noun}: it must derive from api.{base.__name__}.")
        if inspect.isabstract(self.part):
            raise InputError(f"The {self.noun} {name} needs a method {method}.")
        if not (self.is_onboard or _accepts(self.part, len(arguments))):
            raise InputError(
                f"The {self.noun} {name} must derive from api.{base.__name__} and be built as "
                f"{name}(config), or else be built as {name}({', '.join(arguments)})."
            )

    def __call__(self, scenario: Scenario, *number: int) -> Any:
        if self.is_onboard:
            built = self.part(config := scenario.known_to(number[0] if number else 1))
            if not hasattr(built, "parameters"):  # Its constructor does not call the base's.
                built.config = getattr(built, "config", config)
                built.parameters = config.parameters(built.Parameters)
        else:
            built = self.part(scenario, *number)
        _check_methods(built, self.noun)
        return built


# The base class, the method that it leaves open, and what one without a base class is built from.
_PROTOCOLS: dict[str, tuple[type, str, tuple[str, ...]]] = {
    "controller": (BaseController, "decide(self, world, constraints)", ("scenario", "number")),
    "planner": (BasePlanner, "step(self, state, signals)", ("scenario",)),
}
_STEPS = {"controller": ("state", "forces", "inbox"), "planner": ("state", "signals")}


def _takes_config(part: Any) -> bool:
    """Earlier programs derive from a built-in part, and still ask for the whole scenario."""
    if not (isinstance(part, type) and issubclass(part, Part)):
        return False
    try:
        arguments = list(inspect.signature(part).parameters)
    except ValueError:  # A compiled constructor, and so one of ours.
        return True
    return _accepts(part, 1) and arguments[0] != "scenario"


def _accepts(function: Any, count: int) -> bool:
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # Compiled code need not say.
        return True
    return True


def _check_methods(built: Any, noun: str) -> None:
    methods = {"step": _STEPS[noun]}
    if isinstance(built, BaseController):
        methods["decide"] = "world", "constraints"
    for method, arguments in methods.items():
        if not _accepts(getattr(built, method, None), len(arguments)):
            raise InputError(
                f"The {noun} {type(built).__qualname__} needs a method "
                f"{method}(self, {', '.join(arguments)})."
            )


def _unbuilt(part: Any) -> Any:
    return part.part if isinstance(part, Builder) else part


def _own_planner(controller: Any) -> Any:
    """One that is built from the scenario has a planner only if its plug-in names one."""
    return getattr(controller, "planner", None) if _takes_config(controller) else None


def plugin_of(chosen: Any) -> ControllerPlugin:
    """From a name, a controller's class, or a plug-in whose parts may be names or classes too."""
    if isinstance(chosen, str):
        return plugin_named(chosen)
    plugin: Any = chosen if isinstance(chosen, ControllerPlugin) else ControllerPlugin(chosen)
    controller, planner = _unbuilt(plugin.controller), _unbuilt(plugin.planner)
    if isinstance(controller, str):
        controller = _unbuilt(plugin_named(controller).controller)
    planner = planner or _own_planner(controller)
    planner = PLANNERS.load(planner) if isinstance(planner, str) else planner
    return ControllerPlugin(
        Builder(controller, "controller"), Builder(planner, "planner") if planner else None
    )


def plugin_named(name: str) -> ControllerPlugin:
    """A controller with its own planner, or with another as in `eco+mine:Planner`."""
    controller, planner = controller_and_planner(name)
    if isinstance(found := CONTROLLERS.load(controller), str):
        raise InputError(f"{controller!r} is neither a controller class nor a Family.")
    plugin = plugin_of(found)
    if not planner:
        return plugin
    return plugin_of(ControllerPlugin(plugin.controller, PLANNERS.load(planner)))


def parts_of(plugin: ControllerPlugin) -> list[Any]:
    """The controller's class, and then the planner's if there is one."""
    return [_unbuilt(builder) for builder in (plugin.controller, plugin.planner) if builder]


def name_of(chosen: Any) -> str:
    """The name that loads it again, as far as it has one."""
    if isinstance(chosen, str):
        return chosen
    controller, *planner = parts_of(plugin_of(chosen))
    name = CONTROLLERS.name_of(controller)
    if not planner or planner[0] is _own_planner(controller):
        return name
    return f"{name}+{PLANNERS.name_of(planner[0])}"


Given = Mapping[str, Any]
"""Controllers that were passed in Python, by the names that they have in the scenario."""


def plugins_in(scenario: Scenario, given: Given | None = None) -> dict[str, ControllerPlugin]:
    """Of each controller that drives a vehicle, by name. The leader's comes first."""
    scenario.require_trust()
    names = dict.fromkeys(map(scenario.controller_of, scenario.numbers))
    return {name: plugin_of((given or {}).get(name, name)) for name in names}


def plugin_for(scenario: Scenario, given: Given | None = None) -> ControllerPlugin:
    """The whole platoon's: each vehicle's own controller, and the planner of the leader's."""
    plugins = plugins_in(scenario, given)

    def controller(present: Scenario, number: int) -> Controller:
        return plugins[present.controller_of(number)].controller(present, number)

    return ControllerPlugin(controller, plugins[scenario.controller_of(1)].planner)
