"""A bag as this project's messages."""

import contextlib
import itertools
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from ecoplatoon.core.messages import (
    Command,
    Explanation,
    Fallback,
    Message,
    Plan,
    Reason,
    RunInfo,
    Sample,
    Signals,
    Truth,
    VehicleState,
    whole_microseconds,
)
from ecoplatoon.core.route_map import Light
from ecoplatoon.errors import InputError
from ecoplatoon.readers.scenario_file import load_scenario, scenario_from_text
from ecoplatoon.recording.bag_reader import Bag, read_bag
from ecoplatoon.recording.bag_types import BagTypes
from ecoplatoon.runtime.codec import decoder
from ecoplatoon.runtime.rig_topics import METER, VECTOR_TYPE, reading_in
from ecoplatoon.runtime.run import Ending, LightChange, MeterReading, Run, reasons_for
from ecoplatoon.runtime.topics import Topic, name_in
from ecoplatoon.runtime.wire import is_ours, type_name
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.scenario.signal import Span

Kind = TypeVar("Kind", bound=Message)
COMMANDS_KEPT = 16  # A command that is more periods old has long expired.


class Period:
    """The sound messages that share a stamp."""

    def __init__(self, stamp: float, messages: Iterable[Message]) -> None:
        self.stamp, self._messages = stamp, [m for m in messages if m.is_valid()]

    def of_kind(self, kind: type[Kind]) -> list[Kind]:
        return [message for message in self._messages if isinstance(message, kind)]

    def commands(self) -> dict[int, Command]:
        return {command.vehicle: command for command in self.of_kind(Command)}

    def reasons(self) -> dict[int, Reason]:
        return {
            e.vehicle: Reason(e.requested_acceleration, e.limited_by)
            for e in self.of_kind(Explanation)
        }


@dataclass(frozen=True)
class Recording:
    """A bag's messages, with its scenario.

    Each reading comes from the disk again, in order of the stamps.
    """

    bag: Bag
    scenario: Scenario
    lockstep: bool
    senders: dict[type[Message], set[int]]
    """The vehicles that have a sound `VehicleState`, and those that have a sound `Command`."""

    @property
    def warnings(self) -> list[str]:
        return self.bag.warnings

    def of_kind(self, kind: type[Kind]) -> Iterator[Kind]:
        return (m for m in _messages(self.bag, kind) if isinstance(m, kind) and m.is_valid())

    def periods(self, *kinds: type[Message], vehicle: int | None = None) -> Iterator[Period]:
        return itertools.starmap(Period, _by_stamp(_messages(self.bag, *kinds, vehicle=vehicle)))

    def run(self) -> Run:
        """The plant's truth. A bag from a vehicle has none, and gives what was measured."""
        run, ending = Run(self.scenario), ""
        for truth in self.of_kind(Truth):
            if len(truth.vehicles) == len(self.scenario.vehicles):
                run.samples += truth.vehicles
                run.traffic += truth.traffic
                ending = truth.ending
        if not run.samples:
            return self._as_measured()
        run.ending = next((e for e in Ending if e.value == ending), Ending.INTERRUPTED)
        run.plans, run.lights = list(self.of_kind(Plan)), self._lights()
        run.reasons = list(reasons_for(run.samples, self._explained(run.samples)))
        run.readings = list(self._readings())
        return run

    def _readings(self) -> Iterator[MeterReading]:
        for number in self.scenario.outside:
            if self.bag.types.get(topic := name_in(number, METER)) == VECTOR_TYPE:
                for entry in self.bag.entries([topic]):
                    with contextlib.suppress(ValueError):  # It leaves a gap, which is judged.
                        message = BagTypes().deserialise(VECTOR_TYPE, entry.data)
                        if reading := reading_in(message, self.scenario, number):
                            yield reading

    def _explained(self, samples: Iterable[Sample]) -> Iterator[Reason]:
        """For each sample, the explanation of the command that was in force.

        In real time that may be an earlier period's. A sample repeats enough of it to find it.
        """
        periods = self.periods(Command, Explanation)
        upcoming = next(periods, None)
        sent: defaultdict[int, deque[tuple[Command, Reason]]] = defaultdict(
            lambda: deque(maxlen=COMMANDS_KEPT)
        )
        for sample in samples:
            while upcoming and upcoming.stamp <= sample.time:
                reasons = upcoming.reasons()
                for number, command in upcoming.commands().items():
                    sent[number].appendleft((command, reasons.get(number, Reason())))
                upcoming = next(periods, None)
            yield next((r for c, r in sent[sample.vehicle] if _is_from(sample, c)), Reason())

    def _lights(self) -> list[LightChange]:
        shown: dict[float, Light] = {}
        broadcasts = self.of_kind(Signals) if self.scenario.in_own_simulation else ()
        return [change for signals in broadcasts for change in LightChange.since(shown, signals)]

    def _as_measured(self) -> Run:
        """With time counted from the first period in which every recorded vehicle has a state."""
        numbers = sorted(self.senders[VehicleState] & set(self.scenario.numbers))
        samples: list[Sample] = []
        reasons: list[Reason] = []
        start = None
        for period in self.periods(VehicleState, Command, Explanation):
            states = {s.vehicle: s for s in period.of_kind(VehicleState) if s.vehicle in numbers}
            if states and len(states) == len(numbers):
                start = period.stamp if start is None else start
                time, commands = whole_microseconds(period.stamp - start), period.commands()
                given = {n: reason for n, reason in period.reasons().items() if n in commands}
                for place, number in enumerate(numbers, start=1):
                    samples.append(_sample(time, place, states[number], commands.get(number)))
                    reasons.append(given.get(number, Reason()))
        if start is None:
            raise InputError(f"{self.bag.path} has no period with a state of each of its vehicles.")
        changes: dict[str, Any] = {"network.outages": _from(start, self.scenario.network.outages)}
        for index, signal in enumerate(self.scenario.signals):
            changes[f"signals.{index}.offset"] = signal.offset + start
            changes[f"signals.{index}.overrides"] = _from(start, signal.overrides)
        vehicles = [self.scenario.vehicle(number).model_dump() for number in numbers]
        run = Run(self.scenario.changed(changes | {"vehicles": vehicles, "traffic": []}), samples)
        run.reasons, run.recorded_numbers = list(reasons_for(samples, reasons)), tuple(numbers)
        run.readings = [
            r._replace(time=r.time - start, vehicle=numbers.index(r.vehicle) + 1)
            for r in self._readings()
            if r.vehicle in numbers
        ]
        plans = (plan for plan in self.of_kind(Plan) if plan.vehicle in numbers)
        run.plans = [
            replace(p, stamp=p.stamp - start, vehicle=numbers.index(p.vehicle) + 1) for p in plans
        ]
        return run


def _is_from(sample: Sample, command: Command) -> bool:
    repeated = sample.mode, sample.fallback, sample.hazard, sample.solve_time
    return repeated == (command.mode, command.fallback, command.hazard, command.solve_time)


def _from(start: float, spans: Iterable[Span]) -> list[dict[str, Any]]:
    """Those that are not over by `start`, with time counted from then."""
    return [
        span.model_dump() | {"start": max(span.start - start, 0.0), "end": span.end - start}
        for span in spans
        if span.end > start
    ]


def _sample(time: float, place: int, state: VehicleState, command: Command | None) -> Sample:
    expired = Fallback.COMMAND_EXPIRED
    c = command or Command(state.stamp, state.vehicle, 0.0, 0.0, 0.0, 0.0, fallback=expired)
    motion = state.position, state.speed, state.acceleration, c.traction, c.brake, state.gap
    return Sample(time, place, *motion, c.mode, c.fallback, c.hazard, c.solve_time)


def our_topics(bag: Bag) -> dict[str, Topic]:
    """Those with both the name and the type of one of this project's."""
    topics = {name: Topic.named(name) for name, kind in bag.types.items() if is_ours(kind)}
    return {name: t for name, t in topics.items() if t and type_name(t.kind) == bag.types[name]}


def _messages(bag: Bag, *kinds: type, vehicle: int | None = None) -> Iterator[Message]:
    """Of every kind and every vehicle, where none is named."""
    decoders = {
        name: decoder(topic.kind, BagTypes())
        for name, topic in our_topics(bag).items()
        if (topic.kind in kinds or not kinds) and vehicle in (None, topic.vehicle)
    }
    for _, topic, data in bag.entries(decoders, "stamped"):
        try:
            yield decoders[topic](data)
        except (IndexError, ValueError):
            raise InputError(
                f"{bag.path}: a message on {topic} is not a valid {bag.types[topic]}."
            ) from None


def _by_stamp(messages: Iterable[Message]) -> Iterator[tuple[float, Iterator[Message]]]:
    return itertools.groupby(messages, key=lambda message: message.stamp)


def read_recording(path: Path, scenario: str | None = None) -> Recording:
    """`scenario` takes the place of the one in the bag. Every message is checked here."""
    bag, info, periods = read_bag(path, lambda kind: is_ours(kind) or kind == VECTOR_TYPE), None, 0
    states: Counter[int] = Counter()
    senders: dict[type[Message], set[int]] = {VehicleState: set(), Command: set()}
    for _, messages in _by_stamp(_messages(bag)):
        is_period = False
        for message in messages:
            if isinstance(message, VehicleState):
                states[message.vehicle] += 1
            if isinstance(message, VehicleState | Command):
                is_period = True
                if message.is_valid():
                    senders[type(message)].add(message.vehicle)
            elif isinstance(message, RunInfo):
                info = info or message
        periods += is_period
    if not states:
        raise InputError(
            f"{bag.path} has no /vehicle_N/state of ecoplatoon's. It holds:\n{bag.contents()}"
        )
    if info and info.lockstep and (missed := periods - min(states.values())) > 1:
        bag.warnings.append(f"The recorder missed {missed} periods, so a replay will differ.")
    if scenario is not None:
        return Recording(bag, load_scenario(scenario), bool(info and info.lockstep), senders)
    if info is None:
        raise InputError(
            f"{bag.path} has no {Topic(RunInfo).name}. Name its scenario with --scenario."
        )
    return Recording(
        bag, scenario_from_text(info.scenario, f"{bag.path}'s scenario"), info.lockstep, senders
    )
