"""What a vehicle knows of its route before it has heard anything."""

import itertools
from dataclasses import dataclass
from enum import Enum

from ecoplatoon.core.road import Road


class Light(str, Enum):
    RED = "red"
    GREEN = "green"
    AMBER = "amber"

    @classmethod
    def _missing_(cls, value: object) -> "Light | None":
        word = str(value).strip().lower().replace("yellow", "amber")
        return next((light for light in cls if light.value == word), None)


@dataclass(frozen=True)
class MappedLight:
    """A stop line and its light's usual phases. Only a broadcast tells where in them it is."""

    position: float
    program: tuple[tuple[Light, float], ...]
    """Each phase's state and duration."""
    actuation: float
    """The most seconds by which a green may end early."""
    junction_length: float = 0.0
    flow: float = 0.0
    """Other vehicles an hour in the platoon's lane."""
    lanes: int = 1
    history: tuple[float, ...] = ()
    """s that its greens and the times between them have lasted, in turn."""

    @property
    def cycle(self) -> float:
        return sum(duration for _, duration in self.program)

    @property
    def ambers(self) -> set[float]:
        """The length of each amber that ends a green."""
        pairs = zip(self.program, self.program[1:] + self.program[:1], strict=True)
        return {
            duration
            for (before, _), (light, duration) in pairs
            if (before, light) == (Light.GREEN, Light.AMBER)
        }


@dataclass(frozen=True)
class RouteMap:
    road: Road
    lights: tuple[MappedLight, ...]
    """In order along the road."""

    @property
    def longest_stretch(self) -> float:
        """The most metres between one stop line, or an end of the road, and the next."""
        lines = (*(light.position for light in self.lights), *self.road.stop_signs)
        return max(b - a for a, b in itertools.pairwise(sorted((0.0, *lines, self.road.length))))
