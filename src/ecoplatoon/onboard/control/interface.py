"""What every controller is."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ecoplatoon.core.messages import Fallback, Mode, Plan, Prediction, VehicleState
from ecoplatoon.onboard.control.inbox import Inbox
from ecoplatoon.onboard.estimation.world_model import Forces, WorldModel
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


def decider(controller: Controller) -> Callable[[WorldModel, Constraints], Decision]:
    """How the pipeline asks a controller. One whose `step` only unpacks the inbox is spared it."""
    if isinstance(controller, ConstrainedController) and (
        getattr(controller.step, "__func__", None) is ConstrainedController.step
    ):
        return controller.decide
    kept: Inbox | None = None  # Always the same object, since a controller may hold on to it.

    def ask(world: WorldModel, constraints: Constraints) -> Decision:
        nonlocal kept
        inbox = Inbox.of(world, constraints)
        vars(kept := kept or inbox).update(vars(inbox))
        return controller.step(world.state, world.forces, kept)

    return ask


class ConstrainedController(ABC):
    """A controller that reads the world model, and leaves stop or go to the rules."""

    @abstractmethod
    def decide(self, world: WorldModel, constraints: Constraints) -> Decision:
        """Called once per control period."""

    def step(self, state: VehicleState, forces: Forces, inbox: Inbox) -> Decision:
        return self.decide(*inbox.unpacked(state, forces))
