"""What every controller is."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np

from ecoplatoon.core.messages import Fallback, Mode, Plan, Prediction, VehicleState
from ecoplatoon.errors import InputError
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.control.inbox import Inbox
from ecoplatoon.onboard.estimation.world_model import Forces, WorldModel
from ecoplatoon.onboard.part import Part, checked_motion
from ecoplatoon.onboard.rules.constraints import Constraints


@dataclass(slots=True)
class Decision:
    """A controller's answer. Only the acceleration is needed."""

    acceleration: float
    """m/s² to settle at. It becomes traction or brake, and passes the safety filter."""
    prediction: Prediction | None = None
    """For the vehicles behind. Without it, they are told that the acceleration fades out."""
    plan: Plan | None = None
    """A plan that the vehicle has just made for itself."""
    mode: Mode = Mode.CRUISE
    fallback: Fallback = Fallback.NONE
    solve_time: float = 0.0
    easing: float = 0.0
    """m/s by which it asks the front to ease off, for itself and those behind."""


class Controller(Protocol):
    """Drives one vehicle.

    When its tuning is set while it drives, it is built again. If it has a method `resume`, that is
    then called with its predecessor, to take over whatever that had remembered.

    Two attributes are optional. `uses_contracts = False` keeps it out of braking contracts, and
    `amber_deceleration` makes the rules stop it on amber whenever so many m/s² are enough.
    """

    def step(self, state: VehicleState, forces: Forces, inbox: Inbox) -> Decision:
        """Called once per control period."""


def uses_contracts(controller: Controller) -> bool:
    return bool(getattr(controller, "uses_contracts", True))


class BaseController(Part, ABC):
    """Drives one vehicle from its world model, and leaves stop or go to the rules.

    Its class attributes declare what it can do. It may have `resume` and `amber_deceleration`, as
    any `Controller` may.
    """

    planner: ClassVar[Any] = None
    """The class of the planner that it is run with, unless the user names another."""
    uses_contracts: ClassVar[bool] = True
    """Whether it agrees on braking limits with its neighbours."""

    @classmethod
    def extra_time_gap(cls, config: OnboardConfig) -> float | None:
        """The s of headway that it adds to the envelope's, or None if it has a policy of its own.

        The summary explains a built-in controller's wide gap by this.
        """
        return None

    @abstractmethod
    def decide(self, world: WorldModel, constraints: Constraints) -> Decision:
        """Called once per control period."""

    def step(self, state: VehicleState, forces: Forces, inbox: Inbox) -> Decision:
        return self.decide(*inbox.unpacked(state, forces))


def decider(controller: Controller) -> Callable[[WorldModel, Constraints], Decision]:
    """How the pipeline asks a controller. The answers of a user's own are checked."""
    kind: Any = type(controller)
    if isinstance(controller, BaseController) and kind.step is BaseController.step:
        if kind.__module__.startswith("ecoplatoon.onboard."):
            return controller.decide
        decide: Any = kind.decide
        return lambda world, rules: checked_decision(decide(controller, world, rules), controller)
    kept: Inbox | None = None  # Always the same object, since a controller may hold on to it.
    step: Any = controller.step

    def ask(world: WorldModel, constraints: Constraints) -> Decision:
        nonlocal kept
        inbox = Inbox.of(world, constraints)
        vars(kept := kept or inbox).update(vars(inbox))
        return checked_decision(step(world.state, world.forces, kept), controller)

    return ask


def checked_decision(answer: Any, controller: object) -> Decision:
    who = f"The controller {type(controller).__qualname__}"
    if not isinstance(answer, Decision):
        raise InputError(
            f"{who} returned {answer!r:.60}. It must return api.Decision(acceleration), in m/s²."
        )
    given: Any = answer
    if np.ndim(given.acceleration) or np.asarray(given.acceleration).dtype.kind not in "fiu":
        raise InputError(
            f"{who} gave {given.acceleration!r:.60} as its acceleration, which is no number."
        )
    if not (isinstance(given.mode, Mode) and isinstance(given.fallback, Fallback)):
        raise InputError(
            f"{who} must give its mode as an api.Mode, and a fallback as api.Fallback."
        )
    answer.acceleration = float(given.acceleration)
    answer.prediction = checked_motion(given.prediction, Prediction, who)
    answer.plan = checked_motion(given.plan, Plan, who)
    return answer
