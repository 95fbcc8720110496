"""The lights and stop signs along a route."""

import itertools
import math
from typing import Any

from ecoplatoon.errors import InputError
from ecoplatoon.plants.sumo.network import COLOURS, colours_of
from ecoplatoon.readers.sumo.files import VEHICLE_CLASS, Files, number
from ecoplatoon.readers.sumo.programs import OFF, Cycle, Program, active_programs
from ecoplatoon.readers.sumo.route import Stretch
from ecoplatoon.readers.sumo.survey import Survey
from ecoplatoon.readers.sumo.watching import settled_cycle, watch

STOP_STATES = ("s", "w")  # Of a connection: a stop sign, and an all-way stop.
RAILWAY = ("rail_crossing", "rail_signal")
LONGEST_JUNCTION = 200.0  # m


def stop_lines(
    files: Files, stretches: list[Stretch], warnings: list[str], survey: Survey | None = None
) -> tuple[list[dict[str, Any]], list[float]]:
    """The scenario's signals, and the positions of stop signs.

    With the `survey` of a whole simulation, the signals have flows, and time 0 is the departure.
    """
    links = [stretch.link for stretch in stretches if _has_light(stretch)]
    cycles = _as_surveyed(files, links, survey) if survey else {}
    # Inside its simulation a light is itself, so how it is simplified is not worth a warning.
    cycles |= _cycles(files, [k for k in links if k not in cycles], [] if survey else warnings)
    signals, signs = [], []
    for index, stretch in enumerate(stretches[:-1]):
        if stretch.link not in cycles and stretch.link.getState() not in STOP_STATES:
            continue
        setback = _setback(files, stretch.lane)
        position = round(stretch.end - setback, 1)
        if (cycle := cycles.get(stretch.link)) is None:
            signs.append(position)
            continue
        light = f"The light {stretch.link.getTLSID()!r} at {position:.0f} m"
        letters = {letter for letter, _ in cycle.phases}
        if "s" in letters and not _turns_green(cycle):  # As red, it would never be passed.
            signs.append(position)
        elif "s" in letters:
            warnings.append(f"{light} allows a turn on red after a stop; that is taken as red.")
        elif not _turns_green(cycle):
            warnings.append(f"{light} never turns green for this route.")
        if letters & set("oO"):
            warnings.append(f"{light} is off or blinks at times; that is taken as green.")
        if "g" in letters and not survey:
            warnings.append(f"{light} has a green on which cars give way; that is left out.")
        if letters != {"s"}:
            length = min(setback + _junction_length(stretches, index), LONGEST_JUNCTION)
            begins = cycle.begins - (survey.depart if survey else 0.0)
            timing = timing_of(cycle._replace(begins=begins), colours_of(letters))
            if survey:
                lanes = sum(lane.allows("passenger") for lane in stretch.lane.getEdge().getLanes())
                timing |= {"flow": survey.flow_at(files, stretch), "lanes": max(lanes, 1)}
            signals.append({"position": position, **timing, "junction_length": round(length, 1)})
    return signals, signs


def timing_of(cycle: Cycle, colours: dict[str, str] = COLOURS) -> dict[str, Any]:
    """A signal's keys."""
    phases: list[list[Any]] = [
        [colour, sum(duration for _, duration in group)]
        for colour, group in itertools.groupby(cycle.phases, key=lambda phase: colours[phase[0]])
    ]
    # SUMO's offset delays the program, and ours advances it.
    length, offset = sum(duration for _, duration in phases), -cycle.begins
    if len(phases) > 1 and phases[0][0] == phases[-1][0]:
        offset += phases[-1][1]
        phases[0][1] += phases.pop()[1]
    for _ in range(next((i for i, (colour, _) in enumerate(phases) if colour == "red"), 0)):
        offset -= phases[0][1]
        phases.append(phases.pop(0))
    durations = {colour: _short(duration) for colour, duration in phases}
    offset = _short(round(offset, 3) % length) if len(phases) > 1 else 0
    if [colour for colour, _ in phases] == [c for c in ("red", "green", "amber") if c in durations]:
        return {"red": 0, "green": 0, "amber": 0} | durations | {"offset": offset}
    return {"phases": [[colour, _short(duration)] for colour, duration in phases], "offset": offset}


def _has_light(stretch: Stretch) -> bool:
    return bool(
        stretch.link
        and stretch.link.getTLSID()
        and stretch.link.getTLLinkIndex() >= 0
        and stretch.lane.getEdge().getToNode().getType() not in RAILWAY
    )


def _turns_green(cycle: Cycle) -> bool:
    return any(COLOURS[letter] == "green" for letter, _ in cycle.phases)


def _as_surveyed(files: Files, links: list[Any], survey: Survey) -> dict[Any, Cycle]:
    """A fixed program as it is stated, and any other by its median cycle, if that has a green."""
    active, cycles = active_programs(files, survey.depart), {}
    for link in (link for link in links if link.getTLSID() in active):
        program, index = active[link.getTLSID()], link.getTLLinkIndex()
        if program.is_fixed and program.name != OFF:
            cycles[link] = program.cycle(index)
            continue
        cycle, _ = settled_cycle(survey.switches[program.light], program, index, survey.begin)
        if _turns_green(cycle):
            cycles[link] = cycle
    return cycles


def _cycles(files: Files, links: list[Any], warnings: list[str]) -> dict[Any, Cycle]:
    active, programs = active_programs(files), dict[str, Program]()
    for light in (link.getTLSID() for link in links):
        if light not in active:
            raise InputError(f"{files.path} has no program for the light {light!r}.")
        programs[light] = active[light]
        if active[light].is_switched:
            warnings.append(
                f"The light {light!r} switches programs by the time of day; "
                f"it keeps {active[light].name!r}, which runs at time 0."
            )
    unread = [p for p in programs.values() if p.name == OFF or not p.is_fixed]
    watched = watch(files, unread) if unread else {}
    cycles = {}
    for link in links:
        program, index = programs[link.getTLSID()], link.getTLLinkIndex()
        if program.light not in watched:
            cycles[link] = program.cycle(index)
            continue
        (cycle, repeats), traffic = settled_cycle(watched[program.light], program, index), "no"
        if program.kind != "static" and not _turns_green(cycle):  # It waits for a call.
            switches = watch(files, [program], busy=True)[program.light]
            (cycle, repeats), traffic = settled_cycle(switches, program, index), "heavy"
        if program.kind != "static" and program.name != OFF:
            warnings.append(
                f"The light {program.light!r} is {program.kind}; it is fixed at what SUMO shows "
                f"with {traffic} traffic, and does not answer to the platoon."
            )
        if not repeats:
            warnings.append(f"The light {program.light!r} does not repeat; one cycle is taken.")
        cycles[link] = cycle
    return cycles


def _setback(files: Files, lane: Any) -> float:
    """How far before the lane's end cars must wait. The lane's own figure wins over its edge's."""
    edge = files.edges[lane.getEdge().getID()]
    own = edge.findall("lane")[lane.getIndex()].findall("stopOffset")
    for offset in own or edge.findall("stopOffset"):
        holds_for = set(offset.get("vClasses", "all").split()) & {"all", VEHICLE_CLASS}
        if holds_for and VEHICLE_CLASS not in offset.get("exceptions", "").split():
            value = number(offset.get("value"), f"A stopOffset of {lane.getID()!r} in {files.path}")
            return min(max(value, 0.0), float(lane.getLength()))
    return 0.0


def _junction_length(stretches: list[Stretch], index: int) -> float:
    """From the end of that stretch to the next edge, or to a second light inside the junction."""
    before = stretches[index]
    if not before.in_junction and not stretches[index + 1].in_junction:  # No junction lanes.
        return math.dist(before.lane.getShape()[-1], before.link.getToLane().getShape()[0])
    end = before.end
    for stretch in itertools.takewhile(lambda s: s.in_junction, stretches[index + 1 :]):
        end = stretch.end
        if _has_light(stretch):
            break
    return end - before.end


def _short(seconds: float) -> float:
    seconds = round(seconds, 3)
    return round(seconds) if seconds == round(seconds) else seconds
