"""A simulated radio, applied at the receiver.

Each message's fate is a hash of the seed, the link and its stamp. So it is the same in one process
and in many, and again in a replay, in whatever order messages arrive.
"""

import hashlib
import struct
from typing import Any

from ecoplatoon.core.messages import Agreement, LikelyEnds, Prediction, Signals, VehicleState
from ecoplatoon.scenario.schema import Scenario

_LOSS, _JITTER, _BURST_PHASE = range(3)
ByRadio = Agreement | LikelyEnds | Prediction | Signals


class Radio:
    def __init__(self, scenario: Scenario, receiver: int) -> None:
        self._network, self._seed, self._receiver = scenario.network, scenario.seed, receiver

    def arrival(self, message: ByRadio) -> float | None:
        """When the message arrives, or None if it never does."""
        network, stamp = self._network, message.stamp
        link, sender = (
            ("v2i", 0) if isinstance(message, Signals | LikelyEnds) else ("v2v", message.vehicle)
        )
        if any(outage.link == link and outage.covers(stamp) for outage in network.outages):
            return None
        if network.loss:
            slot = stamp
            if network.burst:
                slot = (stamp / network.burst + self._chance(_BURST_PHASE, sender, 0.0)) // 1
            if self._chance(_LOSS, sender, slot) < network.loss:
                return None
        jitter = network.jitter * self._chance(_JITTER, sender, stamp) if network.jitter else 0.0
        return stamp + network.delay + jitter

    def audible(self, message: ByRadio, state: VehicleState) -> ByRadio | None:
        """As much of the message as was sent from within range."""
        reach = self._network.range
        if reach is None:
            return message
        if not isinstance(message, Signals | LikelyEnds):
            sent_from = message.position if isinstance(message, Agreement) else message.positions[0]
            return message if abs(sent_from - state.position) <= reach else None
        near: list[Any] = [s for s in message.signals if abs(s.position - state.position) <= reach]
        return type(message)(message.stamp, tuple(near))

    def _chance(self, purpose: int, sender: int, time: float) -> float:
        key = struct.pack("<4qd", self._seed, purpose, sender, self._receiver, time)
        return int.from_bytes(hashlib.blake2b(key, digest_size=6).digest(), "little") / 2**48
