"""What goes into a bag, from the graph or from one process."""

from collections.abc import Iterable
from pathlib import Path

from ecoplatoon.core import messages
from ecoplatoon.readers.scenario_file import scenario_to_text
from ecoplatoon.recording.bag_types import BagTypes
from ecoplatoon.recording.bag_writer import BagWriter
from ecoplatoon.runtime.codec import SignalsEncoder
from ecoplatoon.runtime.rig_topics import rig_topics
from ecoplatoon.runtime.topics import DIAGNOSTICS, DIAGNOSTICS_TYPE, Topic
from ecoplatoon.runtime.wire import nanoseconds, to_wire, type_name
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.viz.scene import Scene, scene_topics


def recorded_topics(scenario: Scenario) -> list[Topic]:
    """Gazebo's own topics are left out: /truth holds what came of them."""
    kinds: list[type[messages.Message]] = [
        *(messages.VehicleState, messages.Command, messages.Prediction, messages.Plan),
        *(messages.Explanation, messages.StopOrder, messages.Tuning),
        *([messages.Agreement] if scenario.cooperates else []),
        *([messages.VehicleStatus] if scenario.outside else []),
    ]
    return [
        *map(Topic, (messages.RunInfo, messages.Tick, messages.Signals, messages.Truth)),
        *(Topic(kind, number) for number in scenario.numbers for kind in kinds),
        Topic(messages.PlannerStatus, 1),
        *([Topic(messages.LikelyEnds)] if scenario.has_likely_ends else []),
        *([Topic(messages.Roster)] if scenario.has_manoeuvres else []),
        *(Topic(messages.Obstacle, number) for number in scenario.outside),
    ]


def bag_topics(scenario: Scenario) -> dict[str, str]:
    """Each topic's type."""
    own = {topic.name: type_name(topic.kind) for topic in recorded_topics(scenario)}
    return own | scene_topics(scenario) | rig_topics(scenario) | {DIAGNOSTICS: DIAGNOSTICS_TYPE}


class BagRecorder:
    def __init__(
        self,
        folder: Path,
        scenario: Scenario,
        lockstep: bool = True,
        start: float = 0.0,
        deployed: bool = False,
    ) -> None:
        self.writer = BagWriter(folder, bag_topics(scenario))
        self._types = BagTypes()
        self._signals = SignalsEncoder(self._types)
        self._scene = Scene(scenario, self._types, deployed)
        self.record([messages.RunInfo(start, scenario_to_text(scenario), lockstep)])

    def record(self, sent: Iterable[messages.Message]) -> None:
        """Write the library's messages, and what the view's node would draw of them."""
        for message in sent:
            if isinstance(message, messages.Signals):
                data = self._signals.encode(message)
            else:
                data = self._types.serialise(to_wire(message, self._types))
            self.writer.write(Topic.of(message).name, nanoseconds(message.stamp), data)
            self.draw(message)

    def draw(self, message: messages.Message) -> None:
        for topic, drawing in self._scene.see(message):
            self.writer.write(topic, nanoseconds(message.stamp), self._types.serialise(drawing))

    def close(self) -> None:
        self.writer.close()
