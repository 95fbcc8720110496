"""What `check` says of where the safety promise ends in a scenario."""

from collections.abc import Iterator

from ecoplatoon.core.vehicle import GRAVITY
from ecoplatoon.onboard.config import Contracts, OnboardConfig
from ecoplatoon.onboard.envelope import Envelope
from ecoplatoon.scenario.schema import Scenario

TOLERANCES = {
    "mass_error": "mass_tolerance",
    "grade_error": "grade_tolerance",
    "lag_error": "lag_tolerance",
    "dead_time": "command_delay",
}


def broken_assumptions(scenario: Scenario) -> Iterator[str]:
    """Where the simulated truth lies beyond what the safety filter allows for."""
    plant, safety = scenario.plant, scenario.safety
    for error, tolerance in TOLERANCES.items():
        if abs(getattr(plant, error)) > getattr(safety, tolerance):
            yield f"plant.{error} is beyond safety.{tolerance}, so nothing is promised."
    brakes = max(v.max_brake / (v.mass * (1 + safety.mass_tolerance)) for v in scenario.vehicles)
    counted_on = min(brakes / GRAVITY, safety.friction or brakes)
    if plant.friction is not None and plant.friction < counted_on:
        yield (
            f"plant.friction is less than the {counted_on:.2g} that is counted on, so nothing is "
            f"promised. Set safety.friction to {plant.friction:g}."
        )


def takeover_notes(leader: OnboardConfig) -> Iterator[str]:
    """A driver is bound by no contract, and the follower may not hear of that."""
    for follower in leader.from_here_back()[1:]:
        own, ahead = follower.planned_contracts
        if ahead:
            wide = Envelope.of(follower, Contracts(own))
            yield (
                f"A driver who takes over vehicle {follower.number - 1} must brake at no more than "
                f"{ahead.deceleration:.1f} m/s² until vehicle {follower.number} has dropped back. "
                f"Full braking would take a gap of {wide.standstill_gap:.1f} m + "
                f"{wide.time_gap:.2f} s, which control.time_gap can ask for."
            )


def amber_cover(leader: OnboardConfig, position: float, amber: float) -> str:
    """What is promised if this light cuts a green short, with that much amber."""
    limit = leader.route.road.limit_at(position)
    members = leader.from_here_back()
    if any(amber < Envelope.of(member).needed_amber(limit) for member in members):
        return "on trust"
    bound = (Envelope.of(member, member.planned_contracts) for member in members)
    return "safe" if all(amber >= each.amber_to_rest(limit) for each in bound) else "safe if clear"
