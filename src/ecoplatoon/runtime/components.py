"""What each node does with its messages. None of this reads a clock or opens a socket."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from ecoplatoon.core.messages import (
    LikelyEnds,
    Message,
    Plan,
    PlannerStatus,
    Roster,
    Signals,
    VehicleState,
    VehicleStatus,
)
from ecoplatoon.errors import InputError
from ecoplatoon.onboard.estimation.estimator import usable_uncertainty
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.kernels import load_kernels
from ecoplatoon.onboard.part import checked_motion
from ecoplatoon.onboard.planning.interface import Planner
from ecoplatoon.onboard.retained import Retained
from ecoplatoon.onboard.settings import ControlSettings
from ecoplatoon.runtime.broadcaster import Broadcaster
from ecoplatoon.runtime.description import Role, Wiring
from ecoplatoon.runtime.membership import Membership
from ecoplatoon.runtime.plugins import ControllerPlugin
from ecoplatoon.runtime.vehicle_component import VehicleComponent
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.solver import warm_up


class Component(Protocol):
    def step(self, trigger: Message, heard: Sequence[Message]) -> Sequence[Message]:
        """Answer the trigger, given what else has arrived since the last one."""

    def retune(self, control: ControlSettings) -> None:
        """Carry on with these settings."""


class PlanningComponent:
    """The planner's node.

    It plans only while the leader obeys, and afresh each time that it begins to.
    """

    def __init__(self, scenario: Scenario, build: Callable[[Scenario], Planner]) -> None:
        self._scenario, self._build = scenario, build
        self._planner, self._signals = build(scenario), SignalTracker(scenario.known_to(1))
        self._obeying, self._has_planned = True, False
        self._plan_stamp, self._membership = 0.0, Membership(scenario, 1)

    def step(self, trigger: Message, heard: Sequence[Message]) -> Sequence[Message]:
        assert isinstance(trigger, VehicleState)
        for message in heard:
            if isinstance(message, Signals):
                self._signals.hear(message, trigger.stamp)
            elif isinstance(message, LikelyEnds):
                self._signals.hear_likely(message)
            elif isinstance(message, Roster) and self._membership.hear(message):
                self._start_afresh()
            elif isinstance(message, VehicleStatus):
                self._obeying, self._signals.position_doubt = (
                    message.obeying,
                    usable_uncertainty(message),
                )
        self._signals.note_state(trigger)
        if self._has_planned and not self._obeying:
            self._start_afresh()
        self._has_planned = self._obeying
        planner: Any = self._planner  # A user's own may return anything.
        plan = planner.step(trigger, self._signals) if self._obeying else None
        if plan is not None:
            who = f"The planner {type(planner).__qualname__}"
            checked_motion(plan, Plan, who)
            if plan.vehicle != trigger.vehicle:
                raise InputError(f"{who} gave a plan for vehicle {plan.vehicle}. The leader is 1.")
            self._plan_stamp = plan.stamp
        status = PlannerStatus(trigger.stamp, trigger.vehicle, self._plan_stamp)
        return (plan, status) if plan else (status,)

    def _start_afresh(self) -> None:
        self._planner = self._build(self._scenario.of_only(self._membership.members))

    def retune(self, control: ControlSettings) -> None:
        self._scenario = self._scenario.model_copy(update={"control": control})
        self._start_afresh()


def compile_all() -> None:
    """Fills numba's cache on disk."""
    warm_up()
    load_kernels()


def build_component(
    scenario: Scenario, plugin: ControllerPlugin, wiring: Wiring, retained: Retained
) -> Component:
    if wiring.role is Role.SIGNALS:
        return Broadcaster(scenario)
    warm_up()
    if wiring.role is Role.PLANNER:
        assert plugin.planner is not None
        return PlanningComponent(scenario, plugin.planner)
    load_kernels()
    return VehicleComponent(scenario, plugin, wiring.vehicle, retained)
