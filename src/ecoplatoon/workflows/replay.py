"""Would today's controllers have done the same?

They get the recorded states and signals, and each other's new plans and predictions. The vehicles
still move as recorded, so a difference shows where a change begins, not what would have come of it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ecoplatoon.errors import InputError
from ecoplatoon.formats.recording import Recording, read_recording
from ecoplatoon.graph.description import control_graph
from ecoplatoon.graph.families import family_named
from ecoplatoon.graph.site import Site
from ecoplatoon.graph.station import Station
from ecoplatoon.graph.vehicle_component import VehicleComponent
from ecoplatoon.model.messages import (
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
from ecoplatoon.report.terminal import say
from ecoplatoon.simulation.in_process import LocalGraph
from ecoplatoon.workflows.choices import with_choices

# m/s². In real time a message can miss its period, which the bag does not show.
LOCKSTEP_TOLERANCE = 1e-6
REAL_TIME_TOLERANCE = 0.5


class Difference(NamedTuple):
    size: float
    """Of the net force over the mass, in m/s²."""
    recorded: Command
    replayed: Command


@dataclass(frozen=True)
class Replay:
    commands: int
    tolerance: float
    first: Difference | None
    """The first beyond the tolerance."""
    largest: Difference


def open_recording(
    path: Path,
    scenario: str | None,
    controller: str | None,
    assignments: Sequence[str],
    site: Site | None = None,
) -> Recording:
    recording = read_recording(path, scenario)
    for warning in recording.warnings:
        say(f"Warning: {warning}", stderr=True)
    chosen = with_choices(
        recording.scenario, controller=controller, assignments=assignments, site=site
    )
    return replace(recording, scenario=chosen)


def replay_recording(recording: Recording, tolerance: float | None = None) -> Replay:
    scenario, family = recording.scenario, family_named(recording.scenario.controller)
    if tolerance is None:
        tolerance = LOCKSTEP_TOLERANCE if recording.lockstep else REAL_TIME_TOLERANCE
    recorded = {(command.stamp, command.vehicle): command for command in recording.of_kind(Command)}
    # A state that got no command never reached its controller.
    states = [s for s in recording.of_kind(VehicleState) if (s.stamp, s.vehicle) in recorded]
    driven = {state.vehicle for state in states} & set(scenario.numbers)
    # A controller starts afresh when its vehicle is engaged. What came before is not in the bag.
    statuses = recording.of_kind(VehicleStatus)
    unobeyed = {(status.stamp, status.vehicle) for status in statuses if not status.obeying}
    fresh_since = {vehicle: stamp for stamp, vehicle in sorted(unobeyed, reverse=True)}
    under_way = {status.vehicle for status in statuses} - set(fresh_since)
    driven = driven - under_way or driven
    if not driven:
        raise InputError(f"{recording.bag.path} has no commands to compare with.")
    stations = [
        Station(scenario, family, wiring, lockstep=recording.lockstep, waits=False)
        for wiring in control_graph(scenario, family)
        if wiring.vehicle in driven
    ]
    by_radio: list[Prediction | Agreement] = [
        *recording.of_kind(Prediction),
        *recording.of_kind(Agreement),
    ]
    from_others = [message for message in by_radio if message.vehicle not in driven]
    inputs: list[Message] = [
        *recording.of_kind(Signals),
        *recording.of_kind(LikelyEnds),
        *recording.of_kind(Roster),
        *statuses,
        *recording.of_kind(StopOrder),
        *recording.of_kind(Tuning),
        *from_others,
        *states,
    ]
    graph, differences = LocalGraph(stations), []
    for message in sorted(inputs, key=lambda message: message.stamp):
        for replayed in (sent for sent in graph.publish([message]) if isinstance(sent, Command)):
            original = recorded[replayed.stamp, replayed.vehicle]
            size = (
                abs(_net_force(replayed) - _net_force(original))
                / scenario.vehicle(replayed.vehicle).mass
            )
            is_known = replayed.stamp >= fresh_since.get(replayed.vehicle, -math.inf)
            if is_known and (replayed.stamp, replayed.vehicle) not in unobeyed:
                differences.append(Difference(size, original, replayed))
            for station in stations if size else ():
                if (
                    isinstance(station.component, VehicleComponent)
                    and station.wiring.vehicle == original.vehicle
                ):
                    station.component.assume_sent(original)
    if not differences:
        raise InputError(f"{recording.bag.path} has no command that a vehicle obeyed.")
    first = next((difference for difference in differences if difference.size > tolerance), None)
    return Replay(len(differences), tolerance, first, max(differences, key=lambda d: d.size))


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


def _describe(difference: Difference) -> str:
    size, recorded, replayed = difference
    return (
        f"{size:.3g} m/s², vehicle {recorded.vehicle} at {recorded.stamp:.2f} s: recorded "
        f"{_net_force(recorded):.1f} N ({recorded.mode.value}), "
        f"now {_net_force(replayed):.1f} N ({replayed.mode.value})."
    )
