"""Whether a command is still good, for a plant that moves whether or not one comes."""

import math

from ecoplatoon.core.messages import Command
from ecoplatoon.scenario.schema import Scenario

KEPT_STATES = 50
IN_TRANSIT = 0.02  # s that the next command may take to arrive, which `command_delay` covers.


class CommandWatch:
    """A command counts only as the answer to a state from this very plant, and ages from then.

    So neither a command from a recording nor a wrong stamp can move a vehicle.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._longest = scenario.control.period + scenario.safety.command_timeout
        self._states: dict[float, float] = {}
        self._command: Command | None = None
        self._measured = -math.inf

    def note_state(self, stamp: float, now: float) -> None:
        self._states.pop(stamp, None)
        self._states[stamp] = now
        if len(self._states) > KEPT_STATES:
            del self._states[next(iter(self._states))]

    def receive(self, command: Command) -> None:
        measured = self._states.get(command.stamp, -math.inf)
        if command.is_valid() and measured > self._measured:
            self._command, self._measured = command, measured

    def valid_command(self, now: float) -> Command | None:
        """None means: brake fully."""
        valid_for = min(self._command.valid_for, self._longest) if self._command else 0.0
        return self._command if now <= self._measured + valid_for + IN_TRANSIT else None

    def is_lost(self, now: float) -> bool:
        """Whether commands have stopped, and are not merely late."""
        return now > self._measured + self._longest + IN_TRANSIT
