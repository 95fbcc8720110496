"""The things that can happen. Each draws its details, such as an outage's length, once a sweep."""

import math
from collections.abc import Callable
from random import Random

from .controllers import FULL, Braking
from .restart import Restart
from .scene import FOREVER
from .script import CutIn, Script

Event = Callable[[Script, float, Random], None]


def v2i_outage(script: Script, time: float, draw: Random) -> None:
    script.outages.append({"link": "v2i", "start": time, "end": FOREVER})


def brief_v2i_outage(script: Script, time: float, draw: Random) -> None:
    length = draw.choice([1.8, 3.0])  # The light is back just after its timeout, or in mid-stop.
    script.outages.append({"link": "v2i", "start": time, "end": round(time + length, 3)})


def v2v_outage(script: Script, time: float, draw: Random) -> None:
    length = draw.choice([FOREVER, FOREVER, 1.8, 5.0])
    script.outages.append({"link": "v2v", "start": time, "end": round(time + length, 3)})


def unannounced_amber(script: Script, time: float, draw: Random) -> None:
    script.green_cut = time


def scheduled_amber(script: Script, time: float, draw: Random) -> None:
    script.green_ends, script.scheduled_amber = time, draw.choice([0.0, 0.0, 1.0, 3.0])


def late_green(script: Script, time: float, draw: Random) -> None:
    script.green_due, script.lateness = time, draw.choice([0.2, 1.0, 4.0])


def cut_in(script: Script, time: float, draw: Random) -> None:
    setup = script.scene.setup
    # A contract's gap has no room for a stranger, and nor has a tailgater's.
    has_room = not setup.close and setup.controller in ("eco", "acc")
    if (number := draw.randint(1, setup.size if has_room else 1)) > 1:
        script.cut_in = CutIn(time, number, brakes_after=0.0)
    else:
        share, brakes_after = draw.choice([(1.0, 0.0), (1.0, 1.0), (0.5, math.inf), (0.5, 0.5)])
        script.cut_in = CutIn(time, 1, share, brakes_after)


def cut_out(script: Script, time: float, draw: Random) -> None:
    script.lead_leaves = time


def braking_ahead(script: Script, time: float, draw: Random) -> None:
    script.lead_brakes = time


def restart(script: Script, time: float, draw: Random) -> None:
    script.restart = Restart(draw.randint(1, script.scene.setup.size), time, draw.choice([0, 2]))


def brake_and_release(script: Script, time: float, draw: Random) -> None:
    vehicle = draw.randint(1, max(script.scene.setup.size - 1, 1))
    deceleration, length = draw.choice([(FULL, 0.8), (FULL, 1.5), (FULL, 2.5), (2.0, 3.0)])
    script.braking = Braking(vehicle, time, time + length, deceleration, draw.random() < 0.7)


NAMES: dict[Event, str] = {
    v2i_outage: "V2I outage",
    brief_v2i_outage: "brief V2I outage",
    unannounced_amber: "unannounced amber",
    scheduled_amber: "scheduled amber",
    late_green: "late green",
    v2v_outage: "V2V outage",
    cut_in: "cut-in",
    cut_out: "cut-out",
    braking_ahead: "braking ahead",
    restart: "restart",
    brake_and_release: "brake and release",
}
SILENCES = {v2i_outage, brief_v2i_outage}
OF_THE_LIGHT = {*SILENCES, unannounced_amber, scheduled_amber, late_green}
FORCE_BRAKING = {cut_in, cut_out, braking_ahead, restart}
