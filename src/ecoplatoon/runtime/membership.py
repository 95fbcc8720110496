"""A vehicle's place in a platoon that others join and leave."""

from ecoplatoon.core.messages import Roster
from ecoplatoon.scenario.schema import Scenario


class Membership:
    """One vehicle's view of who is in its platoon.

    A controller knows only the platoon as it now is, in which the leader is 1.
    """

    def __init__(self, scenario: Scenario, number: int) -> None:
        self._number, self._numbers = number, scenario.numbers
        self.members = tuple(scenario.numbers)

    def hear(self, roster: Roster) -> bool:
        """Returns whether anything has changed. A vehicle that is no member drives alone."""
        listed = tuple(number for number in self._numbers if number in roster.members)
        before, self.members = self.members, listed if self._number in listed else (self._number,)
        return self.members != before

    @property
    def rank(self) -> int:
        return self.members.index(self._number) + 1
