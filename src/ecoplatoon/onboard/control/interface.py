"""What every controller is."""

import math
from dataclasses import dataclass, field
from typing import Protocol

from ecoplatoon.core.messages import Fallback, Mode, Plan, Prediction, VehicleState
from ecoplatoon.onboard.config import Contracts
from ecoplatoon.onboard.envelope import NO_CONTRACTS
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker


@dataclass
class Inbox:
    """The newest of everything that a vehicle has heard."""

    signals: SignalTracker
    predictions: dict[int, Prediction] = field(default_factory=dict)
    """By the sender's number in the platoon as it now is."""
    plan: Plan | None = None
    planner_heard: float = -math.inf
    predecessor_doubt: float = 0.0
    """m by which the predecessor says that its own position may be off."""
    has_planner: bool = True
    """False for a vehicle that has taken over the lead."""
    terms: Contracts = NO_CONTRACTS
    """The braking limits that hold now."""
    coming_terms: Contracts = NO_CONTRACTS
    """Those that its gap should be fit for, because they are about to begin or to end."""
    easing: float = 0.0
    """m/s by which the vehicles behind ask the front to ease off, so that they can close up."""


@dataclass(slots=True)
class Forces:
    """What the vehicle is taken to feel right now, per unit mass, in m/s²."""

    actuator: float
    """Traction less brake, after the lag."""
    resistance: float
    """Slope, rolling and drag, with `bias`."""
    bias: float
    """The resistance that the model lacks, as the disturbance observer has learnt it."""

    @property
    def acceleration(self) -> float:
        return self.actuator - self.resistance


@dataclass(slots=True)
class Decision:
    """A controller's answer. Only the acceleration is needed."""

    acceleration: float
    """m/s² to settle at. It becomes traction or brake, and passes the safety layer."""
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
    """

    def step(self, state: VehicleState, forces: Forces, inbox: Inbox) -> Decision:
        """Called once per control period."""
