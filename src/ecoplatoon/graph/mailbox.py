"""Holds a node's incoming messages until they are due.

A step sees what was sent in the periods before it, and in lockstep the signals of its own too. So
no vehicle waits for another within a period, and what a step sees does not depend on who was faster.
"""

import math
from collections import deque

from ecoplatoon.graph.description import Wiring
from ecoplatoon.graph.radio import Radio
from ecoplatoon.graph.topics import NAMES, Topic
from ecoplatoon.model.messages import (
    Message,
    Plan,
    PlannerStatus,
    Prediction,
    Signals,
    VehicleState,
)
from ecoplatoon.model.scenario import Scenario

ROUNDING = 1e-7
LONGEST_DELAY = 30.0  # s. A message from further in the future has a wrong stamp.
CAPACITY = 4_000


class Mailbox:
    def __init__(self, scenario: Scenario, wiring: Wiring, lockstep: bool) -> None:
        self._lockstep = lockstep
        self._period = scenario.control.period
        self._radio = Radio(scenario, wiring.vehicle)
        self._newest = dict.fromkeys(wiring.inputs, -math.inf)
        self._announced_plan = -math.inf
        self._waiting: deque[tuple[float, Message]] = deque(maxlen=CAPACITY)

    def put(self, message: Message) -> None:
        topic, due = Topic.of(message), message.stamp
        self._newest[topic] = max(self._newest[topic], message.stamp)
        if isinstance(message, PlannerStatus):
            self._announced_plan = max(self._announced_plan, message.plan_stamp)
        if not (self._lockstep and isinstance(message, Signals)):
            due += self._period / 2
        if isinstance(message, Prediction | Signals):
            arrival = self._radio.arrival(message)
            if arrival is None:
                return
            due = max(due, arrival)
        self._waiting.append((due, message))

    def missing(self, now: float) -> list[Topic]:
        """The topics that a lockstep run must still wait for before its step at `now`."""
        before = now - self._period if now > 0 else -math.inf
        needed = {Signals: now, Plan: self._announced_plan}
        return [
            topic
            for topic, newest in self._newest.items()
            if newest + 1e-5 < needed.get(topic.kind, before)
        ]

    def take(self, trigger: Message) -> list[Message]:
        """Everything that is due by the trigger's time, in an order that is always the same."""
        now = trigger.stamp + ROUNDING
        due = sorted((entry for entry in self._waiting if entry[0] <= now), key=_order)
        later = [entry for entry in self._waiting if now < entry[0] <= now + LONGEST_DELAY]
        self._waiting.clear()
        self._waiting.extend(later)
        messages: list[Message] = []
        for _, message in due:
            if isinstance(message, Prediction | Signals) and isinstance(trigger, VehicleState):
                if heard := self._radio.audible(message, trigger):
                    messages.append(heard)
            else:
                messages.append(message)
        return messages


def _order(entry: tuple[float, Message]) -> tuple[float, float, str]:
    due, message = entry
    return due, message.stamp, NAMES[type(message)]
