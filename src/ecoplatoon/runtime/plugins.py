"""The controllers by name, and the adapter between a scenario and what they may know of it."""

import functools
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass

from ecoplatoon.errors import InputError
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.control.acc import AdaptiveCruise
from ecoplatoon.onboard.control.eco import EcoController
from ecoplatoon.onboard.control.interface import Controller
from ecoplatoon.onboard.control.published import PublishedController
from ecoplatoon.onboard.planning.eco import EcoPlanner
from ecoplatoon.onboard.planning.interface import Planner
from ecoplatoon.onboard.planning.published import PublishedPlanner
from ecoplatoon.scenario.schema import Scenario


@dataclass(frozen=True)
class ControllerPlugin:
    """How to build a controller for each vehicle, and the planner that goes with them."""

    controller: Callable[[Scenario, int], Controller]
    """Called as `controller(scenario, number)`. The leader's number is 1."""
    planner: Callable[[Scenario], Planner] | None = None


def _built_in(
    controller: Callable[[OnboardConfig], Controller],
    planner: Callable[[OnboardConfig], Planner] | None = None,
) -> ControllerPlugin:
    """A user's own controller is handed the scenario. Ours get only what a vehicle could know."""
    return ControllerPlugin(
        lambda scenario, number: controller(scenario.known_to(number)),
        (lambda scenario: planner(scenario.known_to(1))) if planner else None,
    )


PLUGINS = {
    "eco": _built_in(EcoController, EcoPlanner),
    "published": _built_in(PublishedController, PublishedPlanner),
    "soft": _built_in(PublishedController, functools.partial(PublishedPlanner, strict=False)),
    "acc": _built_in(AdaptiveCruise),
}


def plugin_named(name: str) -> ControllerPlugin:
    """A built-in name, or `module:name` for a controller class or a plug-in of one's own."""
    if name.lower() in PLUGINS:
        return PLUGINS[name.lower()]
    if ":" not in name:
        raise InputError(
            f"There is no controller {name!r}. Choose from {', '.join(PLUGINS)}, "
            "or give your own as module:Class."
        )
    try:
        found = pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError, SyntaxError) as error:
        raise InputError(
            f"Cannot load the controller {name!r}: {error}. Is its folder on PYTHONPATH?"
        ) from None
    if not (isinstance(found, ControllerPlugin) or callable(found)):
        raise InputError(f"{name!r} is neither a controller class nor a Family.")
    return found if isinstance(found, ControllerPlugin) else ControllerPlugin(found)
