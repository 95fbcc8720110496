"""A component with its mailbox: all of a node but the transport."""

import math
from collections import Counter, deque

from ecoplatoon.core.messages import Message, StopOrder, Tuning
from ecoplatoon.onboard.retained import Retained
from ecoplatoon.runtime.components import build_component
from ecoplatoon.runtime.description import Wiring
from ecoplatoon.runtime.mailbox import Mailbox
from ecoplatoon.runtime.plugins import ControllerPlugin
from ecoplatoon.runtime.retuning import retuned
from ecoplatoon.runtime.topics import Topic
from ecoplatoon.runtime.vehicle_component import VehicleComponent
from ecoplatoon.scenario.schema import Scenario

# This many old triggers in a row, each later than the last, mean that the clock was set back.
JUMP_EVIDENCE = 3


class Station:
    """A component with its mailbox.

    In lockstep, a step waits for all its inputs. In real time it waits for nothing.
    """

    def __init__(
        self,
        scenario: Scenario,
        plugin: ControllerPlugin,
        wiring: Wiring,
        *,
        lockstep: bool,
        waits: bool = True,
    ) -> None:
        self.wiring = wiring
        self.dropped: Counter[str] = Counter()
        self.resets = 0
        self._scenario, self._plugin, self._lockstep = scenario, plugin, lockstep
        self._waits = lockstep and waits
        self._tunings: deque[Tuning] = deque()
        self.start_with(Retained())

    @property
    def retained(self) -> Retained:
        component = self.component
        return component.retained if isinstance(component, VehicleComponent) else Retained()

    def _start_afresh(self) -> None:
        self.start_with(self.retained)

    def start_with(self, retained: Retained) -> None:
        """Forgets everything else."""
        self.component = build_component(self._scenario, self._plugin, self.wiring, retained)
        self._mailbox = Mailbox(self._scenario, self.wiring, self._lockstep)
        self._triggers: deque[Message] = deque()
        self._old_stamps: list[float] = []
        self._newest = -math.inf

    def receive(self, message: Message) -> list[Message]:
        """Take one message. Returns whatever is to be published as a result."""
        if message.is_valid():
            return self.receive_valid(Topic.of(message), message)
        self.dropped["malformed"] += 1
        return []

    def receive_valid(self, topic: Topic, message: Message) -> list[Message]:
        """For a caller that has looked at the message already."""
        if isinstance(message, Tuning):
            if message.node == self.wiring.role:
                self._tunings.append(message)
        elif isinstance(message, StopOrder):  # Not by the mailbox, which a wrong clock can empty.
            if isinstance(self.component, VehicleComponent):
                self.component.order(message)
        elif topic != self.wiring.trigger:
            self._mailbox.put(topic, message)
            if not self._triggers:
                return []
        elif self._is_in_order(message.stamp):
            self._triggers.append(message)
        else:
            self.dropped["out of order"] += 1
        outputs: list[Message] = []
        while self._triggers and not (self._waits and self.waiting_for()):
            trigger = self._triggers.popleft()
            while self._tunings and self._tunings[0].stamp < trigger.stamp:
                self._retune(self._tunings.popleft())
            outputs += self.component.step(trigger, self._mailbox.take(trigger))
        return outputs

    def _retune(self, tuning: Tuning) -> None:
        self._scenario = retuned(self._scenario, tuning)
        if tuning.at_start:
            self.component = build_component(
                self._scenario, self._plugin, self.wiring, self.retained
            )
        else:
            self.component.retune(self._scenario.control)

    def waiting_for(self) -> list[Topic]:
        if not (self._waits and self._triggers):
            return []
        return self._mailbox.missing(self._triggers[0].stamp)

    def _is_in_order(self, stamp: float) -> bool:
        if stamp <= self._newest:
            if self._old_stamps and stamp <= self._old_stamps[-1]:
                self._old_stamps.clear()
            self._old_stamps.append(stamp)
            if len(self._old_stamps) < JUMP_EVIDENCE:
                return False
            self.resets += 1
            self._start_afresh()
        self._old_stamps.clear()
        self._newest = stamp
        return True
