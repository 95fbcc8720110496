"""Who drives in a sweep: the fleet, its controller, its speed, and how wrong its model is."""

import functools
import itertools
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from ecoplatoon import api

from .controllers import BUILT_IN

Card = TypeVar("Card")

CAR = {"profile": "petrol_car", "actuator_lag": 0.2}
LORRY = {"profile": "lorry", "actuator_lag": 0.4}
# Beside a lorry, the car has quick brakes of 8 m/s², so that the two differ as much as they can.
QUICK_CAR = {"profile": "petrol_car", "actuator_lag": 0.1, "max_brake": 11_360}
FLEETS = {
    "car": [CAR],
    "lorry": [LORRY],
    "car, lorry": [QUICK_CAR, LORRY],
    "lorry, car": [LORRY, QUICK_CAR],
    "three cars": [CAR] * 3,
    "three lorries": [LORRY] * 3,
}
_TOLERANT = {"safety": {"lag_tolerance": 0.1, "command_delay": 0.1}}
_LATE = {"lag_error": 0.1, "dead_time": 0.1}
ERRORS: dict[str, dict[str, dict[str, float]]] = {
    "exact": {},
    "weakest brakes": _TOLERANT | {"plant": {"mass_error": 0.15, "grade_error": -0.02, **_LATE}},
    "strongest drive": _TOLERANT | {"plant": {"mass_error": -0.15, "grade_error": -0.02, **_LATE}},
    "strongest brakes": _TOLERANT
    | {"plant": {"mass_error": -0.15, "grade_error": 0.02, "lag_error": -0.1}},
    "noisy": {
        "plant": {"mass_error": 0.15, "grade_error": 0.02},
        "sensors": {"position_noise": 0.2, "speed_noise": 0.05, "gap_noise": 0.2},
    },
}
SPEED_LIMITS = (13.9, 19.4, 25.0)
WET = 0.4
PERIOD = 0.1
ROAD_LENGTH = 5_000.0


@dataclass(frozen=True)
class Setup:
    fleet: str
    controller: str = "eco"
    close: bool = False
    """Whether neighbours may agree on braking contracts, and so on close gaps."""
    speed_limit: float = SPEED_LIMITS[-1]
    errors: str = "exact"
    wet: bool = False

    def __str__(self) -> str:
        words = [self.fleet, "close" * self.close, self.controller, f"{self.speed_limit:g} m/s"]
        return "; ".join(filter(None, [*words, self.errors, "wet" * self.wet]))

    @property
    def size(self) -> int:
        return len(FLEETS[self.fleet])

    def scenario(self) -> dict[str, Any]:
        """On an empty road, at rest."""
        data: dict[str, Any] = {
            "controller": self.controller if self.controller in BUILT_IN else "eco",
            "road": {"length": ROAD_LENGTH, "speed_limit": self.speed_limit},
            "control": {"period": PERIOD, "time_gap": 0.6, "value_of_time": 60},
            "vehicles": [vehicle | {"cooperative": self.close} for vehicle in FLEETS[self.fleet]],
        } | ERRORS[self.errors]
        for section in ("plant", "safety") if self.wet else ():
            data[section] = data.get(section, {}) | {"friction": WET}
        return data


@functools.cache
def knows_friction() -> bool:
    try:
        api.Scenario.model_validate(Setup("car", wet=True).scenario())
    except ValueError:
        return False
    return True


def formations(least_size: int = 1) -> list[tuple[str, bool]]:
    """Each fleet, with and without close gaps."""
    sizes = {name: len(fleet) for name, fleet in FLEETS.items() if len(fleet) >= least_size}
    return [(name, close) for name in sizes for close in (False, True)[: sizes[name]]]


def dealt(
    draw: random.Random, fleets: Sequence[tuple[str, bool]], controllers: Sequence[str]
) -> Iterator[Setup]:
    """Without end. No fleet, controller, speed or error comes twice before all have come once."""
    decks = (_deck(draw, cards) for cards in (fleets, controllers, SPEED_LIMITS, list(ERRORS)))
    for (fleet, close), controller, speed_limit, errors in zip(*decks, strict=False):
        # Contracts narrow the gaps most at speed.
        yield Setup(fleet, controller, close, SPEED_LIMITS[-1] if close else speed_limit, errors)


def _deck(draw: random.Random, cards: Sequence[Card]) -> Iterator[Card]:
    for _ in itertools.count():
        yield from draw.sample(cards, len(cards))
