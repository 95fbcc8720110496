"""How much room a vehicle needs to stop, and the gaps that follow from it.

The safety layer enforces these figures. The controllers plan with a little more, so that it
has no cause to act.
"""

from dataclasses import dataclass

from ecoplatoon.model.scenario import Scenario
from ecoplatoon.model.vehicle import GRAVITY

# Metres that a full stop leaves, and what the controllers add to each.
LINE_MARGIN = 0.3
GAP_MARGIN = 1.2
CONTROL_MARGIN = 0.8


def stopping_distance(speed: float, deceleration: float, reaction_time: float = 0.0) -> float:
    """Metres covered from now until standstill."""
    return speed * reaction_time + speed**2 / (2 * deceleration)


def hardest_braking(scenario: Scenario, number: int) -> float:
    """m/s² that whatever is ahead of this vehicle never exceeds."""
    hardest = scenario.safety.ahead_deceleration
    if number == 1:
        return hardest
    ahead, safety, road = scenario.vehicle(number - 1), scenario.safety, scenario.road
    lightest = ahead.mass * (1 - safety.mass_tolerance)
    slope = GRAVITY * (road.steepest_climb + safety.grade_tolerance + ahead.rolling_resistance)
    return max(
        hardest, (ahead.max_brake + ahead.drag_factor * road.top_speed**2) / lightest + slope
    )


@dataclass(frozen=True)
class Envelope:
    """One vehicle's stopping ability, and the room that its controller keeps."""

    deceleration: float
    ahead_deceleration: float
    reaction_time: float
    line_margin: float
    gap_margin: float
    speed_margin: float
    standstill_gap: float
    time_gap: float

    @classmethod
    def of(cls, scenario: Scenario, number: int) -> "Envelope":
        control, sensors, plant = scenario.control, scenario.sensors, scenario.plant
        ahead = hardest_braking(scenario, number)
        # Counting on no harder braking than the vehicle ahead puts the least gap at standstill.
        deceleration = min(scenario.braking_ability(number), ahead)
        # The vehicle may be speeding up while it reacts, and must then shed that speed too.
        speeding_up = 1 + control.max_acceleration / deceleration
        noise = 6 * sensors.speed_noise * (1 / deceleration + 1 / ahead)
        delay = plant.actuator_lag + scenario.safety.command_delay + control.period
        reaction_time = delay * speeding_up + 0.05 + noise
        jitter = 4 * plant.position_noise
        line_margin = LINE_MARGIN + CONTROL_MARGIN + jitter + 6 * sensors.position_noise
        gap_margin = GAP_MARGIN + CONTROL_MARGIN + jitter + 6 * sensors.gap_noise
        standstill_gap = max(control.standstill_gap, gap_margin + 0.5)

        # The time gap must hold at the top speed, behind a vehicle that is slowing gently.
        top = scenario.road.top_speed
        needed = stopping_distance(top, deceleration, reaction_time) + gap_margin
        needed -= stopping_distance(max(top - 1.0, 0.0), ahead) + standstill_gap
        return cls(
            deceleration=deceleration,
            ahead_deceleration=ahead,
            reaction_time=reaction_time,
            line_margin=line_margin,
            gap_margin=gap_margin,
            speed_margin=0.03 + 6 * plant.speed_noise + 3 * sensors.speed_noise,
            standstill_gap=standstill_gap,
            time_gap=max(control.time_gap, needed / top, reaction_time + 0.2),
        )

    def stopping_distance(self, speed: float) -> float:
        return stopping_distance(speed, self.deceleration, self.reaction_time)


def platoon_offsets(scenario: Scenario, head: int) -> list[tuple[float, float]]:
    """For `head` and each vehicle behind it: by what distance and time it trails `head`.

    A follower is about where the head was that long ago, less that distance.
    """
    offsets = [(0.0, 0.0)]
    for number in scenario.numbers[head:]:
        envelope = Envelope.of(scenario, number)
        distance, time = offsets[-1]
        spacing = scenario.vehicle(number - 1).length + envelope.standstill_gap
        offsets.append((distance + spacing, time + envelope.time_gap))
    return offsets
