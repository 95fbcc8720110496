"""The one interface behind which every simulator sits."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

from ecoplatoon.core.messages import Signals
from ecoplatoon.runtime.run import Others


class Body(NamedTuple):
    """A vehicle as it truly is."""

    position: float
    speed: float
    acceleration: float
    length: float


class Effort(NamedTuple):
    """Newtons at the wheels."""

    traction: float
    brake: float


class Applied(NamedTuple):
    """The means over one period."""

    acceleration: float
    traction: float
    brake: float


class View(NamedTuple):
    """From one of the platoon's vehicles."""

    ahead: Body
    """The next vehicle in its lane."""
    sensed: Body
    """That, or something that it must stop for sooner."""


class Plant(Protocol):
    def platoon(self) -> Sequence[Body]:
        """Leader first."""

    def traffic(self) -> Mapping[int, Body]:
        """The unconnected vehicles that are in the lane now, each under a lasting number."""

    def views(self) -> Sequence[View] | None:
        """Of a plant in which positions alone do not say what is ahead."""

    def signals(self, time: float) -> Signals | None:
        """The broadcast of a plant that has lights of its own."""

    def step(self, time: float, efforts: Sequence[Effort], gaps: Sequence[float]) -> list[Applied]:
        """Move everything on from `time` by one control period."""

    def wind_down(self) -> Iterator[Others | None]:
        """After the run: lets the other traffic finish, bit by bit. Its figures come last."""

    def close(self) -> None: ...
