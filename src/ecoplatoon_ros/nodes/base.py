"""What all nodes share: the platoon's namespace, typed topics, the time and a health report."""

import time
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from ecoplatoon.core.messages import Message, Tick
from ecoplatoon.errors import InputError
from ecoplatoon.readers.scenario_file import with_changes
from ecoplatoon.runtime.codec import decoder, encoder
from ecoplatoon.runtime.declarations import declared_in
from ecoplatoon.runtime.digest import digest
from ecoplatoon.runtime.qos import LATEST, Qos, offered, requested
from ecoplatoon.runtime.retuning import is_live, is_tuning, tuning_of
from ecoplatoon.runtime.topics import DIAGNOSTICS, DIAGNOSTICS_TYPE, Topic, root_of
from ecoplatoon.runtime.wire import run_time, type_name
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.workflows.choices import choose_scenario
from ecoplatoon.workflows.preparation import prepared
from ecoplatoon_ros.nodes.declaring import Parameters, declare, given
from ecoplatoon_ros.nodes.health import OK, WARN, Health, diagnostics
from ecoplatoon_ros.nodes.journal import Journal
from ecoplatoon_ros.parameters import NodeParameters
from ecoplatoon_ros.qos_profile import profile
from ecoplatoon_ros.rosidl_types import TYPES, message_class

HEALTH_INTERVAL = 1.0
WALL_CLOCK_POLL = 0.004
REFUSAL_SHOWN = 2.0  # s for which a message that was dropped shows in the health report.


class _Sender(NamedTuple):
    publisher: Any
    name: str
    encode: Callable[[Message], bytes]


class BaseNode(Node):  # type: ignore[misc]
    """Its methods take names within the platoon's namespace, such as /vehicle_1/state."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.root = root_of(self.get_namespace())
        self.exit_code: int | None = None
        """Setting this ends the node."""
        self.counts: Counter[str] = Counter()
        self.run_time: float | None = None
        """The newest time that the node has seen on the graph."""
        self.facts: dict[str, object] = {}
        """Further values for the health report."""
        self.tuning: dict[str, Any] = {}
        """Where the node's parameters depart from the scenario's file."""
        self._lockstep, self._command_life = False, 0.0
        self._senders: dict[Topic, _Sender] = {}
        self._needed: list[str] = []
        self._refusal, self._refused_at = "", 0.0
        self._reported: tuple[bool, Health] | None = None
        self._reported_at = 0.0
        self._journal = Journal(self)
        self._diagnostics = self.offer(DIAGNOSTICS, DIAGNOSTICS_TYPE)
        self.every(0.2, self._report_health)

    def declare(self, model: type[Parameters]) -> Parameters:
        return declare(self, model)

    def load_scenario(self, parameters: NodeParameters, runs_parts: bool = True) -> Scenario:
        """With the tuning that the node's parameters give. Without `runs_parts`, no code is loaded
        and none needs trust."""
        if not parameters.scenario:
            raise InputError(
                "The parameter `scenario` is not set. Add: --ros-args -p scenario:=bologna"
            )
        controller = parameters.controller if parameters.controller and runs_parts else None
        filed = choose_scenario(
            parameters.scenario, controller=controller, trust=parameters.trust, prepare=runs_parts
        )
        changes = {key: value for key, value in given(self).items() if is_tuning(key)}
        scenario = with_changes(filed, changes, "Parameters")
        if scenario.safety.command_delay < filed.safety.command_delay:  # Its plant may need that.
            scenario = scenario.changed({"safety.command_delay": filed.safety.command_delay})
        scenario = prepared(scenario) if runs_parts else scenario
        declared = declared_in(scenario) if runs_parts else []
        before, after = tuning_of(filed, declared), tuning_of(scenario, declared)
        self.tuning = {key: value for key, (value, _) in after.items() if value != before[key][0]}
        # What may differ from vehicle to vehicle while driving may do so from the start too.
        shared = {key: value for key, value in self.tuning.items() if not is_live(key)}
        self.facts |= {
            "corridor": digest(with_changes(filed, shared, "Parameters")),
            "vehicles": len(scenario.vehicles),
        }
        self._lockstep = parameters.lockstep
        self._command_life = scenario.control.period + scenario.safety.command_timeout
        return scenario

    def clock_time(self) -> float:
        """By this computer's clock, or with `use_sim_time` by a simulator's."""
        return run_time(self.get_clock().now().nanoseconds)

    def on_each_tick(
        self, parameters: NodeParameters, period: float, callback: Callable[[Message], None]
    ) -> None:
        """Ticks come from the plant, or from the clock at the same instants on every computer."""
        if not parameters.wall_clock:
            self.listen(
                Topic(Tick), requested(Tick, parameters.lockstep, is_trigger=True), callback
            )
            return
        last, step, clock = 0, round(period * 1e9), self.get_clock()
        if self.get_parameter("use_sim_time").value:
            self._needed.append(self.resolve_topic_name("/clock"))

        def watch_clock() -> None:
            nonlocal last
            if (begun := clock.now().nanoseconds // step * step) != last:
                if last:
                    callback(Tick(run_time(begun)))
                last = begun

        self.every(WALL_CLOCK_POLL, watch_clock)

    def every(self, interval: float, callback: Callable[[], None]) -> Any:
        """A timer that runs on when the simulated clock does not."""
        return self.create_timer(interval, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def offer(self, topic: str, message_type: str, qos: Qos = LATEST) -> Any:
        return self.create_publisher(message_class(message_type), self.root + topic, profile(qos))

    def subscribe(
        self, topic: str, kind: str, qos: Qos, callback: Callable[[Any], None], raw: bool = False
    ) -> Any:
        name = self.root + topic
        return self.create_subscription(message_class(kind), name, callback, profile(qos), raw=raw)

    def advertise(self, topics: Iterable[Topic]) -> None:
        for topic in topics:
            qos = offered(topic.kind, self._lockstep, self._command_life)
            publisher = self.offer(topic.name, type_name(topic.kind), qos)
            self._senders[topic] = _Sender(publisher, topic.name, encoder(topic.kind, TYPES))

    def send(self, messages: Iterable[Message]) -> None:
        for message in messages:
            publisher, name, encode = self._senders[Topic.of(message)]
            self._journal.publish(publisher, name, encode(message))

    def is_heard(self, topic: Topic) -> bool:
        return bool(self._senders[topic].publisher.get_subscription_count())

    def full_name(self, topic: Topic) -> str:
        """With the namespace, and as the user has remapped it."""
        return str(self.resolve_topic_name(self.root + topic.name))

    def publishers_of(self, topic: Topic) -> int:
        return int(self.count_publishers(self.full_name(topic)))

    def listen(
        self, topic: Topic, qos: Qos, callback: Callable[[Message], None], needed: bool = True
    ) -> Any:
        """The node is not ready until each topic that it needs has a publisher."""
        decode = decoder(topic.kind, TYPES)

        def convert(data: bytes) -> None:
            try:
                message = decode(data)
            except (IndexError, ValueError):
                self.refuse(topic, "malformed", "a value that its field does not have")
                return
            if (sent_for := Topic.of(message)) == topic:
                callback(message)
            else:
                number = f"vehicle: {sent_for.vehicle}, where {topic.vehicle} belongs"
                self.refuse(topic, "another vehicle's", number)

        subscription = self.subscribe(topic.name, type_name(topic.kind), qos, convert, raw=True)
        if needed:
            self.need(subscription)
        return subscription

    def refuse(self, topic: Topic, kind: str, fault: str) -> None:
        self.counts[f"dropped, {kind}"] += 1
        self._refusal = f"a message on {self.full_name(topic)} has {fault}"
        self._refused_at = time.monotonic()
        self.get_logger().warning(f"Dropped: {self._refusal}.", throttle_duration_sec=10.0)

    def need(self, subscription: Any) -> None:
        self._needed.append(subscription.topic_name)

    def is_ready(self) -> bool:
        self._needed = [topic for topic in self._needed if not self.count_publishers(topic)]
        return not self._needed

    def health(self) -> Health:
        return Health()

    def is_draining(self) -> bool:
        """Whether to keep spinning for messages that are still on their way, once told to end."""
        return False

    def close(self) -> None:
        """Called once at the end, whatever ended the node."""

    def hand_over(self) -> None:
        if not self._journal.hand_over():
            self.get_logger().warning("The recorder is silent. The bag may end early.")

    def _report_health(self) -> None:
        ready, health, now = self.is_ready(), self.health(), time.monotonic()
        notes = [f"waiting for a publisher of {topic}" for topic in self._needed[:1]]
        notes += [self._refusal] if self._refusal and now - self._refused_at < REFUSAL_SHOWN else []
        if notes:
            own = [health.message] if health.level != OK else []
            health = Health(max(health.level, WARN), "; ".join([*own, *notes]))
        if (ready, health) == self._reported and now - self._reported_at < HEALTH_INTERVAL - 0.1:
            return
        self._reported, self._reported_at = (ready, health), now
        values = {"ready": str(ready).lower(), **self.facts, "wall_time": time.time()}
        stamp = self.clock_time() if self.run_time is None else self.run_time
        report = diagnostics(self.get_fully_qualified_name(), health, values | self.counts, stamp)
        self._journal.publish(self._diagnostics, DIAGNOSTICS, TYPES.serialise(report))
