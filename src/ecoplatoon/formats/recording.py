"""A bag as this project's messages."""

import struct
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from rosbags.serde import SerdeError

from ecoplatoon.errors import InputError
from ecoplatoon.formats.bag_reader import Bag, read_bag
from ecoplatoon.formats.bag_types import type_store
from ecoplatoon.formats.scenario_file import load_scenario, scenario_from_text
from ecoplatoon.formats.wire import from_wire, type_name
from ecoplatoon.graph.topics import Topic
from ecoplatoon.model.messages import (
    Command,
    Fallback,
    Message,
    Plan,
    RunInfo,
    Sample,
    Signals,
    Tick,
    Truth,
    VehicleState,
    whole_microseconds,
)
from ecoplatoon.model.route_map import Light
from ecoplatoon.model.run import Ending, LightChange, Run
from ecoplatoon.model.scenario import Scenario

Kind = TypeVar("Kind", bound=Message)


@dataclass(frozen=True)
class Recording:
    bag: Bag
    scenario: Scenario
    lockstep: bool
    messages: list[Message]
    """In order of their stamps."""

    @property
    def warnings(self) -> list[str]:
        return self.bag.warnings

    def of_kind(self, kind: type[Kind]) -> list[Kind]:
        return [m for m in self.messages if isinstance(m, kind) and m.is_sound()]

    def run(self) -> Run:
        """The plant's truth. A bag from a vehicle has none, and gives what was measured."""
        count = len(self.scenario.vehicles)
        if truths := [t for t in self.of_kind(Truth) if len(t.vehicles) == count]:
            samples = [sample for truth in truths for sample in truth.vehicles]
            traffic = [sample for truth in truths for sample in truth.traffic]
            ending = next((e for e in Ending if e.value == truths[-1].ending), Ending.INTERRUPTED)
            return Run(self.scenario, samples, traffic, self.of_kind(Plan), ending, self._lights())
        return self._as_measured()

    def _lights(self) -> list[LightChange]:
        shown: dict[float, Light] = {}
        broadcasts = self.of_kind(Signals) if self.scenario.in_own_simulation else []
        return [change for signals in broadcasts for change in LightChange.since(shown, signals)]

    def _as_measured(self) -> Run:
        """With time counted from the first period in which every recorded vehicle has a state."""
        commands = {(command.stamp, command.vehicle): command for command in self.of_kind(Command)}
        periods: dict[float, dict[int, VehicleState]] = {}
        for state in self.of_kind(VehicleState):
            if state.vehicle in self.scenario.numbers:
                periods.setdefault(state.stamp, {})[state.vehicle] = state
        numbers = sorted({number for states in periods.values() for number in states})
        whole = {stamp: states for stamp, states in periods.items() if len(states) == len(numbers)}
        if not whole:
            raise InputError(f"{self.bag.path} has no period with a state of each of its vehicles.")
        start = min(whole)
        changes = {
            f"signals.{i}.offset": s.offset + start for i, s in enumerate(self.scenario.signals)
        }
        vehicles = [self.scenario.vehicle(number).model_dump() for number in numbers]
        run = Run(self.scenario.changed(changes | {"vehicles": vehicles, "traffic": []}))
        for stamp, states in whole.items():
            for place, (number, s) in enumerate(sorted(states.items()), start=1):
                silence = Command(
                    stamp, number, 0.0, 0.0, 0.0, 0.0, fallback=Fallback.COMMAND_EXPIRED
                )
                c = commands.get((stamp, number), silence)
                motion = s.position, s.speed, s.acceleration, c.traction, c.brake, s.gap
                time = whole_microseconds(stamp - start)
                run.samples.append(
                    Sample(time, place, *motion, c.mode, c.fallback, c.hazard, c.solve_time)
                )
        plans = (plan for plan in self.of_kind(Plan) if plan.vehicle in numbers)
        run.plans = [
            replace(p, stamp=p.stamp - start, vehicle=numbers.index(p.vehicle) + 1) for p in plans
        ]
        return run


def read_recording(path: Path, scenario: str | None = None) -> Recording:
    """`scenario` takes the place of the one in the bag."""
    bag = read_bag(path)
    topics = {name: Topic.named(name) for name in bag.types}
    ours = {
        n: t
        for n, t in topics.items()
        if t and t.kind is not Tick and type_name(t.kind) == bag.types[n]
    }
    messages = []
    for entry in bag.entries:
        if topic := ours.get(entry.topic):
            try:
                wire = type_store().deserialize_cdr(entry.data, bag.types[entry.topic])
                messages.append(from_wire(topic.kind, wire))
            except (SerdeError, AssertionError, IndexError, ValueError, struct.error):
                raise InputError(
                    f"{bag.path}: a message on {entry.topic} is not a valid "
                    f"{bag.types[entry.topic]}."
                ) from None
    if not any(isinstance(message, VehicleState) for message in messages):
        raise InputError(
            f"{bag.path} has no /vehicle_N/state of ecoplatoon's. It holds:\n{bag.contents()}"
        )
    messages.sort(key=lambda message: message.stamp)
    info = next((message for message in messages if isinstance(message, RunInfo)), None)
    if info and info.lockstep:
        states = Counter(
            message.vehicle for message in messages if isinstance(message, VehicleState)
        )
        periods = len(
            {message.stamp for message in messages if isinstance(message, VehicleState | Command)}
        )
        if (missed := periods - min(states.values())) > 1:
            bag.warnings.append(f"The recorder missed {missed} periods, so a replay will differ.")
    if scenario is not None:
        return Recording(bag, load_scenario(scenario), bool(info and info.lockstep), messages)
    if info is None:
        raise InputError(
            f"{bag.path} has no {Topic(RunInfo).name}. Name its scenario with --scenario."
        )
    return Recording(
        bag, scenario_from_text(info.scenario, f"{bag.path}'s scenario"), info.lockstep, messages
    )
