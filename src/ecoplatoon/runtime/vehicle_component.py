"""A vehicle's controller node: its pipeline, built again whenever what it rests on changes."""

import math
from collections.abc import Sequence

from ecoplatoon.core.messages import Command, Message, Roster, Source, StopOrder, VehicleState
from ecoplatoon.onboard.estimation.vehicle_ahead import RangeCheck
from ecoplatoon.onboard.pipeline import Pipeline
from ecoplatoon.onboard.settings import ControlSettings
from ecoplatoon.runtime.membership import Membership
from ecoplatoon.runtime.plugins import ControllerPlugin
from ecoplatoon.runtime.retuning import EASING_INTERVAL, eased
from ecoplatoon.scenario.schema import LEAST_BRAKING, Scenario

LARGEST_DERATING = 0.5  # Of the brakes' share in one step, so that one wild reading cannot end it.
BY_ORDER = "an operator has ordered a stop"


class VehicleComponent:
    """The pipeline with the scenario around it: the tuning, the platoon's members, the brakes."""

    def __init__(self, scenario: Scenario, plugin: ControllerPlugin, number: int) -> None:
        self._scenario, self._plugin, self._number = scenario, plugin, number
        self._stop_reason = ""
        self._brake_share, self._has_driven = 1.0, False
        self._membership = Membership(scenario, number)
        self._pipeline = Pipeline(scenario.known_to(number), plugin.controller(scenario, number))
        self._wanted_tuning: ControlSettings | None = None
        self._retuned_at, self._gap = -math.inf, math.inf

    @property
    def warnings(self) -> list[str]:
        weak = f"the brakes give only {self._brake_share:.0%} of what is stated"
        stopping = f"stopping, since {self._stop_reason}" if self._stop_reason else ""
        nearer = RangeCheck.NEARER.value if self._range_check is RangeCheck.NEARER else ""
        blocked = "its state has a gap of 0; send infinity for a free road" if not self._gap else ""
        return list(filter(None, (stopping, weak * (self._brake_share < 1), nearer, blocked)))

    @property
    def _range_check(self) -> RangeCheck:
        """Only of a real vehicle. A simulated one's sensor and position are never at fault."""
        estimator = self._pipeline.estimator
        return estimator.ahead.check if estimator.status else RangeCheck.AS_REPORTED

    def step(self, trigger: Message, heard: Sequence[Message]) -> Sequence[Message]:
        assert isinstance(trigger, VehicleState)
        pipeline, now = self._pipeline, trigger.stamp
        for roster in heard:  # First, since it says who the others are.
            if isinstance(roster, Roster) and self._membership.hear(roster):
                self._build_controller(resume=True)
        for message in heard:
            if isinstance(message, StopOrder):
                if self._stop_reason and not message.stop:
                    self._start_over()
                self._stop_reason = BY_ORDER if message.stop else ""
            else:
                pipeline.estimator.hear(message, now)
        if self._wanted_tuning and now - self._retuned_at >= EASING_INTERVAL - 1e-6:
            self._ease_into(self._wanted_tuning, now)
        is_obeyed = pipeline.estimator.is_obeyed
        if self._has_driven and not is_obeyed:  # So that nothing in the controller winds up.
            self._start_over()
        self._has_driven, self._gap = is_obeyed, trigger.gap
        if is_obeyed and self._range_check is RangeCheck.MISSED:
            self._stop_reason = self._stop_reason or RangeCheck.MISSED.value
        stop = Source.OPERATOR_STOP if self._stop_reason == BY_ORDER else Source.FAULT_STOP
        outputs = pipeline.step(trigger, stop if self._stop_reason else Source.NONE)
        if pipeline.weak_brakes is not None:
            self._derate_brakes(pipeline.weak_brakes)
        return [message for message in outputs if message]

    def assume_sent(self, command: Command) -> None:
        self._pipeline.assume_sent(command)

    def retune(self, control: ControlSettings) -> None:
        self._wanted_tuning = control

    def _ease_into(self, wanted: ControlSettings, now: float) -> None:
        control = eased(self._scenario.control, wanted)
        self._scenario = self._scenario.model_copy(update={"control": control})
        self._build_controller(resume=True)
        self._wanted_tuning, self._retuned_at = None if control == wanted else wanted, now

    def _start_over(self) -> None:
        self._pipeline.start_over(self._scenario.known_to(self._number), self._brake_share)
        self._build_controller(resume=False)

    def _build_controller(self, resume: bool) -> None:
        """It knows only the platoon as it now is, in which the leader is 1."""
        scenario, members, rank = self._scenario, self._membership.members, self._membership.rank
        present = scenario.of_only(members) if scenario.has_manoeuvres else scenario
        controller = self._plugin.controller(present, rank)
        self._pipeline.take_place(present.known_to(rank), members, controller, resume)

    def _derate_brakes(self, share: float) -> None:
        """From now on, drive as a vehicle with the brakes that this one has shown."""
        scenario, index = self._scenario, self._number - 1
        vehicle = scenario.vehicles[index]
        brakes = vehicle.max_brake / (vehicle.mass * (1 + scenario.safety.mass_tolerance))
        least = 1 - (scenario.braking_ability(self._number) - LEAST_BRAKING) / brakes
        if share < least:
            self._stop_reason = "its brakes are too weak for this road"
        share = max(share, least, LARGEST_DERATING)
        if share >= 1:
            return
        vehicles = list(scenario.vehicles)
        vehicles[index] = vehicle.model_copy(update={"max_brake": share * vehicle.max_brake})
        self._scenario = scenario.model_copy(update={"vehicles": tuple(vehicles)})
        self._brake_share *= share
        self._start_over()
