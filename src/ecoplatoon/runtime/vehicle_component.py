"""A vehicle's controller node: what it has heard, and whether it may drive."""

import math
from collections.abc import Sequence

from ecoplatoon.core.messages import (
    Agreement,
    Command,
    LikelyEnds,
    Message,
    Plan,
    PlannerStatus,
    Prediction,
    Roster,
    Signals,
    StopOrder,
    VehicleState,
    VehicleStatus,
)
from ecoplatoon.onboard.control.interface import Controller, Inbox
from ecoplatoon.onboard.estimation.range_check import RangeCheck, Sighting
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.pipeline import ControlLoop
from ecoplatoon.onboard.platooning.cooperation import Cooperation
from ecoplatoon.onboard.settings import ControlSettings
from ecoplatoon.runtime.membership import Membership
from ecoplatoon.runtime.plugins import ControllerPlugin
from ecoplatoon.runtime.retuning import EASING_INTERVAL, eased
from ecoplatoon.scenario.schema import LEAST_BRAKING, Scenario

LARGEST_UNCERTAINTY = 1_000.0  # m. It stands in for an unknown position, so that sums stay finite.
LARGEST_DERATING = 0.5  # Of the brakes' share in one step, so that one wild reading cannot end it.
STATUS_LIFE = 0.5  # s. Less than the range check needs to make up its mind.
BY_ORDER = "an operator has ordered a stop"


def usable_uncertainty(status: VehicleStatus) -> float:
    return min(status.position_doubt, LARGEST_UNCERTAINTY)


class VehicleComponent:
    """A controller whose commands were not followed is built again, so nothing in it winds up."""

    def __init__(self, scenario: Scenario, plugin: ControllerPlugin, number: int) -> None:
        self._scenario, self._plugin, self._number = scenario, plugin, number
        config = scenario.known_to(number)
        self._inbox, self._range_check = Inbox(SignalTracker(config)), RangeCheck(config)
        self._status: VehicleStatus | None = None
        self._predecessor_status: VehicleStatus | None = None
        self._sighting = Sighting.AS_REPORTED
        self._stop_reason = ""
        self._brake_share, self._has_driven = 1.0, False
        # It outlasts every loop, since the neighbours go on counting on what it has said.
        self._cooperation = Cooperation(config) if config.cooperates else None
        self._membership = Membership(scenario, number)
        self._loop = self._new_loop()
        self._wanted_tuning: ControlSettings | None = None
        self._retuned_at, self._gap = -math.inf, math.inf

    @property
    def warnings(self) -> list[str]:
        weak = f"the brakes give only {self._brake_share:.0%} of what is stated"
        stopping = f"stopping, since {self._stop_reason}" if self._stop_reason else ""
        sighting = self._sighting.value if self._sighting is Sighting.NEARER else ""
        blocked = "its state has a gap of 0; send infinity for a free road" if not self._gap else ""
        return list(filter(None, (stopping, weak * (self._brake_share < 1), sighting, blocked)))

    def step(self, trigger: Message, heard: Sequence[Message]) -> Sequence[Message]:
        assert isinstance(trigger, VehicleState)
        for roster in heard:  # First, since it says who the others are.
            if isinstance(roster, Roster) and self._membership.hear(roster):
                self._take_new_place()
        for message in heard:
            self._file(message, trigger.stamp)
        if self._wanted_tuning and trigger.stamp - self._retuned_at >= EASING_INTERVAL - 1e-6:
            self._ease_into(self._wanted_tuning, trigger.stamp)
        status, self._gap = self._status, trigger.gap
        self._inbox.signals.note_state(trigger)
        self._inbox.predecessor_doubt = self._predecessor_doubt(trigger.stamp)
        if (
            status
        ):  # Only a real vehicle sends one. A simulated one's position is never in uncertainty.
            self._sighting = self._range_check.update(trigger, self._inbox)
        if status and not status.obeying:
            if self._has_driven:
                self._loop, self._has_driven = self._new_loop(), False
            self._inbox.plan = None
            output = self._loop.stand_by(trigger, self._inbox)
        else:
            if self._sighting is Sighting.MISSED:
                self._stop_reason = self._stop_reason or self._sighting.value
            stopping = bool(self._stop_reason or (status and status.stop_reason))
            output, self._has_driven = self._loop.drive(trigger, self._inbox, stopping), True
            if self._loop.weak_brakes is not None:
                self._derate_brakes(self._loop.weak_brakes)
        sent = output.plan, output.agreement, output.explanation, output.command, output.prediction
        return [message for message in sent if message]

    def _predecessor_doubt(self, now: float) -> float:
        """After its restart, its predictions may be heard seconds before its status is."""
        if (status := self._predecessor_status) is None:
            return 0.0
        return (
            usable_uncertainty(status) if now - status.stamp < STATUS_LIFE else LARGEST_UNCERTAINTY
        )

    def assume_sent(self, command: Command) -> None:
        self._loop.assume_sent(command)

    def retune(self, control: ControlSettings) -> None:
        self._wanted_tuning = control

    def _ease_into(self, wanted: ControlSettings, now: float) -> None:
        control = eased(self._scenario.control, wanted)
        self._scenario = self._scenario.model_copy(update={"control": control})
        self._loop.change_controller(self._new_controller())
        self._wanted_tuning, self._retuned_at = None if control == wanted else wanted, now

    def _new_loop(self) -> ControlLoop:
        config = self._scenario.known_to(self._number)
        return ControlLoop(config, self._new_controller(), self._brake_share, self._cooperation)

    def _new_controller(self) -> Controller:
        scenario, place = self._scenario, self._membership
        present = scenario.of_only(place.members) if scenario.has_manoeuvres else scenario
        return self._plugin.controller(present, place.rank)

    def _take_new_place(self) -> None:
        inbox = self._inbox
        inbox.predictions.clear()  # They are filed by rank.
        inbox.has_planner = self._number == 1
        self._loop.change_controller(self._new_controller())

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
        self._loop = self._new_loop()

    def _file(self, message: Message, now: float) -> None:
        """Keep the newest of each kind, since a radio can reorder."""
        inbox = self._inbox
        if isinstance(message, Signals):
            inbox.signals.hear(message, now)
        elif isinstance(message, Prediction):
            if rank := self._membership.rank_of(message.vehicle):
                known = inbox.predictions.get(rank)
                if known is None or message.stamp > known.stamp:
                    inbox.predictions[rank] = message
        elif isinstance(message, Agreement):
            rank = self._membership.rank_of(message.vehicle)
            if self._cooperation and rank and abs(rank - self._membership.rank) == 1:
                self._cooperation.hear(message)
        elif isinstance(message, Plan):
            if inbox.plan is None or message.stamp > inbox.plan.stamp:
                inbox.plan = message
        elif isinstance(message, PlannerStatus):
            inbox.planner_heard = max(inbox.planner_heard, message.stamp)
        elif isinstance(message, VehicleStatus):
            if message.vehicle == self._number:
                self._status, inbox.signals.position_doubt = message, usable_uncertainty(message)
            else:
                self._predecessor_status = message
        elif isinstance(message, LikelyEnds):
            inbox.signals.hear_likely(message)
        elif isinstance(message, StopOrder):
            if self._stop_reason and not message.stop:
                self._loop = self._new_loop()
            self._stop_reason = BY_ORDER if message.stop else ""
