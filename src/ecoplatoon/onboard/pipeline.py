"""One control period on a vehicle: estimate, apply the rules, decide, and make safe."""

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
from ecoplatoon.onboard.control.inbox import Inbox
from ecoplatoon.onboard.control.interface import Controller, Decision
from ecoplatoon.onboard.control.low_level import LowLevelController
from ecoplatoon.onboard.estimation.brake_monitor import BrakeMonitor
from ecoplatoon.onboard.estimation.estimator import Estimator
from ecoplatoon.onboard.estimation.observer import DisturbanceObserver
from ecoplatoon.onboard.estimation.world_model import WorldModel
from ecoplatoon.onboard.horizon import Horizon
from ecoplatoon.onboard.platooning.cooperation import Cooperation
from ecoplatoon.onboard.rules.attribution import holding_back
from ecoplatoon.onboard.rules.rulebook import Rulebook
from ecoplatoon.onboard.safety.filter import SafetyLayer, Verdict


class Outputs(NamedTuple):
    """In the order of sending. A plant in lockstep steps once it has the command."""

    plan: Plan | None
    agreement: Agreement | None
    explanation: Explanation
    command: Command
    prediction: Prediction


class Pipeline:
    """All the onboard stages of one vehicle. Forces are per unit of stated mass."""

    def __init__(self, config: OnboardConfig, controller: Controller) -> None:
        self._contracts = Cooperation(config) if config.cooperates else None
        self.estimator = Estimator(config, self._contracts)
        self._rules, self._controller = Rulebook(config), controller
        self._horizon = Horizon(config.control.period)
        self.start_over(config, 1.0)

    def start_over(self, config: OnboardConfig, brake_share: float) -> None:
        """Forgets what was learnt of the vehicle. Its brakes give `brake_share` of what they are
        asked for, and `config` allows for that."""
        self._config, self._brake_share = config, brake_share
        self.estimator.observer = observer = DisturbanceObserver(config)
        self._low_level = LowLevelController(config, observer)
        self._safety = SafetyLayer(config) if config.safety.enabled else None
        self._brake_monitor = BrakeMonitor(config)
        self._knows_actuators, self._request = False, 0.0
        self._intention: Prediction | None = None
        self.weak_brakes: float | None = None
        """The share of their force that the brakes have just been found to give, if too little."""

    def take_place(
        self, config: OnboardConfig, members: tuple[int, ...], controller: Controller, resume: bool
    ) -> None:
        """For another tuning, or another place in the platoon that `members` now make."""
        if resume and (take_over := getattr(controller, "resume", None)):
            take_over(self._controller)
        self.estimator.take_place(config, members)
        self._rules, self._controller = Rulebook(config, self._rules), controller

    def step(self, measured: VehicleState, stop: Source) -> Outputs:
        world = self.estimator.update(measured, self._intention, stop)
        if self.estimator.is_obeyed:
            decision, requested, source = self._decide(world)
        else:
            decision, source = self._stand_by(world), Source.NONE
            requested = decision.acceleration
        self._request = decision.acceleration
        force = self._low_level.force_for(world.state, decision.acceleration)
        verdict = self._made_safe(world, force)
        self._knows_actuators = True
        if verdict.hazard is not Hazard.NONE:
            source = (
                Source.RED_LIGHT if verdict.hazard is Hazard.STOP_LINE else Source.VEHICLE_AHEAD
            )
        explanation = Explanation(measured.stamp, measured.vehicle, float(requested), source)
        return self._outputs(world, decision, verdict, explanation)

    def _decide(self, world: WorldModel) -> tuple[Decision, float, Source]:
        """The decision within the constraints, what the controller asked for, and what bound it."""
        observer = self.estimator.observer
        resistance = observer.resistance - observer.disturbance
        self.weak_brakes = self._brake_monitor.update(world.measured, observer.force, resistance)
        constraints = self._rules.constraints(world, self._request)
        decision = self._controller.step(world.state, world.forces, Inbox.of(world, constraints))
        wanted = requested = decision.acceleration
        fallback, brake = decision.fallback, constraints.brake
        if not math.isfinite(wanted):
            wanted, fallback = -self._config.control.max_deceleration, Fallback.SOLVE_FAILED
        if brake and brake.acceleration < wanted:
            wanted, source = brake.acceleration, brake.source
        else:
            source = holding_back(world, constraints, wanted, self._config.route.road)
        if wanted != requested:  # Its prediction is then of something else.
            plan, mode, solve_time = decision.plan, decision.mode, decision.solve_time
            decision = Decision(wanted, None, plan, mode, fallback, solve_time)
        return decision, requested, source

    def _stand_by(self, world: WorldModel) -> Decision:
        """While its commands are not obeyed, nothing is learnt and the controller is not asked.

        The command is one that the vehicle could take up at any moment without a jolt.
        """
        state, self._knows_actuators, self.weak_brakes = world.state, False, None
        path = self._horizon.fading(state.position, state.speed, state.acceleration)
        wanted = min(max(state.acceleration, -self._config.control.max_deceleration), 0.0)
        return Decision(wanted, self._horizon.prediction(state, path, state.vehicle))

    def _outputs(
        self, world: WorldModel, decision: Decision, verdict: Verdict, explanation: Explanation
    ) -> Outputs:
        state, force, mass = world.state, verdict.force, self._config.vehicle.mass
        acceleration, prediction = self._send(force), decision.prediction
        if prediction is None or verdict.hazard is not Hazard.NONE:
            path = self._horizon.fading(state.position, state.speed, acceleration)
            prediction = self._horizon.prediction(state, path, state.vehicle)
        self._intention = prediction
        brake = max(-force, 0.0) / self._brake_share
        command = Command(
            stamp=state.stamp,
            vehicle=state.vehicle,
            traction=float(max(force, 0.0) * mass),
            brake=float(brake * mass),
            acceleration=float(acceleration - brake * (1 - self._brake_share)),
            valid_for=verdict.safe_for,
            mode=decision.mode,
            fallback=decision.fallback,
            hazard=verdict.hazard,
            solve_time=decision.solve_time,
        )
        agreement = None
        if self._contracts:
            agreement = self._contracts.message(world, decision.easing, self.estimator.is_obeyed)
        return Outputs(decision.plan, agreement, explanation, command, prediction)

    def _made_safe(self, world: WorldModel, force: float) -> Verdict:
        config, measured, contracts = self._config, world.measured, self._contracts
        if self._safety is None:
            return Verdict(
                force, Hazard.NONE, config.control.period + config.safety.command_timeout
            )
        # Whoever has been braking may just have let go.
        if not self._knows_actuators:
            present = max(self.estimator.observer.force, self.estimator.observer.resistance)
            self._safety.start(present, measured.stamp)
            if contracts:
                contracts.start(config, present, measured.stamp)
        if contracts is None:
            return self._safety.limit(measured, force, world.signals)
        within = contracts.limit(world, force)
        verdict = self._safety.limit(measured, within.force, world.signals, contracts.ahead)
        hazard = within.hazard if verdict.hazard is Hazard.NONE else verdict.hazard
        return Verdict(verdict.force, hazard, min(within.safe_for, verdict.safe_for))

    def assume_sent(self, command: Command) -> None:
        """In a replay the vehicle obeyed the recorded command, so the model must use that."""
        force = command.traction - command.brake * self._brake_share
        self._send(force / self._config.vehicle.mass)

    def _send(self, force: float) -> float:
        if self._safety:
            self._safety.note_sent(force)
        if self._contracts:
            self._contracts.note_sent(force)
        return self._low_level.send(force)
