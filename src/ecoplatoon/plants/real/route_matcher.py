"""From a place on the ground to the front bumper's distance along the route."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import VehicleState
from ecoplatoon.errors import InputError
from ecoplatoon.plants.real.fixes import (
    ASSUMED_DEVIATION,
    DEVIATIONS,
    ROAD_HALF_WIDTH,
    ROAD_OVERHANG,
    Fix,
)
from ecoplatoon.plants.real.ground_fix import GroundFix, UnusableError
from ecoplatoon.scenario.schema import Scenario

ROAD_FRAME = "road"
VAGUEST = 100.0  # m of uncertainty beyond which a fix is of no use.
STEP = 0.1  # m between the positions that are tried.
TANGENT_SPAN = 2.0  # m to either side, over which the route's direction is taken.
BRANCH_GAP = 20.0  # m along the route that part one pass of a place from the next.
LOOK_BACK = 20.0  # m driven since the earlier fix that shows which way the vehicle came.
LEAST_ALIGNMENT = 0.5  # The cosine between the vehicle's heading and the route's.
OFF_ROUTE_TIME = 1.0  # s, so that a stray fix does not stop the vehicle.
KEPT_STATES = 250


class _Seen(NamedTuple):
    driven: float
    point: Floats
    uncertainty: float


class RouteMatcher:
    """Finds the distance along the route for a place on the ground.

    Each fix is judged by itself, and the adapter's `Localiser` filters them.

    What the vehicle believes only chooses between branches, so that it cannot confirm itself.
    """

    def __init__(
        self,
        scenario: Scenario,
        number: int,
        latency: float = 0.0,
        assumed_deviation: float = ASSUMED_DEVIATION,
        half_width: float = ROAD_HALF_WIDTH,
    ) -> None:
        if scenario.road.shape is None:
            raise InputError("Localisation needs road.centreline, and the scenario has none.")
        self.shape, vehicle = scenario.road.shape, scenario.vehicle(number)
        if (vehicle.antenna or 0) > vehicle.length:
            raise InputError(f"Vehicle {number}'s antenna is further back than its length.")
        self._latency, self._half_width = latency, half_width
        self._assumed = assumed_deviation**2 * np.eye(2)
        self._drift = scenario.safety.odometry_tolerance
        self._last = max(scenario.road.length, self.shape.positions[-1]) + ROAD_OVERHANG
        # An antenna that is not stated may be anywhere on the vehicle.
        self._antenna = vehicle.length / 2 if vehicle.antenna is None else vehicle.antenna
        self._antenna_uncertainty = vehicle.length / 2 if vehicle.antenna is None else 0.0
        self.believed_uncertainty = math.inf
        """That of the vehicle's newest status."""
        self._state: VehicleState | None = None
        self._driven: deque[tuple[float, float]] = deque(maxlen=KEPT_STATES)
        self._trail: deque[_Seen] = deque(maxlen=2 * round(LOOK_BACK))
        self._off_since: float | None = None

    def follow(self, state: VehicleState) -> None:
        last, self._state, driven = self._state, state, 0.0
        if last and 0 <= state.stamp - last.stamp < 1:
            step = (last.speed + state.speed) / 2 * (state.stamp - last.stamp)
            driven = self._driven[-1][1] + step
        else:
            self._driven.clear()
            self._trail.clear()
        self._driven.append((state.stamp, driven))

    def match(self, sighting: GroundFix) -> Fix:
        """Its `sideways` is 0 unless the vehicle has left the route. Raises `UnusableError`."""
        stamp, point = sighting.stamp - self._latency, sighting.point
        assumed = self._assumed * sighting.dilution**2
        covariance = assumed if sighting.covariance is None else sighting.covariance
        uncertainty = DEVIATIONS * math.sqrt(np.linalg.eigvalsh(covariance)[-1])
        if not uncertainty <= VAGUEST:
            raise UnusableError(f"it may be {uncertainty:.3g} m off")
        driven = float(np.interp(stamp, *np.array(self._driven).T)) if self._driven else 0.0
        seen = _Seen(driven, point, uncertainty)
        believed = self._believed(driven)
        positions, offsets = self._nearest(point, believed)
        reach = self._half_width + 2 * uncertainty
        branches = self._branches(positions[offsets <= reach], reach, point, covariance)
        if not branches:
            return self._off_route(stamp, believed, offsets.min(), uncertainty)
        self._off_since = None
        if not self._trail or abs(driven - self._trail[-1].driven) >= 1:
            self._trail.append(seen)
        tests: tuple[Callable[[Floats], bool], ...] = (
            lambda branch: self._is_aligned(branch, sighting.heading),
            lambda branch: self._is_the_way_it_came(branch, seen),
            lambda branch: (
                np.abs(branch - believed).min() <= self.believed_uncertainty + BRANCH_GAP / 2
            ),
        )
        for test in tests:
            if len(branches) > 1:
                branches = [*filter(test, branches)] or branches
        if len(branches) > 1:
            places = " and at ".join(f"{branch.mean():.0f} m" for branch in branches[:3])
            raise UnusableError(f"the route passes there at {places}; drive on a little")
        first, last = branches[0][[0, -1]].tolist()
        uncertainty = (last - first) / 2 + STEP + self._antenna_uncertainty
        return Fix(
            stamp, (first + last) / 2 + self._antenna, frame=ROAD_FRAME, uncertainty=uncertainty
        )

    def _believed(self, driven: float) -> float:
        """Where the antenna was, by the vehicle's own account."""
        if self._state is None:
            return 0.0
        return self._state.position - (self._driven[-1][1] - driven) - self._antenna

    def _nearest(self, point: Floats, believed: float) -> tuple[Floats, Floats]:
        """As `Centreline.projections`, with the straight road beyond each end as well."""
        positions, offsets = self.shape.projections(*point)
        ends = self.shape.positions[[0, -1]]
        outwards = self.shape.at(ends + np.array([-1, 1])) - self.shape.at(ends)
        past = ((point - self.shape.at(ends)) * outwards).sum(axis=1) / (outwards**2).sum(axis=1)
        least, most = min(ends[0], believed) - ROAD_OVERHANG, max(self._last, believed)
        beyond = np.clip(ends + np.maximum(past, 0) * (-1, 1), least, most)
        misses = np.hypot(*(self.shape.at(beyond) - point).T)
        return np.r_[positions, beyond], np.r_[offsets, misses]

    def _branches(
        self, near: Floats, reach: float, point: Floats, covariance: Floats
    ) -> list[Floats]:
        """Every position from which the fix could have come, for each pass of the place."""
        count = math.ceil(reach / STEP)
        cells = np.unique(near // (count * STEP))
        tried = STEP * np.unique(cells[:, None] * count + np.arange(-count, 2 * count))
        along, miss = self._directions(tried), point - self.shape.at(tried)
        fits = along.any(axis=1)
        for axis, room in ((along, STEP), (along[:, ::-1] * (-1, 1), self._half_width)):
            deviation = np.sqrt(np.abs((axis @ covariance * axis).sum(axis=1)))
            fits &= np.abs((miss * axis).sum(axis=1)) <= room + DEVIATIONS * deviation
        found = tried[fits]
        breaks = np.flatnonzero(np.diff(found) > BRANCH_GAP) + 1
        return np.split(found, breaks) if len(found) else []

    def _directions(self, positions: Floats) -> Floats:
        """Zero at the very tip of a turn back."""
        chords = self.shape.at(positions + TANGENT_SPAN) - self.shape.at(positions - TANGENT_SPAN)
        lengths = np.hypot(*chords.T)
        return np.asarray(chords / np.where(lengths > 1e-6, lengths, math.inf)[:, None])

    def _is_aligned(self, branch: Floats, heading: float | None) -> bool:
        if heading is None:
            return True
        cosines = self._directions(branch) @ (math.cos(heading), math.sin(heading))
        return bool(cosines.max() > LEAST_ALIGNMENT)

    def _is_the_way_it_came(self, branch: Floats, now: _Seen) -> bool:
        earlier = [seen for seen in self._trail if now.driven - seen.driven >= LOOK_BACK]
        if not earlier:
            return True
        driven, point, uncertainty = earlier[-1]
        since = now.driven - driven
        misses = np.hypot(*(self.shape.at(branch - since) - point).T)
        return bool(misses.min() <= self._half_width + uncertainty + self._drift * since)

    def _off_route(self, stamp: float, believed: float, offset: float, uncertainty: float) -> Fix:
        if offset <= self._half_width:
            raise UnusableError("it fits no place in this sharp turn")
        self._off_since = stamp if self._off_since is None else min(self._off_since, stamp)
        if stamp - self._off_since < OFF_ROUTE_TIME:
            raise UnusableError(f"it is {offset:.0f} m from the route")
        return Fix(stamp, believed, float(offset), ROAD_FRAME, uncertainty)
