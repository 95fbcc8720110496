"""What a controller's `step` is handed beside its state."""

import math
from dataclasses import dataclass, field

from ecoplatoon.core.messages import Plan, Prediction, VehicleState
from ecoplatoon.onboard.config import Contracts
from ecoplatoon.onboard.envelope import NO_CONTRACTS
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.estimation.world_model import Forces, Platoon, WorldModel
from ecoplatoon.onboard.rules.constraints import Constraints


@dataclass
class Inbox:
    """The newest of everything that a vehicle has heard.

    It is filled from the world model before each step. `signals` is the vehicle's own tracker, and
    is only to be read.
    """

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
    """The braking contracts that hold now."""
    coming_terms: Contracts = NO_CONTRACTS
    """Those that its gap should be fit for, because they are about to begin or to end."""
    easing: float = 0.0
    """m/s by which the vehicles behind ask the front to ease off, so that they can close up."""
    world: WorldModel | None = None
    constraints: Constraints | None = None
    """What the rules ask for: where to stop and until when, and how fast to go at most."""

    @classmethod
    def of(cls, world: WorldModel, constraints: Constraints) -> "Inbox":
        predictions, plan, planner_heard, has_planner, uncertainty, easing = world.platoon
        return cls(
            *(world.signals, dict(predictions), plan, planner_heard, uncertainty, has_planner),
            *(world.contracts, world.coming_contracts, easing, world, constraints),
        )

    def unpacked(self, state: VehicleState, forces: Forces) -> tuple[WorldModel, Constraints]:
        """With whatever a controller that wraps another has changed, such as the plan."""
        if self.world is None or self.constraints is None:
            raise ValueError("A built-in controller needs the inbox that its step was handed.")
        heard = self.predictions, self.plan, self.planner_heard, self.has_planner
        platoon = Platoon(*heard, self.predecessor_doubt, self.easing)
        return self.world._replace(state=state, forces=forces, platoon=platoon), self.constraints
