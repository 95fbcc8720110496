"""Runs that are written by hand, so that a test says just what the record holds."""

import math

from ecoplatoon.core.messages import Fallback, Hazard, Mode, Reason, Sample, Source
from ecoplatoon.runtime.run import Run
from support import corridor

USUAL = {
    "acceleration": 0.0,
    "gap": math.inf,
    "mode": "follow",
    "fallback": "none",
    "hazard": "none",
    "request": 0.0,
    "limited_by": "none",
}


def staged(*spans, signals=(), seconds=20, **sections):
    """One vehicle that sets off from 0 m at 10 m/s. A span is a start, an end and what differs."""
    vehicles = [{"profile": "petrol_car", "position": 0, "speed": 10}]
    run = Run(corridor(*signals, vehicles=vehicles, **sections))
    position, speed = 0.0, 10.0
    for step in range(10 * seconds + 1):
        time, row = step / 10, dict(USUAL)
        for start, end, changes in spans:
            row |= changes if start <= time < end else {}
        rate = max(row["acceleration"], -10 * speed)
        gap = row["gap"](time, position) if callable(row["gap"]) else row["gap"]
        forces = 1e3 * max(rate, 0), 1e3 * max(-rate, 0)
        command = Mode(row["mode"]), Fallback(row["fallback"]), Hazard(row["hazard"])
        run.samples.append(Sample(time, 1, position, speed, rate, *forces, gap, *command, 0.0))
        run.reasons.append(Reason(row["request"], Source(row["limited_by"])))
        position, speed = position + speed / 10 + rate / 200, max(speed + rate / 10, 0.0)
    return run
