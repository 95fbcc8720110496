"""The ways in which the times of events are swept. Each yields the scripts for one setup."""

from collections.abc import Iterator
from random import Random

from . import events
from .controllers import FULL, WORST, Braking
from .events import Event
from .physics import FOLLOWED_FOR, HARDEST_BRAKING, LOWEST_LIMIT, REVEALED_TIME
from .scene import FOREVER, LEAD_IN, SIGNAL_TIMEOUT, Scene, swept
from .script import SHORTEST_VEHICLE, CutIn, Script
from .setups import PERIOD, Setup

LEASE = 40.0  # s for which a contract outlasts its message.
COARSE = 6  # Steps between times that are near no decision point.


def _script(scene: Scene, seed: str, *timed: tuple[Event, float]) -> Script:
    script = Script(scene, last_event=max(time for _, time in timed))
    for event, time in timed:
        event(script, time, Random(f"{seed} {event.__name__}"))
    return script


def _scene(setup: Setup, happening: set[Event], light: str | None) -> Scene:
    if events.unannounced_amber in happening:
        several_worst = setup.controller in WORST and setup.size > 1
        long_amber = several_worst or bool(happening & events.FORCE_BRAKING)
    else:  # The longer the amber, the lower a contract's limit may be.
        long_amber = setup.close
    return Scene(
        setup,
        light,
        long_amber,
        has_lead=bool(happening & {events.cut_out, events.braking_ahead}),
        lead_in=FOLLOWED_FOR if events.cut_out in happening else LEAD_IN,
    )


def _times_at_line(scene: Scene, event: Event, step: float) -> list[float]:
    points = scene.last_stops
    if event in events.SILENCES:  # It tells only once it has lasted.
        points = [point - SIGNAL_TIMEOUT for point in points]
    if event in (*events.SILENCES, events.unannounced_amber):
        points = points + [arrival - scene.amber for arrival in scene.arrivals]
    if event is events.scheduled_amber:
        points = points + scene.arrivals
    # Of a cut-in's times, most of those near a decision point are outside the assumptions.
    coarse = (2 if event is events.cut_in else COARSE) * step
    return swept(scene.lead_in, max(scene.arrivals) + step, points, step, coarse)


def at_line(
    first: Event, second: Event | None, apart: bool, setup: Setup, seed: str, step: float
) -> Iterator[Script]:
    """The first event across the approach to a light, which is red if no event concerns it.

    The second comes at the same moment, or `apart`, at a time drawn from its own sweep.
    """
    happening = {first, second or first}
    scene = _scene(setup, happening, "green" if happening & events.OF_THE_LIGHT else "red")
    others, draw = _times_at_line(scene, second, PERIOD) if second else [], Random(seed)
    if second is events.cut_in:  # It may come only while there is still room before the line.
        latest = max(min(scene.last_stops, default=others[-1]), others[0])
        others, apart = [time for time in others if time <= latest], True
    for time in _times_at_line(scene, first, step):
        partner = [(second, draw.choice(others) if apart else time)] if second else []
        yield _script(scene, seed, (first, time), *partner)


def around_braking(
    others: tuple[Event, ...], setup: Setup, seed: str, step: float
) -> Iterator[Script]:
    """On an open road, events from before the car ahead brakes until the platoon has stopped."""
    scene = _scene(setup, {events.braking_ahead, *others}, None)
    brakes = scene.lead_in + 2
    # From this speed down, a cut-out hides less room than a stop would take away.
    crossover = brakes + scene.lead_speed / HARDEST_BRAKING - 2 * REVEALED_TIME
    points = [brakes - SIGNAL_TIMEOUT, brakes, brakes + scene.brakes(1).delay, crossover]
    for time in swept(scene.lead_in, brakes + scene.stopping_time / 2, points, step, COARSE * step):
        script = _script(scene, seed, (events.braking_ahead, brakes), *((e, time) for e in others))
        script.last_event = brakes + 2
        yield script


def through_lease(by_leader: bool, setup: Setup, seed: str, step: float) -> Iterator[Script]:
    """The radio dies, and the car ahead or the leader itself stops, until after the lease."""
    scene = Scene(setup, has_lead=not by_leader)
    # A follower may count on a contract for as long as a whole stop fits into its lease.
    stops = [scene.lead_speed / braking for braking in (LOWEST_LIMIT, scene.brakes(1).sure)]
    points = [LEASE, *(LEASE - stop for stop in stops)]
    for silence in swept(0.0, LEASE + 5, points, step, 40 * step):
        time = LEAD_IN + silence
        outage = {"link": "v2v", "start": LEAD_IN, "end": FOREVER}
        script = Script(scene, last_event=time, outages=[outage])
        if by_leader:
            script.braking = Braking(1, time, FOREVER, FULL, coasts=True)
        else:
            script.lead_brakes = time
        yield script


def behind_predecessor(setup: Setup, seed: str, step: float) -> Iterator[Script]:
    """Before the platoon has closed up, a stranger pulls in right behind the leader.

    It drops back slowly, and stops hard once the follower has had time to close up to it.
    """
    scene, draw = Scene(setup, closed_up=False), Random(seed)
    for index, time in enumerate(swept(PERIOD, 2.0, [], step, step)):
        noise = {
            "position_noise": (0.7, 0.2, 0.5)[index % 3],
            "gap_noise": draw.choice([0.0, 0.0, 0.2]),
        }
        length, brakes_after = draw.choice([SHORTEST_VEHICLE, 4.5]), draw.randint(15, 50)
        stranger = CutIn(time, 2, 1.0, brakes_after, length, drops_back=draw.choice([1.0, 2.0]))
        extra = {"sensors": noise, "seed": index}
        yield Script(scene, time + brakes_after, cut_in=stranger, extra=extra)


def leader_leaving(setup: Setup, seed: str, step: float) -> Iterator[Script]:
    """The car ahead stops hard, and the leader changes lane rather than stay behind it."""
    scene = Scene(setup, has_lead=True, lead_in=FOLLOWED_FOR)
    brakes = scene.lead_in
    for time in swept(brakes, brakes + scene.stopping_time / 2, [brakes], step, COARSE * step):
        yield Script(scene, brakes + 2, lead_brakes=brakes, leader_leaves=time)
