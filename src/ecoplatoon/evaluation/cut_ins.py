"""Cut-ins and cut-outs, found as jumps in a vehicle's gap.

The gap is all that every record has: a bag from a real vehicle knows nothing of other traffic.
"""

import math
from typing import NamedTuple

import numpy as np

from ecoplatoon.core.sensors import NOISE_BOUND
from ecoplatoon.runtime.run import Run, Track

LEAST_JUMP = 1.5  # m beyond what motion explains. The shortest road user is longer.
DROPOUT = 0.5  # s for which a range sensor may lose its target, or see a ghost.


class GapJump(NamedTuple):
    """Another vehicle, or none, has come to be the one ahead. Gaps out of range are infinite."""

    row: int
    before: float
    after: float

    @property
    def is_cut_in(self) -> bool:
        return self.after < self.before


def gap_jumps(run: Run) -> dict[int, list[GapJump]]:
    """Each vehicle's, as far as its range sensor reaches."""
    speeds = [run.scenario.road.top_speed, *(round(other.speed, 3) for other in run.traffic)]
    fastest = max(*speeds, *(track.speed.max(initial=0.0) for track in run.tracks))
    return {track.number: _jumps(run, track, fastest) for track in run.tracks}


def _jumps(run: Run, track: Track, fastest: float) -> list[GapJump]:
    vehicle, sensors = run.scenario.vehicle(track.number), run.scenario.sensors
    noise = sensors.gap_noise + run.scenario.plant.position_noise
    margin = LEAST_JUMP + 2 * NOISE_BOUND * noise
    # So that driving into range, or out of it, is no jump.
    change, step = np.diff(np.minimum(track.gap, sensors.range)), np.diff(track.time)
    closing, opening = track.speed[1:] * step, (fastest - track.speed[1:]) * step
    jumped = (change < -margin - closing) | (change > margin + opening)
    # Its own changes of lane are not others' doing.
    if vehicle.leaves is not None:
        jumped &= track.time[1:] < vehicle.leaves
    if (joined := joining_row(run, track)) is not None:
        jumped[:joined] = False

    gaps = np.where(track.gap <= sensors.range, track.gap, math.inf)
    jumps: list[GapJump] = []
    for row in (np.flatnonzero(jumped) + 1).tolist():
        jump = GapJump(row, float(gaps[row - 1]), float(gaps[row]))
        if jumps and (since := track.time[row] - track.time[jumps[-1].row]) < DROPOUT + 1e-6:
            before = jumps[-1].before
            is_back = math.isclose(jump.after, before, abs_tol=margin + fastest * since)
            if is_back and jump.is_cut_in != jumps[-1].is_cut_in:
                jumps.pop()
                continue
        jumps.append(jump)
    return jumps


def joining_row(run: Run, track: Track) -> int | None:
    """When a vehicle that joins the platoon entered its lane. Before, it had nothing ahead."""
    in_lane = np.isfinite(track.gap)
    if run.scenario.vehicle(track.number).joins is None or not in_lane.any():
        return None
    return int(in_lane.argmax())
