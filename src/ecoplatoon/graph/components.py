"""What each node does with its messages. None of this reads a clock or opens a socket."""

import math
from collections.abc import Sequence
from typing import Protocol

from ecoplatoon.control.drive import Drive
from ecoplatoon.control.families import Family
from ecoplatoon.control.horizon import Horizon
from ecoplatoon.control.interface import Controller, Inbox
from ecoplatoon.control.safety import SafetyLayer, Verdict
from ecoplatoon.graph.broadcaster import Broadcaster
from ecoplatoon.graph.description import Role, Wiring
from ecoplatoon.model.messages import (
    Command,
    Fallback,
    Hazard,
    Message,
    Plan,
    PlannerStatus,
    Prediction,
    Signals,
    VehicleState,
)
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.model.signal_book import SignalBook
from ecoplatoon.planning.interface import Planner
from ecoplatoon.solver import warm_up


class Component(Protocol):
    def step(self, trigger: Message, heard: Sequence[Message]) -> Sequence[Message]:
        """Answer the trigger, given what else has arrived since the last one."""


class PlanningComponent:
    def __init__(self, scenario: Scenario, planner: Planner) -> None:
        self._planner, self._signals = planner, SignalBook(scenario)
        self._plan_stamp = 0.0

    def step(self, trigger: Message, heard: Sequence[Message]) -> Sequence[Message]:
        assert isinstance(trigger, VehicleState)
        for message in heard:
            if isinstance(message, Signals):
                self._signals.hear(message, trigger.stamp)
        plan = self._planner.step(trigger, self._signals)
        if plan is not None:
            self._plan_stamp = plan.stamp
        status = PlannerStatus(trigger.stamp, trigger.vehicle, self._plan_stamp)
        return (plan, status) if plan else (status,)


class VehicleComponent:
    """State in, command out: estimate, decide, convert to force, make safe."""

    def __init__(self, scenario: Scenario, number: int, controller: Controller) -> None:
        self._controller, self._mass = controller, scenario.vehicle(number).mass
        self._drive = Drive(scenario, number)
        self._safety = SafetyLayer(scenario, number) if scenario.safety.enabled else None
        self._horizon = Horizon(scenario.control.period)
        self._inbox = Inbox(SignalBook(scenario))
        self._braking = -scenario.control.max_deceleration
        self._longest_validity = scenario.control.period + scenario.safety.command_timeout

    def step(self, trigger: Message, heard: Sequence[Message]) -> Sequence[Message]:
        assert isinstance(trigger, VehicleState)
        for message in heard:
            self._file(message, trigger.stamp)
        state, forces = self._drive.observe(trigger)
        decision = self._controller.step(state, forces, self._inbox)
        wanted, fallback, prediction = decision.acceleration, decision.fallback, decision.prediction
        if not math.isfinite(wanted):
            wanted, fallback, prediction = self._braking, Fallback.SOLVE_FAILED, None

        verdict = Verdict(self._drive.force_for(state, wanted), Hazard.NONE, self._longest_validity)
        if self._safety:
            signals = self._inbox.signals
            verdict = self._safety.limit(trigger, self._drive.force, verdict.force, signals)
        force, hazard, valid_for = verdict
        acceleration = self._drive.apply(force)
        if prediction is None or hazard is not Hazard.NONE:
            path = self._horizon.fading(state.position, state.speed, acceleration)
            prediction = self._horizon.prediction(state, path, state.vehicle)

        command = Command(
            stamp=state.stamp,
            vehicle=state.vehicle,
            traction=float(max(force, 0.0) * self._mass),
            brake=float(max(-force, 0.0) * self._mass),
            acceleration=float(acceleration),
            valid_for=valid_for,
            mode=decision.mode,
            fallback=fallback,
            hazard=hazard,
            solve_time=decision.solve_time,
        )
        return (decision.plan, command, prediction) if decision.plan else (command, prediction)

    def assume_sent(self, command: Command) -> None:
        """In a replay the vehicle obeyed the recorded command, so the model must use that."""
        self._drive.apply((command.traction - command.brake) / self._mass)

    def _file(self, message: Message, now: float) -> None:
        """Keep the newest of each kind, since a radio can reorder."""
        inbox = self._inbox
        if isinstance(message, Signals):
            inbox.signals.hear(message, now)
        elif isinstance(message, Prediction):
            known = inbox.predictions.get(message.vehicle)
            if known is None or message.stamp > known.stamp:
                inbox.predictions[message.vehicle] = message
        elif isinstance(message, Plan):
            if inbox.plan is None or message.stamp > inbox.plan.stamp:
                inbox.plan = message
        elif isinstance(message, PlannerStatus):
            inbox.planner_heard = max(inbox.planner_heard, message.stamp)


def build_component(scenario: Scenario, family: Family, wiring: Wiring) -> Component:
    if wiring.role is Role.SIGNALS:
        return Broadcaster(scenario)
    warm_up()
    if wiring.role is Role.PLANNER:
        assert family.planner is not None
        return PlanningComponent(scenario, family.planner(scenario))
    return VehicleComponent(scenario, wiring.vehicle, family.controller(scenario, wiring.vehicle))
