"""The whole graph in one process."""

from collections import defaultdict, deque
from collections.abc import Iterable

from ecoplatoon.core.messages import Message
from ecoplatoon.runtime.description import control_graph
from ecoplatoon.runtime.plugins import ControllerPlugin
from ecoplatoon.runtime.station import Station
from ecoplatoon.runtime.topics import Topic
from ecoplatoon.scenario.schema import Scenario


class LocalGraph:
    """The same stations as in the nodes, with a queue in the place of the middleware.

    What a message sets off is delivered before the next message, so no input is ever missing.
    """

    def __init__(self, stations: Iterable[Station]) -> None:
        self._subscribers: defaultdict[Topic | None, list[Station]] = defaultdict(list)
        for station in stations:
            wiring = station.wiring
            for topic in (wiring.trigger, *wiring.inputs, *wiring.optional):
                self._subscribers[topic].append(station)

    @classmethod
    def of(cls, scenario: Scenario, plugin: ControllerPlugin) -> "LocalGraph":
        wirings = control_graph(scenario, plugin)
        return cls(
            [Station(scenario, plugin, wiring, lockstep=True, waits=False) for wiring in wirings]
        )

    def publish(self, messages: Iterable[Message]) -> list[Message]:
        """Deliver these and all that follows from them. Returns every message that was sent."""
        queue, sent = deque(messages), []
        while queue:
            sent.append(message := queue.popleft())
            stations = self._subscribers[topic := Topic.of(message)]
            for station in stations if stations and message.is_valid() else ():
                if outputs := station.receive_valid(topic, message):
                    queue.extendleft(reversed(outputs))
        return sent
