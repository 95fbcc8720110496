"""The families of the search, and the setups that each is swept for."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from random import Random
from typing import NamedTuple

from . import events, sweeps
from .controllers import BUILT_IN, WORST
from .events import NAMES, Event
from .script import Script
from .setups import Setup, dealt, formations, knows_friction

Scripts = Callable[[Setup, str, float], Iterator[Script]]
PUSHING = ("throttle", "tailgate")
ON_OPEN_ROAD = (*BUILT_IN, *PUSHING)
CLOSE = tuple(formation for formation in formations() if formation[1])


class Sweep(NamedTuple):
    """One family's times, for one setup. The seed settles the details of its events."""

    family: str
    scripts: Scripts
    setup: Setup
    seed: str


@dataclass(frozen=True)
class Family:
    name: str
    ways: Sequence[Scripts]
    """Its sweeps take these in turn."""
    count: int
    """How many setups are dealt to it."""
    fleets: Sequence[tuple[str, bool]] = tuple(formations())
    controllers: Sequence[str] = (*BUILT_IN, *WORST)
    with_every_fleet: bool = False
    """Whether every fleet is swept in the first way too, under `eco` with an exact model."""

    def sweeps(self, seed: int) -> Iterator[Sweep]:
        deal = dealt(Random(f"{self.name} {seed}"), self.fleets, self.controllers)
        setups = list(itertools.islice(deal, self.count))
        # The wet ones come last, so that the dry ones are the same with or without them.
        if knows_friction():
            setups += [replace(s, wet=True) for s in itertools.islice(deal, 1 + self.count // 8)]
        every = [(Setup(fleet, close=close), self.ways[0]) for fleet, close in self.fleets]
        chosen = [*every * self.with_every_fleet, *zip(setups, itertools.cycle(self.ways))]
        for index, (setup, way) in enumerate(chosen):
            yield Sweep(self.name, way, setup, f"{self.name} {seed} {index}")


def _at_line(first: Event, second: Event | None = None) -> Family:
    happening = [first, second] if second else [first]
    ways = [partial(sweeps.at_line, first, second, apart) for apart in (False, True)]
    # Stop or go is decided for the light, so its events get most of the runs.
    of_the_light = len(events.OF_THE_LIGHT.intersection(happening))
    is_central = second in (None, events.unannounced_amber) and first is events.v2i_outage
    count = 8 if is_central or (of_the_light and not second) else 4
    if events.brake_and_release in happening:
        controllers, count = PUSHING, 2 * count if of_the_light else count
    else:
        controllers = (*BUILT_IN, *WORST) if of_the_light else ON_OPEN_ROAD
    fleets = CLOSE if events.v2v_outage in happening else formations()
    name = " + ".join(NAMES[event] for event in happening)
    return Family(name, ways, count, fleets, controllers, with_every_fleet=is_central)


def _around_braking(*others: Event) -> Family:
    name = "open road: braking ahead + " + " + ".join(NAMES[event] for event in others)
    fleets = CLOSE if events.v2v_outage in others else formations()
    return Family(name, [partial(sweeps.around_braking, others)], 4, fleets, ON_OPEN_ROAD)


def _is_worth_pairing(first: Event, second: Event) -> bool:
    if events.brief_v2i_outage in (first, second):  # Its end matters only if there is news.
        return second in events.OF_THE_LIGHT - events.SILENCES
    # A stranger does its own braking, and has no room behind a car that is followed closely.
    return first is not events.cut_in or second not in (events.cut_out, events.braking_ahead)


def _families() -> Iterator[Family]:
    yield from map(_at_line, NAMES)
    for first, second in itertools.combinations(NAMES, 2):
        if _is_worth_pairing(first, second):
            yield _at_line(first, second)
    for others in (events.v2v_outage,), (events.restart,), (events.cut_out,):
        yield _around_braking(*others)
    yield _around_braking(events.v2v_outage, events.restart)
    yield Family(
        "open road: braking ahead + leader leaves",
        [sweeps.leader_leaving],
        4,
        formations(least_size=2),
        ON_OPEN_ROAD,
    )
    for name, by_leader, controllers in (
        ("braking ahead", False, ("eco", "tailgate")),
        ("leader brakes", True, ("tailgate",)),
    ):
        ways = [partial(sweeps.through_lease, by_leader)]
        yield Family(f"open road: lease runs out + {name}", ways, 3, CLOSE, controllers)
    yield Family(
        "open road: stranger behind predecessor",
        [sweeps.behind_predecessor],
        3,
        CLOSE,
        ("eco", "tailgate"),
        with_every_fleet=True,
    )


FAMILIES = {family.name: family for family in _families()}
