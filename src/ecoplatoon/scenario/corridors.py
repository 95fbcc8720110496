"""Seeded random corridors, for studies and tests."""

import random
from typing import Any

from ecoplatoon.scenario.schema import Scenario

_CARS = ((1420, 1.7), (1320, 1.6), (1520, 1.8))  # Mass and frontal area.


def cars(count: int = 3, speed: float = 10.0) -> list[dict[str, Any]]:
    """The vehicles of `bologna`, repeated at the same spacing as often as needed."""
    return [
        {
            "mass": (mass := _CARS[index % 3][0]),
            "length": 4.5,
            "frontal_area": _CARS[index % 3][1],
            "drag_coefficient": 0.36,
            "rolling_resistance": 0.012,
            "max_traction": 3 * mass,
            "max_brake": 6 * mass,
            "position": 45 - 20 * index,
            "speed": speed,
        }
        for index in range(count)
    ]


def random_corridor(
    seed: int,
    *,
    lights: int = 5,
    spacing: tuple[float, float] = (250.0, 550.0),
    cycle: tuple[float, float] = (60.0, 90.0),
    steepest: float = 0.04,
    speed_limit: float = 15.0,
    vehicles: int = 3,
) -> Scenario:
    """Uncoordinated lights with 35 to 55 % green and 4 s of amber, on rolling hills."""
    draw = random.Random(f"corridor {seed}").uniform
    signals, position = [], 45.0
    for _ in range(lights):
        position = round(position + draw(*spacing), 1)
        duration = round(draw(*cycle))
        green = round(duration * draw(0.35, 0.55))
        timing = {"red": duration - green - 4, "green": green, "amber": 4}
        signals.append({"position": position, **timing, "offset": round(draw(0, duration), 1)})
    length = round(position + 400)
    elevation = [(0.0, 0.0)]
    while elevation[-1][0] < length:
        (distance, height), stretch = elevation[-1], round(draw(120, 350))
        elevation.append((distance + stretch, round(height + stretch * draw(-1, 1) * steepest, 2)))
    return Scenario.model_validate(
        {
            "name": f"random-{seed}",
            "seed": seed,
            "road": {"length": length, "speed_limit": speed_limit, "elevation": elevation},
            "signals": signals,
            "vehicles": cars(vehicles, min(10.0, speed_limit)),
        }
    )


def started_later(scenario: Scenario, delay: float) -> Scenario:
    """The same corridor, entered `delay` seconds later in all its cycles."""
    signals = enumerate(scenario.signals)
    changes = {f"signals.{i}.offset": s.offset + delay for i, s in signals}
    if scenario.sumo:
        changes["sumo.depart"] = scenario.sumo.depart + delay
    return scenario.changed(changes)


def with_random_offsets(scenario: Scenario, seed: int) -> Scenario:
    draw = random.Random(f"offsets {seed}").uniform
    signals = enumerate(scenario.signals)
    offsets = {f"signals.{i}.offset": round(draw(0, s.cycle), 2) for i, s in signals}
    return scenario.changed({"seed": seed, **offsets})
