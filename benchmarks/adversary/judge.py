"""The verdict on a run, from its true trajectories and not from its summary."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ecoplatoon import api

TRAFFIC_INTERVAL = 0.5  # s between a run's samples of other traffic.
ROUNDING = 1e-6


class Verdict(NamedTuple):
    least_gap: float
    """m between bumpers."""
    before_red: float
    """The least s from a crossing until red began. It is negative for a crossing on red."""

    @property
    def collides(self) -> bool:
        return self.least_gap <= 0

    @property
    def crosses_on_red(self) -> bool:
        return self.before_red < 0

    @property
    def fails(self) -> bool:
        return self.collides or self.crosses_on_red


def judge(run: api.Run) -> Verdict:
    # The plant's own gaps add the moments before a cut-in's first sample.
    recorded = (track.gap.min() for track in run.tracks)
    gaps = [*_gaps_in_platoon(run), *_gaps_to_traffic(run), *recorded]
    return Verdict(float(min(gaps)), min(_times_before_red(run), default=math.inf))


def has_swerved(run: api.Run) -> bool:
    """Whether a cut-in left the lane again, as the plant has it do rather than hit anything."""
    end = run.tracks[0].time[-1]
    last_seen = {sample.vehicle: sample.time for sample in run.traffic}
    return any(
        other.cut_in and last_seen.get(number, end) < end - TRAFFIC_INTERVAL
        for number, other in enumerate(run.scenario.traffic, start=1)
    )


def _in_lane(vehicle: Any, time: np.ndarray) -> np.ndarray:
    return time < (math.inf if vehicle.leaves is None else vehicle.leaves - ROUNDING)


def _gaps_in_platoon(run: api.Run) -> Iterator[float]:
    members = zip(run.scenario.vehicles, run.tracks, strict=True)
    for (ahead, front), (behind, back) in itertools.combinations(members, 2):
        together = _in_lane(ahead, front.time) & _in_lane(behind, back.time)
        yield (front.position - ahead.length - back.position)[together].min(initial=math.inf)


def _gaps_to_traffic(run: api.Run) -> Iterator[float]:
    time = run.tracks[0].time
    for number, other in enumerate(run.scenario.traffic, start=1):
        samples = [sample for sample in run.traffic if sample.vehicle == number]
        if not samples:
            continue
        speed = np.interp(time, *np.transpose(other.speeds))
        driven = np.append(0.0, np.cumsum(np.diff(time) * (speed[1:] + speed[:-1]) / 2))
        first = int(np.searchsorted(time, samples[0].time - ROUNDING))
        rear = samples[0].position - other.length + driven - driven[first]
        present = (time >= time[first]) & (time < samples[-1].time + TRAFFIC_INTERVAL)
        present &= _in_lane(other, time)
        for vehicle, track in zip(run.scenario.vehicles, run.tracks, strict=True):
            if track.position[first] < samples[0].position:
                together = present & _in_lane(vehicle, time)
                yield (rear - track.position)[together].min(initial=math.inf)


def _times_before_red(run: api.Run) -> Iterator[float]:
    for signal, track in itertools.product(run.scenario.signals, run.tracks):
        beyond = track.position > signal.position
        if beyond.any() and not beyond[0]:
            step = slice(beyond.argmax() - 1, beyond.argmax() + 1)
            crossing = float(np.interp(signal.position, track.position[step], track.time[step]))
            yield min(start - crossing for start, end in _reds(signal) if crossing < end)


def _reds(signal: Any) -> list[tuple[float, float]]:
    """Those of the first two cycles, and the unannounced ones. No trial cuts a red short."""
    cycle = signal.red + signal.green + signal.amber
    starts = (turn * cycle - signal.offset for turn in range(2))
    unannounced = [(o.start, o.end) for o in signal.overrides if o.state is api.Light.RED]
    return [(start, start + signal.red) for start in starts] + unannounced
