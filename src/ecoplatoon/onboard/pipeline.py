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
from ecoplatoon.onboard.config import NO_LIMIT, OnboardConfig
from ecoplatoon.onboard.control.interface import Controller, Decision, decider, uses_contracts
from ecoplatoon.onboard.control.low_level import LowLevelController
from ecoplatoon.onboard.estimation.brake_monitor import BrakeMonitor
from ecoplatoon.onboard.estimation.estimator import Estimator
from ecoplatoon.onboard.estimation.observer import DisturbanceObserver
from ecoplatoon.onboard.estimation.world_model import WorldModel
from ecoplatoon.onboard.horizon import Horizon
from ecoplatoon.onboard.platooning.negotiator import Negotiator
from ecoplatoon.onboard.retained import UNCOMMITTED, Commitments
from ecoplatoon.onboard.rules.attribution import holding_back
from ecoplatoon.onboard.rules.rulebook import Rulebook
from ecoplatoon.onboard.safety.filter import SafetyFilter, Verdict

# A command's `hazard` is coarser than the source. Any that is not listed is a stop line's.
HAZARDS = {
    Source.NONE: Hazard.NONE,
    Source.BRAKING_CONTRACT: Hazard.NONE,
    Source.VEHICLE_AHEAD: Hazard.VEHICLE_AHEAD,
    Source.SENSOR_RANGE: Hazard.VEHICLE_AHEAD,
}


class Outputs(NamedTuple):
    """What a vehicle sends in one period.

    In the order of sending. A plant in lockstep steps once it has the command.
    """

    plan: Plan | None
    agreement: Agreement | None
    explanation: Explanation
    command: Command
    prediction: Prediction


def _amber_deceleration(controller: Controller) -> float | None:
    given = getattr(controller, "amber_deceleration", None)
    return None if given is None else float(given)


class Pipeline:
    """All the onboard stages of one vehicle. Forces are per unit of stated mass."""

    def __init__(
        self, config: OnboardConfig, controller: Controller, inherited: Commitments = UNCOMMITTED
    ) -> None:
        """`inherited` is what an earlier life of this node was bound to."""
        takes_part = config.cooperates and uses_contracts(controller)
        self._negotiator = (
            Negotiator(config, inherited) if takes_part or inherited.contract else None
        )
        self.estimator = Estimator(config, self._negotiator)
        self._rules = Rulebook(config, _amber_deceleration(controller))
        self._controller, self._ask = controller, decider(controller)
        self._horizon = Horizon(config.control.period)
        self.start_over(config, 1.0, inherited.crossing)

    def start_over(
        self, config: OnboardConfig, brake_share: float, crossing: tuple[float, ...]
    ) -> None:
        """Forgets what was learnt of the vehicle. Its brakes give `brake_share` of what they are
        asked for, and `config` allows for that."""
        self._config, self._brake_share = config, brake_share
        self.estimator.observer = observer = DisturbanceObserver(config)
        self._low_level = LowLevelController(config, observer)
        limit = self._negotiator.obligation.limit if self._negotiator else NO_LIMIT
        self._safety = SafetyFilter(config, limit, crossing) if config.safety.enabled else None
        self._brake_monitor = BrakeMonitor(config)
        self._request = 0.0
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
        self._rules = Rulebook(config, _amber_deceleration(controller), self._rules)
        self._controller, self._ask = controller, decider(controller)

    def step(self, measured: VehicleState, stop: Source) -> Outputs:
        world = self.estimator.update(measured, self._intention, stop)
        if world.is_obeyed:
            decision, requested, source = self._decide(world)
        else:
            decision, source = self._stand_by(world), Source.NONE
            requested = decision.acceleration
        self._request = decision.acceleration
        force = self._low_level.force_for(world.state, decision.acceleration)
        verdict = self._safety.filter(world, force) if self._safety else self._unfiltered(force)
        source = source if verdict.source is Source.NONE else verdict.source
        explanation = Explanation(measured.stamp, measured.vehicle, float(requested), source)
        return self._outputs(world, decision, verdict, explanation)

    def _decide(self, world: WorldModel) -> tuple[Decision, float, Source]:
        """The decision within the constraints, what the controller asked for, and what bound it."""
        observer = self.estimator.observer
        resistance = observer.resistance - observer.disturbance
        self.weak_brakes = self._brake_monitor.update(world.measured, observer.force, resistance)
        constraints = self._rules.constraints(world, self._request)
        decision = self._ask(world, constraints)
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
        state, self.weak_brakes = world.state, None
        path = self._horizon.fading(state.position, state.speed, state.acceleration)
        wanted = min(max(state.acceleration, -self._config.control.max_deceleration), 0.0)
        return Decision(wanted, self._horizon.prediction(state, path, state.vehicle))

    def _unfiltered(self, force: float) -> Verdict:
        config = self._config
        return Verdict(force, Source.NONE, config.control.period + config.safety.command_timeout)

    def _outputs(
        self, world: WorldModel, decision: Decision, verdict: Verdict, explanation: Explanation
    ) -> Outputs:
        state, force, mass = world.state, verdict.force, self._config.vehicle.mass
        agreement = self._agreement(world, decision, verdict)
        acceleration, prediction = self._send(force), decision.prediction
        if prediction is None or verdict.source is not Source.NONE:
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
            hazard=HAZARDS.get(verdict.source, Hazard.STOP_LINE),
            solve_time=decision.solve_time,
        )
        return Outputs(decision.plan, agreement, explanation, command, prediction)

    def _agreement(
        self, world: WorldModel, decision: Decision, verdict: Verdict
    ) -> Agreement | None:
        if self._negotiator is None or self._safety is None:
            return None
        needs_room = self._negotiator.obligation.needs_room(world.measured.stamp)
        has_room = needs_room and self._safety.has_room_for_contract(world, verdict.force)
        return self._negotiator.message(world, decision.easing, has_room, verdict.breaks_contract)

    @property
    def commitments(self) -> Commitments:
        crossing = self._safety.crossing if self._safety else ()
        if self._negotiator is None:
            return Commitments(crossing=crossing) if crossing else UNCOMMITTED
        obligation = self._negotiator.obligation
        return Commitments(obligation.in_force, obligation.is_offered, crossing)

    def assume_sent(self, command: Command) -> None:
        """In a replay the vehicle obeyed the recorded command, so the model must use that."""
        force = command.traction - command.brake * self._brake_share
        self._send(force / self._config.vehicle.mass)

    def _send(self, force: float) -> float:
        if self._safety:
            self._safety.note_sent(force)
        return self._low_level.send(force)
