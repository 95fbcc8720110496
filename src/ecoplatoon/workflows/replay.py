"""Would today's controllers have done the same?

They get the recorded states and signals, and each other's new plans and predictions. The vehicles
still move as recorded, so a difference shows where a change begins, not what would have come of it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ecoplatoon.core.messages import (
    Agreement,
    Command,
    LikelyEnds,
    Message,
    Prediction,
    Roster,
    Signals,
    StopOrder,
    Tuning,
    VehicleState,
    VehicleStatus,
)
from ecoplatoon.errors import InputError
from ecoplatoon.recording.bag_messages import Period, Recording, read_recording
from ecoplatoon.runtime.description import control_graph
from ecoplatoon.runtime.in_process import LocalGraph
from ecoplatoon.runtime.plugins import plugin_for
from ecoplatoon.runtime.site import Site
from ecoplatoon.runtime.station import Station
from ecoplatoon.runtime.vehicle_component import VehicleComponent
from ecoplatoon.viz.terminal import say
from ecoplatoon.workflows.choices import with_choices

# m/s². In real time a message can miss its period, which the bag does not show.
LOCKSTEP_TOLERANCE = 1e-6
REAL_TIME_TOLERANCE = 0.5
AS_RECORDED: tuple[type[Message], ...] = (
    Signals,
    LikelyEnds,
    Roster,
    VehicleStatus,
    Tuning,
)


class CommandDifference(NamedTuple):
    size: float
    """Of the net force over the mass, in m/s²."""
    recorded: Command
    replayed: Command


@dataclass(frozen=True)
class Replay:
    commands: int
    tolerance: float
    first: CommandDifference | None
    """The first beyond the tolerance."""
    largest: CommandDifference


def open_recording(
    path: Path,
    scenario: str | None,
    controller: str | None,
    assignments: Sequence[str],
    site: Site | None = None,
    trust: bool = False,
) -> Recording:
    recording = read_recording(path, scenario)
    for warning in recording.warnings:
        say(f"Warning: {warning}", stderr=True)
    chosen = with_choices(
        recording.scenario, assignments, controller=controller, site=site, trust=trust
    )
    return replace(recording, scenario=chosen)


def replay_recording(recording: Recording, tolerance: float | None = None) -> Replay:
    if tolerance is None:
        tolerance = LOCKSTEP_TOLERANCE if recording.lockstep else REAL_TIME_TOLERANCE
    count, first, largest = 0, None, None
    for difference in _differences(recording):
        count += 1
        if first is None and difference.size > tolerance:
            first = difference
        if largest is None or difference.size > largest.size:
            largest = difference
    if largest is None:
        raise InputError(f"{recording.bag.path} has no command that a vehicle obeyed.")
    return Replay(count, tolerance, first, largest)


def _differences(recording: Recording) -> Iterator[CommandDifference]:
    """One for each command that was obeyed, and that today's controller can be held to."""
    scenario, plugin = recording.scenario, plugin_for(recording.scenario)
    # A controller starts afresh when its vehicle is engaged. What came before is not in the bag.
    fresh_since, under_way = _fresh_starts(recording)
    driven = _commanded(recording)
    driven = driven - under_way or driven
    if not driven:
        raise InputError(f"{recording.bag.path} has no commands to compare with.")
    stations = [
        Station(scenario, plugin, wiring, lockstep=recording.lockstep, waits=False)
        for wiring in control_graph(scenario, plugin)
        if wiring.vehicle in driven
    ]
    graph = LocalGraph(stations)
    for period in recording.periods(
        *AS_RECORDED, StopOrder, Prediction, Agreement, VehicleState, Command
    ):
        recorded = period.commands()
        unobeyed = {s.vehicle for s in period.of_kind(VehicleStatus) if not s.obeying}
        for message in _inputs(period, driven):
            for replayed in (m for m in graph.publish([message]) if isinstance(m, Command)):
                number, original = replayed.vehicle, recorded[replayed.vehicle]
                force = abs(_net_force(replayed) - _net_force(original))
                if period.stamp >= fresh_since.get(number, -math.inf) and number not in unobeyed:
                    yield CommandDifference(
                        force / scenario.vehicle(number).mass, original, replayed
                    )
                if force:
                    _assume_sent(stations, original)


def _fresh_starts(recording: Recording) -> tuple[dict[int, float], set[int]]:
    """When each real vehicle first did not obey, and those that obeyed throughout."""
    since: dict[int, float] = {}
    real = set()
    for status in recording.of_kind(VehicleStatus):
        real.add(status.vehicle)
        if not status.obeying:
            since.setdefault(status.vehicle, status.stamp)
    return since, real - set(since)


def _commanded(recording: Recording) -> set[int]:
    """The vehicles that have a state with its command."""
    senders, found = recording.senders, set[int]()
    possible = senders[VehicleState] & senders[Command] & set(recording.scenario.numbers)
    for period in recording.periods(VehicleState, Command):
        found |= possible & {state.vehicle for state in _answered_states(period)}
        if found == possible:
            break
    return found


def _answered_states(period: Period) -> list[VehicleState]:
    """A state that got no command never reached its controller."""
    commands = period.commands()
    return [state for state in period.of_kind(VehicleState) if state.vehicle in commands]


def _inputs(period: Period, driven: set[int]) -> Iterator[Message]:
    for kind in AS_RECORDED:
        yield from period.of_kind(kind)
    yield from (m for m in period.of_kind(Prediction) if m.vehicle not in driven)
    yield from (m for m in period.of_kind(Agreement) if m.vehicle not in driven)
    yield from _answered_states(period)
    yield from period.of_kind(StopOrder)  # Its stamp is that of the last step before it.


def _assume_sent(stations: list[Station], command: Command) -> None:
    for station in stations:
        component = station.component
        if isinstance(component, VehicleComponent) and station.wiring.vehicle == command.vehicle:
            component.assume_sent(command)


def print_replay(replay: Replay) -> int:
    """Returns the exit code."""
    verdict = "differ" if replay.first else "match"
    say(
        f"Replayed {replay.commands} commands. They {verdict}, "
        f"at a tolerance of {replay.tolerance:g} m/s²."
    )
    if replay.first:
        say(f"First difference: {_describe(replay.first)}")
    say(
        "Largest difference: "
        f"{_describe(replay.largest) if replay.largest.size else 'none at all.'}"
    )
    return 1 if replay.first else 0


def _net_force(command: Command) -> float:
    return command.traction - command.brake


def _describe(difference: CommandDifference) -> str:
    size, recorded, replayed = difference
    return (
        f"{size:.3g} m/s², vehicle {recorded.vehicle} at {recorded.stamp:.2f} s: recorded "
        f"{_net_force(recorded):.1f} N ({recorded.mode.value}), "
        f"now {_net_force(replayed):.1f} N ({replayed.mode.value})."
    )
