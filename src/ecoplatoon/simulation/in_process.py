"""The whole graph in one process."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence

from ecoplatoon.graph.description import control_graph
from ecoplatoon.graph.families import Family
from ecoplatoon.graph.station import Station
from ecoplatoon.graph.topics import Topic
from ecoplatoon.model.messages import Message
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.simulation.world import World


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
    def of(cls, scenario: Scenario, family: Family) -> "LocalGraph":
        wirings = control_graph(scenario, family)
        return cls(
            Station(scenario, family, wiring, lockstep=True, waits=False) for wiring in wirings
        )

    def publish(self, messages: Iterable[Message]) -> list[Message]:
        """Deliver these and all that follows from them. Returns every message that was sent."""
        queue, sent = deque(messages), []
        while queue:
            sent.append(message := queue.popleft())
            for station in self._subscribers[Topic.of(message)]:
                if outputs := station.receive(message):
                    queue.extendleft(reversed(outputs))
        return sent


def drive(
    world: World, graph: LocalGraph, after_step: Callable[[Sequence[Message]], None] | None = None
) -> None:
    """Run to the end. `after_step` is given each period's messages."""
    while not world.over:
        messages = graph.publish(world.sense())
        for message in messages:
            world.receive(message)
        messages.append(world.advance())
        if after_step:
            after_step(messages)
    while world.wind_down():
        pass
