"""The quality of service of each topic, for nodes and for bags alike."""

from typing import NamedTuple

from ecoplatoon.model.messages import Message, Plan


class Qos(NamedTuple):
    reliable: bool
    latched: bool
    """Transient local: a late joiner gets the last `depth` messages."""
    depth: int


OFFERED = Qos(reliable=True, latched=True, depth=2_000)
"""Every publisher offers the most, so that each subscriber can ask for what suits it. The depth is
for the recorder, which a lockstep run can leave seconds behind."""
IN_STEP = Qos(reliable=True, latched=True, depth=10)
LATEST = Qos(reliable=True, latched=True, depth=1)
EVERYTHING = Qos(reliable=True, latched=True, depth=100_000)


def requested(kind: type[Message], lockstep: bool, is_trigger: bool) -> Qos:
    if lockstep:  # One lost message would stall the run.
        return IN_STEP
    if kind is Plan:  # Rare, and needed by a leader that starts late.
        return LATEST
    # A resent or queued sample is an old one, and the next is a period away.
    return Qos(reliable=False, latched=False, depth=1 if is_trigger else 5)
