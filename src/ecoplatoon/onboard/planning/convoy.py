"""The platoon as the planner sees it: one vehicle, as weak as the weakest, with a tail."""

import bisect
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.curve import Curve
from ecoplatoon.core.road import SpeedZone
from ecoplatoon.core.vehicle import GRAVITY, slope_and_rolling
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.envelope import (
    JUNCTION_CLEARANCE,
    SPARE_AMBER,
    Envelope,
    platoon_offsets,
    sure_braking,
)
from ecoplatoon.onboard.planning.fuel_cost import FuelExcess
from ecoplatoon.solver import Dynamics

LEVELLING = 60.0  # m past a plan's end, by which the planned road has become level.
AVERAGED_KNOTS = 7  # A plan's steps span up to 30 m, and would miss a sharper road's detail.
STRAGGLING = 0.08  # The share by which followers trail further than their time gaps say.
SPEED_RESERVE = 0.02  # m/s that a follower has in hand to close a gap.
SLOWEST_CRUISE = 1.0  # m/s, so that a plan reaches its end even if time is free.
MIN_SPEED_SHARE = 0.8  # Of the lowest limit, so that the least speed never lies above one.
FREE_RUN_STEP = 10.0  # m. The first is cut into metres, since speed changes fastest from rest.
FREE_RUN_CREEP = 0.1  # m/s that a free run keeps on any hill, so that its times are finite.


@dataclass(frozen=True)
class FreeRun:
    """The earliest time at which each position can be reached, on a road with no lights."""

    positions: Floats
    times: Floats

    def time_to(self, position: float) -> float:
        return float(np.interp(position, self.positions, self.times))

    def speed_at(self, position: float) -> float:
        """The mean over the last metre before it, or over the first that there is."""
        position = max(position, self.positions.item(0) + 1.0)
        return 1.0 / (self.time_to(position) - self.time_to(position - 1.0))


class Convoy:
    """The `head` vehicle and all behind it. Energies and forces are per kilogram of the head."""

    def __init__(self, head: OnboardConfig) -> None:
        vehicle, road, control = head.vehicle, head.route.road, head.control
        members = head.platoon[head.number - 1 :]
        self.settings = settings = control.planner
        self.envelope = Envelope.of(head, head.planned_contracts)
        self.trailing_distances, self.trailing_times = np.array(platoon_offsets(head)).T
        self.trailing_times *= 1 + STRAGGLING
        self.size = len(members)
        self.length = float(self.trailing_distances[-1])
        self._queue_lengths = (self.trailing_distances + [m.length for m in members]).tolist()
        self.drag = vehicle.drag_factor / vehicle.mass
        self._rolling = GRAVITY * vehicle.rolling_resistance
        self.braking_loss = vehicle.powertrain.braking_loss
        self.time_price = head.time_price
        self._cheapest_speed = math.pow(self.time_price / (2 * self.drag), 1 / 3)
        self.excess = None if vehicle.powertrain.is_linear else FuelExcess(vehicle)
        self._best_speed = self._cheapest_speed
        if self.excess:
            slowest = max(control.min_speed, SLOWEST_CRUISE)
            self._best_speed = self.excess.cheapest_speed(self.time_price, slowest, road.top_speed)
        self.courtesy, self.amber_grace = control.courtesy, control.amber.grace
        self.acceleration = settings.acceleration_share * control.max_acceleration
        weakest_brakes = min(sure_braking(member, road, head.safety) for member in members)
        self.deceleration = settings.deceleration_share * min(
            control.max_deceleration, weakest_brakes
        )
        self.power = settings.drive_share * min((m.max_power or math.inf) / m.mass for m in members)

        def climbing(rolling_resistance: float) -> float:
            return sum(slope_and_rolling(road.steepest_climb, rolling_resistance))

        spare = min(m.max_traction / m.mass - climbing(m.rolling_resistance) for m in members)
        self._route, self._wanted_min_speed = head.route, control.min_speed
        self._envelopes = {
            Envelope.of(member, member.planned_contracts) for member in head.from_here_back()
        }
        self._sight = SpeedZone(min(envelope.sight_speed for envelope in self._envelopes))
        self._slow_greens: list[SpeedZone] = []
        self.dynamics = Dynamics(
            resistance=road.resistance(vehicle.rolling_resistance).averaged(AVERAGED_KNOTS),
            speed_ceiling=self._speed_ceiling(),
            max_traction=climbing(vehicle.rolling_resistance) + settings.drive_share * spare,
            max_brake=vehicle.max_brake / vehicle.mass,
            reaction_time=self.envelope.reaction_time,
            deceleration=self.envelope.deceleration,
        )
        self._note_ceiling()

    def allow_for_latency(self, latency: float) -> None:
        """Slow down for each light whose amber is too short for news that comes this late."""
        zones = []
        for light in self._route.lights if latency > SPARE_AMBER else ():
            limit = min(self._route.road.limit_at(light.position), self._sight.limit)
            for envelope, amber in itertools.product(self._envelopes, light.ambers):
                if (speed := envelope.green_speed(amber, latency, limit)) < limit:
                    start = light.position - envelope.stopping_distance(speed)
                    zones.append(SpeedZone(speed, start, light.position))
        if zones != self._slow_greens:
            self._slow_greens = zones
            self.dynamics = replace(self.dynamics, speed_ceiling=self._speed_ceiling())
            self._note_ceiling()

    def _speed_ceiling(self) -> Curve:
        margin = self.envelope.speed_margin + SPEED_RESERVE
        zones = self._sight, *self._slow_greens
        return self._route.road.speed_ceiling(
            margin, self.length, zones, self.envelope.lateral_acceleration
        )

    def _note_ceiling(self) -> None:
        ceilings = self.dynamics.speed_ceiling.coefficients
        self.top_speed = float(ceilings.max())
        self.min_speed = min(self._wanted_min_speed, MIN_SPEED_SHARE * float(ceilings.min()))

    def dynamics_until(self, end: float) -> Dynamics:
        """Beyond `end` the road is level and keeps its limit, so a metre has one known price."""
        road, ceiling = self.dynamics.resistance, self.dynamics.speed_ceiling
        real = np.clip((end + LEVELLING - road.knots) / (LEVELLING / 2), 0.0, 1.0)
        resistance = real * road.coefficients + (1 - real) * self._rolling
        held = np.where(ceiling.knots <= end, ceiling.coefficients, ceiling(end))
        return replace(
            self.dynamics,
            resistance=road.with_coefficients(resistance),
            speed_ceiling=ceiling.with_coefficients(held),
        )

    def vehicles_between(self, start: float, line: float) -> int:
        """How many can wait at this line with their rears clear of `start`."""
        room = line - self.envelope.line_margin - start - JUNCTION_CLEARANCE
        return bisect.bisect_left(self._queue_lengths, room)

    def flat_out(self, start: float, end: float) -> float:
        """Seconds between two near places, at the speed limit."""
        return (end - start) / self._route.road.limit_at(start)

    def cruise_speed(self, position: float) -> float:
        """The steady speed that costs least per metre, time included."""
        wanted = max(self._best_speed, self.min_speed, SLOWEST_CRUISE)
        return min(wanted, self.dynamics.speed_ceiling(position))

    def worth_of_a_metre(self, position: float) -> float:
        """J/kg: what one costs at the best steady speed, but for rolling, which no plan changes."""
        speed = self.cruise_speed(position)
        excess = float(self.excess.cruising(np.array(speed))) if self.excess else 0.0
        return (self.time_price + excess) / speed + self.drag * speed**2

    def least_cost(self, distance: float, least_time: float) -> float:
        """J/kg for time and drag over a distance that takes at least so long."""
        if distance <= 0.0 or not self.time_price:
            return 0.0
        time = max(least_time, distance / self._cheapest_speed)
        return self.time_price * time + self.drag * distance**3 / time**2

    def free_run(self, position: float, speed: float, end: float) -> FreeRun:
        positions = np.concatenate(
            [
                position + np.arange(0.0, FREE_RUN_STEP),
                np.arange(position + FREE_RUN_STEP, end + 2 * FREE_RUN_STEP, FREE_RUN_STEP),
            ]
        )
        resistance, ceiling = self.dynamics.resistance, self.dynamics.speed_ceiling
        resistances = np.interp(positions, resistance.knots, resistance.coefficients)
        ceilings = np.interp(positions, ceiling.knots, ceiling.coefficients)
        lengths = positions[1:] - positions[:-1]
        speeds = self._flat_out_speeds(speed, lengths, resistances[:-1], ceilings)
        times = np.zeros(len(positions))
        np.cumsum(2 * lengths / (speeds[:-1] + speeds[1:]), out=times[1:])
        return FreeRun(positions, times)

    def _flat_out_speeds(
        self, speed: float, lengths: Floats, resistances: Floats, ceilings: Floats
    ) -> Floats:
        """The ceiling, but for the stretches on which the drive has yet to reach it."""
        speeds = ceilings.copy()
        speeds[0] = speed
        # The least that the drive gives at any speed shows where it is sure to keep up.
        fastest = max(speed, self.top_speed)
        drive = min(self.dynamics.max_traction, self.power / fastest) - self.drag * fastest**2
        gains = 2 * lengths * np.minimum(drive - resistances, self.acceleration)
        cell = 0
        for first in np.flatnonzero(speeds[:-1] ** 2 + gains < speeds[1:] ** 2).tolist():
            if first < cell:
                continue
            cell, speed = first, speeds.item(first)
            while cell < len(lengths):
                speed = self._speed_after(speed, lengths.item(cell), resistances.item(cell))
                cell += 1
                if speed >= ceilings.item(cell):
                    break
                speeds[cell] = speed
        return speeds

    def _speed_after(self, speed: float, length: float, resistance: float) -> float:
        drive = min(self.dynamics.max_traction, self.power / max(speed, FREE_RUN_CREEP))
        acceleration = min(self.acceleration, drive - resistance - self.drag * speed**2)
        return math.sqrt(max(speed**2 + 2 * acceleration * length, FREE_RUN_CREEP**2))
