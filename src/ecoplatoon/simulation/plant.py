"""The one interface behind which every simulator sits."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from ecoplatoon.model.messages import Signals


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


class Plant(Protocol):
    def platoon(self) -> Sequence[Body]:
        """Leader first."""

    def traffic(self) -> Mapping[int, Body]:
        """The unconnected vehicles that are in the lane now, each under a lasting number."""

    def signals(self, time: float) -> Signals | None:
        """The broadcast of a plant that has lights of its own."""

    def step(self, time: float, efforts: Sequence[Effort], gaps: Sequence[float]) -> list[Applied]:
        """Move everything on from `time` by one control period."""

    def close(self) -> None: ...
