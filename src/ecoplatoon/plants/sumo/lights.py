"""What one of SUMO's signal controllers can truthfully broadcast."""

import functools
import heapq
import itertools
import math
from typing import Any, NamedTuple

import libsumo

from ecoplatoon.core.messages import Schedule, SignalTiming, whole_microseconds
from ecoplatoon.core.route_map import Light
from ecoplatoon.plants.sumo.network import colours_of
from ecoplatoon.scenario.signal import Signal

STATIC, ACTUATED, DELAY_BASED = 0, 3, 5  # SUMO's types of program whose phases run as listed.
NO_MAXIMUM = 1e5  # s. SUMO gives a phase that has only a minDur a maxDur of weeks.


class Head(NamedTuple):
    """The signal of one link."""

    light: str
    link: int


class _Phase(NamedTuple):
    colour: Light
    least: float
    most: float
    successors: tuple[int, ...]


class _Program(NamedTuple):
    kind: int
    is_fixed: bool
    phases: tuple[_Phase, ...]
    colours: dict[str, str]


class Roadside:
    def __init__(self, time_zero: float) -> None:
        """`time_zero` is SUMO's time when the run's is 0."""
        self._time_zero = time_zero
        self._programs: dict[tuple[Head, str], _Program] = {}
        self._since: dict[Head, tuple[Light, float]] = {}

    def colour(self, head: Head) -> Light:
        letter = libsumo.trafficlight.getRedYellowGreenState(head.light)[head.link]
        return Light(self._program(head).colours[letter])

    def timing(self, signal: Signal, head: Head, now: float) -> SignalTiming:
        lights, state = libsumo.trafficlight, self.colour(head)
        (kind, is_fixed, phases, _), index = self._program(head), lights.getPhase(head.light)
        if self._since.get(head, (None,))[0] is not state:
            self._since[head] = state, now
        began = self._since[head][1]
        if is_fixed:
            end = lights.getNextSwitch(head.light) - self._time_zero
            return SignalTiming(signal.position, state, _whole_cycle(phases, index, end))

        if kind in (STATIC, ACTUATED, DELAY_BASED):
            # Not the time of the next switch, in which the controller's detectors have had a say.
            spent = lights.getSpentDuration(head.light)
            start = libsumo.simulation.getTime() - spent - self._time_zero
            earliest, latest = _ends(phases, index, start, now)
        else:  # Such as NEMA's rings. Only its amber is of a known length.
            amber = min(signal.on_the_map().ambers, default=0.0) if state is Light.AMBER else 0.0
            earliest, latest = max(began + amber, now), math.inf
        first, last = (whole_microseconds(earliest),), (whole_microseconds(latest),)
        return SignalTiming(signal.position, state, Schedule(began, (state,), first, last, 0.0))

    def _program(self, head: Head) -> _Program:
        key = head, libsumo.trafficlight.getProgram(head.light)
        if key not in self._programs:
            logics = libsumo.trafficlight.getAllProgramLogics(head.light)
            logic = next(logic for logic in logics if logic.programID == key[1])
            self._programs[key] = _read(logic, head.link)
        return self._programs[key]


def _read(logic: Any, link: int) -> _Program:
    listed = logic.phases
    colours = colours_of({phase.state[link] for phase in listed})
    phases = []
    for index, phase in enumerate(listed):
        least, most = max(phase.minDur, 0.0), phase.maxDur
        successors = tuple(n for n in phase.next if n >= 0) or ((index + 1) % len(listed),)
        if logic.type == STATIC:
            least = most = phase.duration
        # A delay-based phase stays while nobody else waits, and so may one that has a choice.
        may_stay = len(successors) > 1 or (logic.type == DELAY_BASED and least < most)
        if may_stay or not 0 <= most < NO_MAXIMUM:
            most = math.inf
        phases.append(_Phase(Light(colours[phase.state[link]]), least, most, successors))
    in_order = all(p.successors == ((i + 1) % len(phases),) for i, p in enumerate(phases))
    return _Program(logic.type, logic.type == STATIC and in_order, tuple(phases), colours)


@functools.lru_cache(maxsize=1_024)
def _whole_cycle(phases: tuple[_Phase, ...], index: int, end: float) -> Schedule:
    """That in which phase `index` ends at `end`."""
    ends = list(itertools.accumulate(phase.least for phase in phases))
    start = end - ends[index]
    times = tuple(whole_microseconds(start + end) for end in ends)
    states = tuple(phase.colour for phase in phases)
    return Schedule(whole_microseconds(start), states, times, times, ends[-1])


def _ends(phases: tuple[_Phase, ...], index: int, start: float, now: float) -> tuple[float, float]:
    """Of the colour that phase `index` has shown since `start`. It may last for several phases."""
    present = phases[index]
    earliest, latest = max(start + present.least, now), start + present.most
    if latest < now:
        latest = math.inf
    # Along the quickest way to another colour. Where there is a choice, `most` is infinite.
    ways, passed = [(earliest, latest, index)], {index}
    while ways:
        soonest, latest, index = heapq.heappop(ways)
        for following in phases[index].successors:
            phase = phases[following]
            if phase.colour is not present.colour:
                return soonest, latest
            if following not in passed:
                passed.add(following)
                heapq.heappush(ways, (soonest + phase.least, latest + phase.most, following))
    return earliest, math.inf
