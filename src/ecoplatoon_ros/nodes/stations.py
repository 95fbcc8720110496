"""The nodes that wrap a component: traffic lights, planner, leader and followers."""

import json
import os
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from std_srvs.srv import SetBool

from ecoplatoon.core.messages import (
    Command,
    Fallback,
    Hazard,
    Message,
    Plan,
    Signals,
    StopOrder,
    Tick,
    Tuning,
)
from ecoplatoon.errors import InputError
from ecoplatoon.extras import require
from ecoplatoon.onboard.retained import Retained
from ecoplatoon.runtime.description import Wiring, controller_wiring, planner_wiring, signals_wiring
from ecoplatoon.runtime.plugins import ControllerPlugin, plugin_for, plugin_named
from ecoplatoon.runtime.qos import requested
from ecoplatoon.runtime.retained_record import RetainedRecord
from ecoplatoon.runtime.station import Station
from ecoplatoon.runtime.topics import STOP, Topic, name_in
from ecoplatoon.runtime.vehicle_component import VehicleComponent
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon_ros.nodes.base import BaseNode
from ecoplatoon_ros.nodes.declaring import TuningParameters
from ecoplatoon_ros.nodes.health import ERROR, WARN, Health
from ecoplatoon_ros.parameters import LightsParameters, NodeParameters, VehicleParameters

if TYPE_CHECKING:
    from ecoplatoon.spat.udp import SpatSender

SILENCE = 1.0  # s without a step that make a running node report an error.
TROUBLE_SHOWN = 1.0
# In real time, what is not needed before the next period waits for this share of one, or these s.
GIVE_WAY_SHARE, LONGEST_GIVE_WAY = 0.05, 0.005
NEW_RUN = 1.0  # s on a plant's clock. No controller restarts as soon as that.


class StationNode(BaseNode):
    def start(
        self,
        scenario: Scenario,
        plugin: ControllerPlugin,
        wiring: Wiring,
        parameters: NodeParameters,
    ) -> None:
        """The component is built, and the solver warm, before anything is subscribed to."""
        lockstep = parameters.lockstep
        self._station = Station(scenario, plugin, wiring, lockstep=lockstep)
        self._stepped_at: float | None = None
        self._trouble, self._trouble_at = "", 0.0
        self._wall_clock = parameters.wall_clock
        # A missing plan or prediction shows as a fallback at once, but the lights only near one.
        awaits_lights = Topic(Signals) in wiring.inputs and scenario.signals
        self._lights_timeout = scenario.safety.signal_timeout if awaits_lights else None
        self._lights_heard: float | None = None
        self.advertise(wiring.outputs)
        if Topic(Tuning, wiring.vehicle) in wiring.optional:
            self._offer_tuning(scenario)
        for topic in wiring.inputs:
            qos, needed = requested(topic.kind, lockstep, False), topic.kind is not Signals
            self.listen(topic, qos, self.on_message, bool(needed or lockstep or awaits_lights))
        for topic in wiring.optional:
            if topic.kind not in (StopOrder, Tuning):  # Those come through this node's services.
                self.listen(
                    topic, requested(topic.kind, lockstep, False), self.on_message, needed=False
                )
        assert wiring.trigger is not None
        if wiring.trigger.kind is Tick:
            self.on_each_tick(parameters, scenario.control.period, self._on_trigger)
        else:
            self.listen(
                wiring.trigger, requested(wiring.trigger.kind, lockstep, True), self._on_trigger
            )

    def _offer_tuning(self, scenario: Scenario) -> None:
        wiring = self._station.wiring

        def tuning(changes: str, at_start: bool = False) -> Tuning:
            return Tuning(self.last_stamp(), wiring.vehicle, wiring.role.value, changes, at_start)

        self.advertise([Topic(Tuning, wiring.vehicle)])
        TuningParameters(self, scenario, self.tuning, lambda changes: self.order(tuning(changes)))
        if self.tuning:  # The station has it already, but a replay has not.
            self.send([tuning(json.dumps(self.tuning), at_start=True)])

    def last_stamp(self) -> float:
        """One that is before that of the next step."""
        if self.run_time is not None:
            return self.run_time
        return self.clock_time() - 1.0 if self._wall_clock else -1.0

    def order(self, message: StopOrder | Tuning) -> None:
        """It acts in the next step, and is published so that it does in a replay too."""
        self.on_message(message)
        self.send([message])

    def _on_trigger(self, message: Message) -> None:
        self._give_way()
        self.on_message(message)

    def _give_way(self) -> None:
        """To the controllers, which all wake at this instant and may share the cores."""
        if not self._lockstep and self._stepped_at is not None:
            period = time.monotonic() - self._stepped_at  # A plant may run faster than real time.
            time.sleep(min(GIVE_WAY_SHARE * period, LONGEST_GIVE_WAY))

    def on_message(self, message: Message) -> None:
        if not message.is_valid():
            self.refuse(Topic.of(message), "malformed", "a value that is not a finite number")
            return
        if isinstance(message, Signals):
            self._lights_heard = message.stamp
        resets = self._station.resets
        outputs = self._station.receive(message)
        if self._station.resets > resets:
            self.get_logger().warning("The stamps have stepped back. Starting afresh from them.")
        self._answer(outputs)
        if outputs:
            self._note(outputs)

    def _answer(self, outputs: list[Message]) -> None:
        """Called after each message, with whatever it has set off."""
        self.send(outputs)

    def _note(self, outputs: list[Message]) -> None:
        self.run_time, self._stepped_at = outputs[-1].stamp, time.monotonic()
        for output in outputs:
            if trouble := _trouble_in(output):
                self._trouble, self._trouble_at = trouble, self._stepped_at
                self.counts[trouble] += 1

    def health(self) -> Health:
        station, now = self._station, time.monotonic()
        for reason, count in station.dropped.items():
            self.counts[f"dropped, {reason}"] += count
        station.dropped.clear()
        self.counts["clock resets"] = station.resets
        awaited = [*station.waiting_for(), station.wiring.trigger][0]
        assert awaited is not None
        if self._stepped_at is None:
            return Health(WARN, f"waiting for a first message on {self.full_name(awaited)}")
        if now - self._stepped_at > SILENCE:
            return Health(ERROR, f"nothing usable on {self.full_name(awaited)}")
        trouble = self._trouble if now - self._trouble_at < TROUBLE_SHOWN else ""
        notes = "; ".join(filter(None, (trouble, self._silent_lights())))
        return Health(WARN, notes) if notes else Health()

    def _silent_lights(self) -> str:
        if self._lights_timeout is None or self.run_time is None:
            return ""
        name = self.full_name(Topic(Signals))
        if self._lights_heard is None:
            return f"nothing heard on {name}; is the roadside running?"
        if (age := self.run_time - self._lights_heard) < -self._lights_timeout:
            return f"the stamps on {name} are {-age:.0f} s ahead of the state's"
        return f"nothing new on {name} for {age:.0f} s" if age > self._lights_timeout else ""


def _trouble_in(message: Message) -> str | None:
    if isinstance(message, Command) and message.hazard is not Hazard.NONE:
        return f"safety action: {message.hazard.value}"
    if isinstance(message, Command) and message.fallback is not Fallback.NONE:
        return f"fallback: {message.fallback.value}"
    return "fallback: plan_failed" if isinstance(message, Plan) and not message.solved else None


class TrafficLightsNode(StationNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        parameters = self.declare(LightsParameters)
        scenario = self.load_scenario(parameters, runs_parts=False)
        self._by_spat = {signal.position for signal in scenario.signals if signal.spat}
        self._spat: SpatSender | None = None
        if self._by_spat and parameters.send_spat:
            require("spat", "Sending SPaT")
            from ecoplatoon.spat.udp import SpatSender as Sender

            self._spat = Sender(scenario)
        unused = plugin_named("acc")  # A broadcaster builds no controller.
        self.start(scenario, unused, signals_wiring(scenario), parameters)

    def send(self, messages: Iterable[Message]) -> None:
        for message in messages:
            if isinstance(message, Signals) and self._by_spat:
                if self._spat:
                    self._spat.send(message)
                direct = (light for light in message.signals if light.position not in self._by_spat)
                message = Signals(message.stamp, tuple(direct))
            super().send([message])


class PlannerNode(StationNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        parameters = self.declare(NodeParameters)
        scenario = self.load_scenario(parameters)
        plugin = plugin_for(scenario)
        if plugin.planner is None:
            raise InputError(f"The controller {scenario.controller_of(1)} has no planner to start.")
        self.start(scenario, plugin, planner_wiring(scenario), parameters)


class ControllerNode(StationNode):
    def __init__(self, name: str, numbers: slice) -> None:
        super().__init__(name)
        parameters = self.declare(VehicleParameters)
        scenario, number = self.load_scenario(parameters), parameters.vehicle
        if number not in scenario.numbers[numbers]:
            raise InputError(
                f"Vehicle {number} is not one for this node. The leader is vehicle 1, and the "
                f"scenario has {len(scenario.vehicles)}. Set the parameter `vehicle`."
            )
        if not scenario.safety.enabled and (
            parameters.wall_clock or number in scenario.with_adapter
        ):
            raise InputError("safety.enabled is false, which only a simulated plant accepts.")
        plugin = plugin_for(scenario)
        self.start(scenario, plugin, controller_wiring(scenario, plugin, number), parameters)
        self._number = number
        self.facts["adapter"] = str(number in scenario.with_adapter).lower()
        self.advertise([Topic(StopOrder, number)])
        self.create_service(SetBool, self.root + name_in(number, STOP), self._on_stop)
        self._record: RetainedRecord | None = None
        self._may_be_new_run, self._is_ordered = not parameters.wall_clock, False
        if not parameters.lockstep:  # There, a run ends with its controller.
            graph = f"{os.environ.get('ROS_DOMAIN_ID', 0)} {self.root}"
            self._record = RetainedRecord.of(number, graph)
            if (retained := self._record.read()) != Retained():
                self._station.start_with(retained)

    def _on_trigger(self, message: Message) -> None:
        if self._may_be_new_run:
            self._may_be_new_run, retained = False, self._station.retained
            fresh = Retained(retained.stop_reason if self._is_ordered else "")
            if message.stamp < NEW_RUN and retained != fresh:  # That was another run's vehicle.
                self._station.start_with(fresh)
        self.on_message(message)

    def _answer(self, outputs: list[Message]) -> None:
        if self._record is None:  # In lockstep the plant steps on the command, so the order stands.
            self.send(outputs)
            return
        self.send([output for output in outputs if isinstance(output, Command)])
        self._record.keep(self._station.retained)  # Before any contract in it is announced.
        if outputs:
            self._give_way()
            self.send([output for output in outputs if not isinstance(output, Command)])

    def _on_stop(self, request: Any, response: Any) -> Any:
        self._is_ordered = True
        self.order(order := StopOrder(self.last_stamp(), self._number, request.data))
        response.success, response.message = True, "stopping" if order.stop else "free to drive"
        return response

    def _note(self, outputs: list[Message]) -> None:
        super()._note(outputs)
        self.facts["mode"] = next(o.mode.value for o in outputs if isinstance(o, Command))

    def health(self) -> Health:
        health, component = super().health(), self._station.component
        assert isinstance(component, VehicleComponent)
        warnings = component.warnings
        if self._record and component.retained.brake_share < 1:
            warnings.append(f"once the brakes are mended, delete {self._record.path} and restart")
        if self._record and self._record.problem:
            warnings.append(self._record.problem)
        if not warnings:
            return health
        own = [health.message] if health.level else []
        return Health(max(health.level, WARN), "; ".join([*own, *warnings]))


class LeaderNode(ControllerNode):
    def __init__(self, name: str) -> None:
        super().__init__(name, slice(0, 1))


class FollowerNode(ControllerNode):
    def __init__(self, name: str) -> None:
        super().__init__(name, slice(1, None))
