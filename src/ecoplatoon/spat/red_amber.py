"""Red-and-amber, J2735's pre-Movement, which may lie between stop-And-Remain and green."""

import math
from collections.abc import Sequence

from ecoplatoon.core.route_map import Light
from ecoplatoon.spat.timing import EVENTS, MovementEvent

RED, RED_AMBER = EVENTS[Light.RED], "pre-Movement"
LONGEST_GAP = 1.05  # s. The slowest feeds send once a second, and a longer gap may hide a phase.
LONGEST_RED_AMBER = 10.0  # s. A longer one is a controller that hung, and teaches nothing.


class RedAmber:
    """One signal group's red-and-amber, which it counts as the last part of the red.

    Until it has heard how long that lasts, it lasts anything up to `allowance`.
    """

    def __init__(self, allowance: float) -> None:
        self._shortest, self._longest = 0.0, allowance
        self._name, self._stamp = "", -math.inf
        self._announced_end = math.inf
        self._began: float | None = None

    def read(
        self, events: Sequence[MovementEvent], names: Sequence[str], stamp: float
    ) -> list[MovementEvent]:
        """A frame's events, with each red ending where green begins. `names` are J2735's."""
        if not self._stamp - LONGEST_GAP < stamp <= self._stamp:  # Not repeated or overtaken.
            self._learn(events[0], names[0], stamp)
        read: list[MovementEvent] = []
        for index, (event, name) in enumerate(zip(events, names, strict=False)):
            if name == RED_AMBER and index and names[index - 1] == RED:
                read[-1] = self._joined(read[-1], event)
            elif name == RED and index == len(events) - 1:
                read.append(self._with_red_amber(event))
            elif name == RED_AMBER and not index and self._began is not None:
                left = self._began + self._longest - stamp
                is_open = event.latest is None and left >= (event.earliest or 0.0)
                read.append(event._replace(latest=left) if is_open else event)
            else:
                read.append(event)
        return read

    def _learn(self, present: MovementEvent, name: str, stamp: float) -> None:
        if abs(stamp - self._stamp) > LONGEST_GAP:
            self._began = None
        elif name != self._name:
            # Between two frames, the end that was announced says best when the change came.
            changed = self._announced_end if self._stamp < self._announced_end < stamp else stamp
            began = changed if self._name == RED else self._began
            is_green = present.state is Light.GREEN
            if is_green and began is not None and changed - began <= LONGEST_RED_AMBER:
                self._shortest = self._longest = round(changed - began, 1)
            self._began = began if name == RED_AMBER else None
        self._name, self._stamp = name, stamp
        self._announced_end = math.inf if present.latest is None else stamp + present.latest

    def _joined(self, red: MovementEvent, listed: MovementEvent) -> MovementEvent:
        """The listed red-and-amber's ends, and estimates for those that it leaves out."""
        estimate = self._with_red_amber(red)
        if red.latest is not None and listed.latest is not None and listed.latest < math.inf:
            estimate = estimate._replace(likely=_later(red.likely, listed.latest - red.latest))
        pairs = zip(listed[1:], estimate[1:], strict=True)
        return MovementEvent(Light.RED, *(own if end is None else end for end, own in pairs))

    def _with_red_amber(self, red: MovementEvent) -> MovementEvent:
        return red._replace(
            earliest=_later(red.earliest, self._shortest),
            latest=_later(red.latest, self._longest),
            likely=_later(red.likely, self._longest),
        )


def _later(end: float | None, by: float) -> float | None:
    return None if end is None else end + by
