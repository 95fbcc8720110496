"""A vehicle's controller node: its pipeline, built again whenever what it rests on changes."""

import math
from collections.abc import Sequence

from ecoplatoon.core.messages import Command, Message, Roster, StopOrder, VehicleState
from ecoplatoon.onboard.estimation.vehicle_ahead import RangeCheck
from ecoplatoon.onboard.pipeline import Pipeline
from ecoplatoon.onboard.retained import BY_ORDER, Retained
from ecoplatoon.onboard.settings import ControlSettings
from ecoplatoon.runtime.membership import Membership
from ecoplatoon.runtime.plugins import ControllerPlugin
from ecoplatoon.runtime.retuning import EASING_INTERVAL, eased
from ecoplatoon.scenario.physical_checks import LEAST_BRAKING
from ecoplatoon.scenario.schema import Scenario

LARGEST_DERATING = 0.5  # Of the brakes' share in one step, so that one wild reading cannot end it.
STALLED = "it rolls back at full traction, being too heavy for the hill"


class VehicleComponent:
    """The pipeline with the scenario around it: the tuning, the platoon's members, the brakes."""

    def __init__(
        self, scenario: Scenario, plugin: ControllerPlugin, number: int, retained: Retained
    ) -> None:
        self._scenario, self._plugin, self._number = scenario, plugin, number
        self.retained, self._has_driven = retained._replace(brake_share=1.0), False
        self._membership = Membership(scenario, number)
        controller = plugin.controller(scenario, number)
        self._pipeline = Pipeline(scenario.known_to(number), controller, retained.commitments)
        self._wanted_tuning: ControlSettings | None = None
        self._retuned_at, self._gap = -math.inf, math.inf
        self._weaken_brakes(retained.brake_share)

    @property
    def warnings(self) -> list[str]:
        reason, share, _ = self.retained
        weak = f"the brakes give only {share:.0%} of what is stated" if share < 1 else ""
        stopping = f"stopping, since {reason}" if reason else ""
        nearer = RangeCheck.NEARER.value if self._range_check is RangeCheck.NEARER else ""
        blocked = "its state has a gap of 0; send infinity for a free road" if not self._gap else ""
        return list(filter(None, (stopping, weak, nearer, blocked)))

    @property
    def _range_check(self) -> RangeCheck:
        """Only of a real vehicle. A simulated one's sensor and position are never at fault."""
        estimator = self._pipeline.estimator
        return estimator.ahead.check if estimator.status else RangeCheck.AS_REPORTED

    def order(self, order: StopOrder) -> None:
        """It acts from the next step on, whatever any clock says."""
        if self.retained.stop_reason and not order.stop:
            self._build_controller(resume=False)  # It has been overruled, and may have wound up.
        self.retained = self.retained._replace(stop_reason=BY_ORDER if order.stop else "")

    def step(self, trigger: Message, heard: Sequence[Message]) -> Sequence[Message]:
        assert isinstance(trigger, VehicleState)
        pipeline, now = self._pipeline, trigger.stamp
        for roster in heard:  # First, since it says who the others are.
            if isinstance(roster, Roster) and self._membership.hear(roster):
                self._build_controller(resume=True)
        for message in heard:
            pipeline.estimator.hear(message, now)
        if self._wanted_tuning and now - self._retuned_at >= EASING_INTERVAL - 1e-6:
            self._ease_into(self._wanted_tuning, now)
        is_obeyed = pipeline.estimator.is_obeyed
        if self._has_driven and not is_obeyed:  # So that nothing in the controller winds up.
            self._start_over()
        self._has_driven, self._gap = is_obeyed, trigger.gap
        outputs = pipeline.step(trigger, self.retained.stop)
        if is_obeyed:
            self._watch_for_faults()
        if (commitments := pipeline.commitments) != self.retained.commitments:
            self.retained = self.retained._replace(commitments=commitments)
        return [message for message in outputs if message]

    def _watch_for_faults(self) -> None:
        if self._range_check is RangeCheck.MISSED:
            self._stop_since(RangeCheck.MISSED.value)
        if self._pipeline.estimator.observer.stalled:
            self._stop_since(STALLED)
        if (share := self._pipeline.weak_brakes) is not None:
            if share < self._least_brake_share():
                self._stop_since("its brakes are too weak for this road")
            self._weaken_brakes(max(share, LARGEST_DERATING))

    def _stop_since(self, reason: str) -> None:
        self.retained = self.retained._replace(stop_reason=self.retained.stop_reason or reason)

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
        self._pipeline.start_over(
            self._scenario.known_to(self._number),
            self.retained.brake_share,
            self._pipeline.commitments.crossing,
        )
        self._build_controller(resume=False)

    def _build_controller(self, resume: bool) -> None:
        """It knows only the platoon as it now is, in which the leader is 1."""
        scenario, members, rank = self._scenario, self._membership.members, self._membership.rank
        present = scenario.of_only(members) if scenario.has_manoeuvres else scenario
        controller = self._plugin.controller(present, rank)
        self._pipeline.take_place(present.known_to(rank), members, controller, resume)

    def _least_brake_share(self) -> float:
        """Of the force that they are now taken to give, with which it can stop on this road."""
        scenario, vehicle = self._scenario, self._scenario.vehicle(self._number)
        brakes = vehicle.max_brake / (vehicle.mass * (1 + scenario.safety.mass_tolerance))
        return 1 - (scenario.braking_ability(self._number) - LEAST_BRAKING) / brakes

    def _weaken_brakes(self, share: float) -> None:
        """From now on, drive as a vehicle whose brakes give this share of what they did."""
        if (share := max(share, self._least_brake_share())) >= 1:
            return
        scenario, vehicle = self._scenario, self._scenario.vehicle(self._number)
        vehicles = list(scenario.vehicles)
        vehicles[self._number - 1] = vehicle.model_copy(
            update={"max_brake": share * vehicle.max_brake}
        )
        self._scenario = scenario.model_copy(update={"vehicles": tuple(vehicles)})
        self.retained = self.retained._replace(brake_share=self.retained.brake_share * share)
        self._start_over()
