"""The quality of service of each topic, for nodes and for bags alike."""

from typing import NamedTuple

from ecoplatoon.core.messages import (
    Agreement,
    Command,
    Explanation,
    LikelyEnds,
    Message,
    Plan,
    PlannerStatus,
    Prediction,
    Roster,
    Signals,
    StopOrder,
    Truth,
    VehicleState,
)


class Qos(NamedTuple):
    reliable: bool
    latched: bool
    """Transient local: a late joiner gets the last `depth` messages."""
    depth: int
    lifespan: float = 0.0
    """s after which a message is no longer handed out, or 0 for never."""


LATEST = Qos(reliable=True, latched=True, depth=1)
"""What publishers offer. Every kind of subscriber can connect, and a late one gets the present."""
FLEETING = LATEST._replace(lifespan=1.0)
"""For what is published only while somebody listens, whose last message is not the present."""
NEWEST = Qos(reliable=False, latched=False, depth=1)
IN_STEP = Qos(reliable=True, latched=True, depth=10)
REPORTS = Qos(reliable=True, latched=False, depth=1_000)
EVERYTHING = Qos(reliable=True, latched=True, depth=100_000)
BACKLOG = Qos(reliable=True, latched=False, depth=100_000)


def offered(kind: type[Message], lockstep: bool, command_life: float) -> Qos:
    if kind is Truth:
        return FLEETING
    if (
        kind in (Command, Explanation) and not lockstep
    ):  # In lockstep, time stands until the next one.
        return LATEST._replace(lifespan=command_life)
    each_period = VehicleState, Agreement, Roster, Signals, LikelyEnds, Prediction, PlannerStatus
    if lockstep and kind in each_period:
        return LATEST._replace(depth=2)  # A reader may be one period behind, and needs them all.
    return LATEST


def requested(kind: type[Message], lockstep: bool, is_trigger: bool) -> Qos:
    if lockstep:  # One lost message would stall the run.
        return IN_STEP
    if kind in (Plan, StopOrder):  # Sent once, and needed by a node that starts late.
        return LATEST
    # A resent or queued sample is an old one, and the next is a period away.
    return NEWEST if is_trigger else NEWEST._replace(depth=5)
