"""Holds a node's incoming messages until they are due.

A step sees what was sent in the periods before it, and in lockstep the signals of its own too. So
no vehicle waits for another within a period, and who was faster makes no difference.
"""

import heapq
import math

from ecoplatoon.core.messages import (
    Agreement,
    LikelyEnds,
    Message,
    Plan,
    PlannerStatus,
    Prediction,
    Roster,
    Signals,
    VehicleState,
)
from ecoplatoon.runtime.description import Wiring
from ecoplatoon.runtime.radio import Radio
from ecoplatoon.runtime.topics import Topic
from ecoplatoon.scenario.faults import NetworkSettings
from ecoplatoon.scenario.schema import Scenario

ROUNDING = 1e-7
BY_RADIO = (Agreement, LikelyEnds, Prediction, Signals)
OPTIONAL = (Agreement, LikelyEnds)
CAPACITY = 4_000


class Mailbox:
    """A node's incoming messages, each held until it is due."""

    def __init__(self, scenario: Scenario, wiring: Wiring, lockstep: bool) -> None:
        self._lockstep = lockstep
        self._period = scenario.control.period
        self._radio = (
            None if scenario.network == NetworkSettings() else Radio(scenario, wiring.vehicle)
        )
        self._newest = dict.fromkeys(wiring.inputs, -math.inf)
        self._announced_plan = -math.inf
        self._ranks = {topic: rank for rank, topic in enumerate(wiring.inputs + wiring.optional)}
        self._received = 0
        # A heap, by due time, stamp, topic and arrival.
        self._waiting: list[tuple[float, float, int, int, Message]] = []

    def put(self, topic: Topic, message: Message) -> None:
        due = message.stamp
        # Not every sender knows these, so they are waited for only once one has come.
        if due > self._newest.get(topic, -math.inf if topic.kind in OPTIONAL else math.inf):
            self._newest[topic] = due
        if isinstance(message, PlannerStatus):
            self._announced_plan = max(self._announced_plan, message.plan_stamp)
        if not (self._lockstep and topic.kind in (Signals, Roster)):
            due += self._period / 2
        if self._radio and isinstance(message, BY_RADIO):
            arrival = self._radio.arrival(message)
            if arrival is None:
                return
            due = max(due, arrival)
        self._received += 1
        heapq.heappush(
            self._waiting, (due, message.stamp, self._ranks[topic], self._received, message)
        )
        if len(self._waiting) > CAPACITY:  # No step has taken any for long, or the stamps are wild.
            self._waiting = sorted(self._waiting, key=lambda entry: entry[3])[CAPACITY // 2 :]
            heapq.heapify(self._waiting)

    def missing(self, now: float) -> list[Topic]:
        """The topics that a lockstep run must still wait for before its step at `now`."""
        before = now - self._period if now > 0 else -math.inf
        needed = {Signals: now, Roster: now, Plan: self._announced_plan}
        return [
            topic
            for topic, newest in self._newest.items()
            if newest + 1e-5 < needed.get(topic.kind, before)
        ]

    def take(self, trigger: Message) -> list[Message]:
        """Everything that is due by the trigger's time, in an order that is always the same."""
        now, waiting, messages = trigger.stamp + ROUNDING, self._waiting, []
        while waiting and waiting[0][0] <= now:
            message: Message | None = heapq.heappop(waiting)[-1]
            if self._radio and isinstance(message, BY_RADIO) and isinstance(trigger, VehicleState):
                message = self._radio.audible(message, trigger)
            if message is not None:
                messages.append(message)
        return messages
