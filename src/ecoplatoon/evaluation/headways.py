"""The gap that each follower held, and why, if that was wider than the one asked for."""

from dataclasses import replace

import numpy as np

from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.control.interface import BaseController
from ecoplatoon.onboard.envelope import Envelope, can_tell_vehicles_apart
from ecoplatoon.onboard.platooning.limits import WORTH_AGREEING
from ecoplatoon.runtime.run import Track
from ecoplatoon.scenario.code import CONTROLLERS, controller_and_planner
from ecoplatoon.scenario.schema import Scenario

LEAST_SPEED = 5.0  # m/s. Below it, a gap says little about a time gap.
NOTICEABLE = 0.02  # s
LONG_ENOUGH = 5.0  # s without a prediction, or without a promise, that are worth naming.


def time_gap_held(scenario: Scenario, track: Track) -> float | None:
    """The median while it followed, beyond the standstill gap."""
    following = np.isin(track.mode, ("follow", "sensor")) & (track.speed > LEAST_SPEED)
    if track.number == 1 or not following.any():
        return None
    gaps = track.gap[following] - scenario.control.standstill_gap
    return float(np.median(gaps / track.speed[following]))


def why_wider(scenario: Scenario, config: OnboardConfig, track: Track) -> str:
    """Empty if the gap in force was the one asked for."""
    controller = _controller_of(scenario, track.number)
    if track.number == 1 or not controller or (extra := controller.extra_time_gap(config)) is None:
        return ""
    ahead = _controller_of(scenario, track.number - 1)
    agreed = controller.uses_contracts and (ahead is None or ahead.uses_contracts)
    reasons, config = [], config if agreed else replace(config, limits=())
    planned = Envelope.of(config, config.planned_contracts).time_gap
    if planned > scenario.control.time_gap + NOTICEABLE:
        reasons.append(f"it needs {planned:.2f} s, since {_why_needed(config, planned, agreed)}")
    if extra:
        reasons.append(f"{scenario.controller_of(track.number).lower()} adds {extra:g} s")
    elif (unheard := np.sum(track.mode == "sensor") * scenario.control.period) > LONG_ENOUGH:
        reasons.append(
            f"it kept further back for {unheard:.0f} s in which it did not hear the one it saw"
        )
    return "; ".join(reasons)


def _controller_of(scenario: Scenario, number: int) -> type[BaseController] | None:
    """None for anyone else's, since a summary runs no code of theirs."""
    name, _ = controller_and_planner(scenario.controller_of(number))
    return CONTROLLERS.load(name) if CONTROLLERS.is_built_in(name) else None


def _why_needed(config: OnboardConfig, planned: float, uses_contracts: bool) -> str:
    contracts, predecessor = config.planned_contracts, config.predecessor
    assert predecessor is not None
    if contracts.ahead:
        limit = contracts.ahead.deceleration
        return f"the vehicle ahead cannot promise to brake at less than {limit:.1f} m/s²"
    ahead = f"the vehicle ahead may brake at {Envelope.of(config).ahead_deceleration:.1f} m/s²"
    if not can_tell_vehicles_apart(config):
        return f"{ahead}, and the range sensor is too noisy to tell it from one that cuts in"
    if not (predecessor.cooperative and config.vehicle.cooperative and uses_contracts):
        return f"{ahead}, and the two have no agreement on braking"
    if planned - config.control.time_gap < WORTH_AGREEING:
        return f"{ahead}, and so small a gain is not worth a braking limit"
    return f"{ahead}, and needs that for its sight, its ambers or its comfort"
