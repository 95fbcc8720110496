"""What must outlive a restart or a step of the clock. All else on a vehicle may be rebuilt."""

from typing import NamedTuple

from ecoplatoon.core.messages import Source
from ecoplatoon.onboard.config import NO_LIMIT, DecelerationLimit

BY_ORDER = "an operator has ordered a stop"


class Commitments(NamedTuple):
    """What the pipeline has bound itself to."""

    contract: DecelerationLimit = NO_LIMIT
    """The limit that the vehicle behind may be counting on."""
    is_offered: bool = False
    """False for a contract that is withdrawn, and binds only until that is confirmed."""
    crossing: tuple[float, ...] = ()
    """The lines that it is too near to stop for, and so must clear."""


UNCOMMITTED = Commitments()


class Retained(NamedTuple):
    """All that a controller's node hands on to its next life."""

    stop_reason: str = ""
    """Why it must come to rest, and stay so until an operator engages it."""
    brake_share: float = 1.0
    """Of their stated force, that the brakes have been found to give."""
    commitments: Commitments = UNCOMMITTED

    @property
    def stop(self) -> Source:
        if not self.stop_reason:
            return Source.NONE
        return Source.OPERATOR_STOP if self.stop_reason == BY_ORDER else Source.FAULT_STOP
