"""State in, command out: estimate, decide, convert to force, make safe."""

import math
from typing import NamedTuple

from ecoplatoon.core.messages import (
    Agreement,
    Command,
    Explanation,
    Fallback,
    Hazard,
    Plan,
    Prediction,
    Source,
    VehicleState,
)
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.control.interface import Controller, Decision, Inbox
from ecoplatoon.onboard.control.low_level import LowLevelController
from ecoplatoon.onboard.estimation.brake_monitor import BrakeMonitor
from ecoplatoon.onboard.estimation.observer import DisturbanceObserver
from ecoplatoon.onboard.horizon import Horizon
from ecoplatoon.onboard.platooning.cooperation import Cooperation
from ecoplatoon.onboard.rules.controlled_stop import ControlledStop
from ecoplatoon.onboard.safety.filter import SafetyLayer, Verdict


class Output(NamedTuple):
    plan: Plan | None
    command: Command
    prediction: Prediction
    agreement: Agreement | None
    explanation: Explanation


class ControlLoop:
    """The brakes give `brake_share` of what they are asked for, and `config` allows for that."""

    def __init__(
        self,
        config: OnboardConfig,
        controller: Controller,
        brake_share: float = 1.0,
        cooperation: Cooperation | None = None,
    ) -> None:
        control, safety = config.control, config.safety
        self._controller, self._mass = controller, config.vehicle.mass
        self._brake_share = brake_share
        self.observer = DisturbanceObserver(config)
        self._low_level = LowLevelController(config, self.observer)
        self._safety = SafetyLayer(config) if safety.enabled else None
        self._config, self.cooperation = config, cooperation
        self._brake_monitor = BrakeMonitor(config)
        self._controlled_stop = ControlledStop(config)
        self._horizon = Horizon(control.period)
        self._braking = -control.max_deceleration
        self._longest_validity = control.period + safety.command_timeout
        self._knows_actuators = False
        self._wanted = 0.0
        self.weak_brakes: float | None = None
        """The share of their force that the brakes have just been found to give, if too little."""

    def drive(self, measured: VehicleState, inbox: Inbox, stopping: bool) -> Output:
        observer = self.observer
        state, forces = observer.update(measured)
        resistance = observer.resistance - observer.disturbance
        self.weak_brakes = self._brake_monitor.update(measured, observer.force, resistance)
        if self.cooperation:
            self.cooperation.begin(measured, inbox)
        decision = self._controller.step(state, forces, inbox)
        wanted, fallback = decision.acceleration, decision.fallback
        if not math.isfinite(wanted):
            wanted, fallback = self._braking, Fallback.SOLVE_FAILED
        if stopping:
            wanted = self._controlled_stop.limit(state, wanted, self._wanted, inbox.signals)
        if wanted != decision.acceleration:
            decision = Decision(
                wanted, None, decision.plan, decision.mode, fallback, decision.solve_time
            )
        return self._carry_out(decision, measured, state, inbox)

    def stand_by(self, measured: VehicleState, inbox: Inbox) -> Output:
        """While its commands are not obeyed, nothing is learnt and the controller is not asked.

        The command is one that the vehicle could take up at any moment without a jolt.
        """
        self.observer.reset()
        state, _ = self.observer.update(measured)
        self._knows_actuators, self.weak_brakes = False, None
        path = self._horizon.fading(state.position, state.speed, state.acceleration)
        prediction = self._horizon.prediction(state, path, state.vehicle)
        wanted = min(max(state.acceleration, self._braking), 0.0)
        if self.cooperation:
            self.cooperation.begin(measured, inbox)
        return self._carry_out(Decision(wanted, prediction), measured, state, inbox, obeyed=False)

    def _carry_out(
        self,
        decision: Decision,
        measured: VehicleState,
        state: VehicleState,
        inbox: Inbox,
        obeyed: bool = True,
    ) -> Output:
        self._wanted, prediction = decision.acceleration, decision.prediction
        force = self._low_level.force_for(state, decision.acceleration)
        force, hazard, valid_for = self._made_safe(measured, force, inbox)
        self._knows_actuators = True
        acceleration = self._send(force)
        if prediction is None or hazard is not Hazard.NONE:
            path = self._horizon.fading(state.position, state.speed, acceleration)
            prediction = self._horizon.prediction(state, path, state.vehicle)
        brake = max(-force, 0.0) / self._brake_share
        command = Command(
            stamp=state.stamp,
            vehicle=state.vehicle,
            traction=float(max(force, 0.0) * self._mass),
            brake=float(brake * self._mass),
            acceleration=float(acceleration - brake * (1 - self._brake_share)),
            valid_for=valid_for,
            mode=decision.mode,
            fallback=decision.fallback,
            hazard=hazard,
            solve_time=decision.solve_time,
        )
        agreement = None
        if self.cooperation:
            agreement = self.cooperation.message(measured, inbox, decision.easing, obeyed)
        source = {Hazard.NONE: Source.NONE, Hazard.STOP_LINE: Source.RED_LIGHT}.get(
            hazard, Source.VEHICLE_AHEAD
        )
        explanation = Explanation(state.stamp, state.vehicle, float(decision.acceleration), source)
        return Output(decision.plan, command, prediction, agreement, explanation)

    def _made_safe(self, measured: VehicleState, force: float, inbox: Inbox) -> Verdict:
        if self._safety is None:
            return Verdict(force, Hazard.NONE, self._longest_validity)
        cooperation = self.cooperation
        # Whoever has been braking may just have let go.
        if not self._knows_actuators:
            present = max(self.observer.force, self.observer.resistance)
            self._safety.start(present, measured.stamp)
            if cooperation:
                cooperation.start(self._config, present, measured.stamp)
        if cooperation is None:
            return self._safety.limit(measured, force, inbox.signals)
        within = cooperation.limit(measured, force, inbox)
        verdict = self._safety.limit(measured, within.force, inbox.signals, cooperation.ahead)
        hazard = within.hazard if verdict.hazard is Hazard.NONE else verdict.hazard
        return Verdict(verdict.force, hazard, min(within.safe_for, verdict.safe_for))

    def change_controller(self, controller: Controller) -> None:
        """For one of the same kind with another tuning. What the loop has learnt stays."""
        if resume := getattr(controller, "resume", None):
            resume(self._controller)
        self._controller = controller

    def assume_sent(self, command: Command) -> None:
        """In a replay the vehicle obeyed the recorded command, so the model must use that."""
        self._send((command.traction - command.brake * self._brake_share) / self._mass)

    def _send(self, force: float) -> float:
        if self._safety:
            self._safety.note_sent(force)
        if self.cooperation:
            self.cooperation.note_sent(force)
        return self._low_level.send(force)
