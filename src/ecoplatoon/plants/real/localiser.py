"""Where a real vehicle is along the road, on whose word, and how far that may be off."""

import math
from collections import deque
from enum import Enum
from typing import NamedTuple

import numpy as np

from ecoplatoon.core.centreline import SAMPLE_SPACING
from ecoplatoon.core.kinematics import STANDSTILL
from ecoplatoon.plants.real.fixes import ROAD_HALF_WIDTH, ROAD_OVERHANG, Fix, weight_of
from ecoplatoon.plants.real.position_record import PositionRecord, Standstill
from ecoplatoon.scenario.schema import Scenario

FRAMES = ("", "map", "road")  # In each of these, x runs along the road.
OLDEST_FIX = 0.5  # s between a fix's stamp and the nearest state's.
KEPT_STAMPS = 50
# While driving, a fix moves the position at this many m/s, and is refused if further off than this.
CORRECTION_SPEED = 2.0
LARGEST_CORRECTION = 10.0
DISAGREEMENTS = (
    3  # Fixes in a row that are refused as too far off, and so make the position uncertain.
)
CONFIRMATION_DELAY = 0.5  # s that a confirmed position may be old, if the vehicle is moving.
LANE_OFFSET = 1.5  # m beside the centreline, which makes each radian of a bend this much longer.
SAME_PLACE = 0.25  # m within which a vehicle counts as not having moved.


class PositionSource(str, Enum):
    NONE = "unknown"
    SCENARIO = "the scenario"
    RECORD = "its last stop"
    OPERATOR = "the operator"
    FIX = "localisation"


class Odometry(NamedTuple):
    distance: float
    """m since the first reading."""
    speed: float
    odometer: float | None = None
    """The reading of a counter that outlasts this process, in m."""
    unseen: float = 0.0
    """m of uncertainty that breaks in the readings have added so far."""
    resolution: float = 0.0
    """m by which `distance` may be off, however short."""


class Localiser:
    """Odometry drifts against stop lines. Fixes pull it back, without a jump while driving.

    Without a `record`, every start is a first one.
    """

    def __init__(self, scenario: Scenario, number: int, record: PositionRecord | None) -> None:
        self._start, self._record = scenario.vehicle(number).position, record
        self._drift = scenario.safety.odometry_tolerance
        self._lines = sorted(signal.position for signal in scenario.signals)
        self._ends = min(0.0, scenario.vehicles[-1].position), scenario.road.length
        places, bends = scenario.road.shape.curvature if scenario.road.shape else ([0.0], [0.0])
        self._turning = places, np.cumsum(bends) * SAMPLE_SPACING
        self._growth = 0.0  # m of uncertainty that all the driving so far has added.
        self.source = PositionSource.NONE
        self.refusal = ""
        """Why the last fix was refused, if it was."""
        self.is_off_route = False
        self._odometry: Odometry | None = None
        self._offset = self._wanted = self._start
        self._uncertainty = math.inf
        self._has_left = self._standing = False
        self._disagreements: deque[float] = deque(maxlen=DISAGREEMENTS)
        self._stamps: deque[tuple[float, Odometry, float]] = deque(maxlen=KEPT_STAMPS)

    @property
    def position(self) -> float:
        return self._offset + (self._odometry.distance if self._odometry else 0.0)

    @property
    def uncertainty(self) -> float:
        contradicted = min(self._disagreements) if len(self._disagreements) == DISAGREEMENTS else 0
        resolution = self._odometry.resolution if self._odometry else 0.0
        return max(self._uncertainty + resolution + abs(self._wanted - self._offset), contradicted)

    def follow(self, odometry: Odometry) -> None:
        if (last := self._odometry) is None:
            self.begin(odometry)
        else:
            self._odometry, step = odometry, odometry.distance - last.distance
            before, after = np.interp([self.position - step, self.position], *self._turning)
            added = self._drift * abs(step) + LANE_OFFSET * abs(float(after - before))
            added += odometry.unseen - last.unseen
            self._uncertainty, self._growth = self._uncertainty + added, self._growth + added
        self._keep_record(odometry)

    def begin(self, odometry: Odometry) -> None:
        """Work out where the vehicle is from its first reading. This writes nothing."""
        self._odometry = odometry
        if self._record is None or self._record.is_first_start():
            self._place(self._start, 0.0, PositionSource.SCENARIO)
            return
        self._has_left, stood = True, self._record.read()
        if stood is None:
            return
        self._place(
            stood.position, math.inf, PositionSource.NONE
        )  # A better guess than the scenario's.
        # An odometer that restarts with the ignition reads 0 wherever the vehicle is.
        if odometry.odometer and abs(odometry.odometer - stood.odometer) < SAME_PLACE:
            self._place(
                stood.position,
                stood.doubt + abs(odometry.odometer - stood.odometer),
                PositionSource.RECORD,
            )

    def _keep_record(self, odometry: Odometry) -> None:
        if abs(self.position - self._start) > SAME_PLACE:
            self.note_departure()
        stopped = abs(odometry.speed) < STANDSTILL and not self._standing
        self._standing = abs(odometry.speed) < STANDSTILL
        if stopped and self._record and self._has_left and odometry.odometer is not None:
            is_known = self.uncertainty < math.inf
            self._record.write(
                Standstill(self.position, self.uncertainty, odometry.odometer) if is_known else None
            )

    def note_departure(self) -> None:
        """Call this before the vehicle is driven. From then on, a start is not the first."""
        if self._record and not self._has_left:
            self._has_left, self._standing = True, False
            if not self._record.write(None) and self.source is PositionSource.SCENARIO:
                self._place(self.position, math.inf, PositionSource.NONE)

    def note_state(self, stamp: float) -> None:
        """A state with this stamp is about to be sent."""
        assert self._odometry is not None
        if self._stamps:
            most = CORRECTION_SPEED * abs(stamp - self._stamps[-1][0])
            self._offset += min(max(self._wanted - self._offset, -most), most)
        self._stamps.append((stamp, self._odometry, self._growth))

    def confirm(self, position: float) -> str | None:
        """Take the operator's word. Returns the reason if that is refused."""
        assert self._odometry is not None
        if not self._is_on_road(position):
            return f"{position:g} m is off the road, which ends at {self._ends[1]:g} m"
        self._place(
            position, CONFIRMATION_DELAY * abs(self._odometry.speed), PositionSource.OPERATOR
        )
        return None

    def correct(self, fix: Fix, driving: bool) -> None:
        self.refusal = self._fault_in(fix)
        if self.refusal:
            return
        assert self._odometry is not None
        if abs(fix.sideways) > ROAD_HALF_WIDTH:
            self._leave_route(abs(fix.sideways), driving)
            return
        nearest, then, growth = min(self._stamps, key=lambda entry: abs(entry[0] - fix.stamp))
        distance = then.distance + then.speed * (fix.stamp - nearest)
        wanted = fix.position - distance
        uncertainty = self._drift * abs(self._odometry.distance - distance)
        jump, weight = wanted - self._offset, 1.0
        agrees = abs(jump) <= LARGEST_CORRECTION
        if fix.uncertainty:
            uncertainty = fix.uncertainty_against(nearest, then.speed) + self._growth - growth
            agrees = (
                abs(wanted - self._wanted) <= self._uncertainty + uncertainty + 2 * then.resolution
            )
            # Where the scenario puts a waiting vehicle is only an assumption.
            if agrees and (driving or self.source is not PositionSource.SCENARIO):
                weight = weight_of(uncertainty, self._uncertainty)
        if driving and not agrees:
            self._disagreements.append(abs(jump) + uncertainty)
            self.refusal = f"it is {jump:+.0f} m from the odometry"
        elif weight:
            self._blend(wanted, uncertainty, weight, driving)
        elif abs(jump) + uncertainty < min(self._disagreements, default=0):
            self._disagreements.clear()

    def _leave_route(self, distance: float, driving: bool) -> None:
        """It stops before it forgets its position, or any red light would bring the full brake."""
        assert self._odometry is not None
        self._uncertainty = max(self._uncertainty, distance)
        if not driving or abs(self._odometry.speed) < STANDSTILL:
            self._place(self.position, math.inf, PositionSource.NONE)
        self.is_off_route, self.refusal = True, f"it is {distance:.0f} m off the route"

    def _blend(self, wanted: float, uncertainty: float, weight: float, driving: bool) -> None:
        """Errors are averaged as the positions are. A Kalman filter's would shrink with each fix,
        but a receiver repeats much the same error for minutes."""
        if weight < 1:
            wanted = self._wanted + weight * (wanted - self._wanted)
            uncertainty = self._uncertainty + weight * (uncertainty - self._uncertainty)
        offset = self._offset
        self._place(self.position + wanted - offset, uncertainty, PositionSource.FIX)
        if driving:
            self._offset = offset

    def _fault_in(self, fix: Fix) -> str:
        if fix.frame.lstrip("/") not in FRAMES:
            return f"its frame is {fix.frame[:40]!r}, not map or road"
        if not 0 <= fix.uncertainty < math.inf:
            return "its variance is not a possible one"
        widest = math.inf if fix.uncertainty else ROAD_HALF_WIDTH
        if not (self._is_on_road(fix.position) and abs(fix.sideways) <= widest):
            return f"x = {fix.position:.0f} m, y = {fix.sideways:.0f} m is off the road"
        if not any(abs(stamp - fix.stamp) <= OLDEST_FIX for stamp, *_ in self._stamps):
            return "its stamp is not near that of any recent state"
        return ""

    def _is_on_road(self, position: float) -> bool:
        """A vehicle may have driven on past the road's end."""
        last = max(self._ends[1], self.position)
        return self._ends[0] - ROAD_OVERHANG <= position <= last + ROAD_OVERHANG

    def _place(self, position: float, uncertainty: float, source: PositionSource) -> None:
        assert self._odometry is not None
        # A record need not be written again for each fix that agrees with it.
        self._standing &= source is self.source and abs(position - self.position) < SAME_PLACE
        self._offset = self._wanted = position - self._odometry.distance
        self._uncertainty, self.source, self.is_off_route = uncertainty, source, False
        self._disagreements.clear()

    def whereabouts(self) -> str:
        if self._odometry is None:
            return "no position, since the vehicle has not been heard"
        if self.uncertainty == math.inf:
            return f"an unknown position, perhaps {self.position:.1f} m"
        ahead = [line - self.position for line in self._lines if line >= self.position]
        line = f"{ahead[0]:.1f} m before the next stop line" if ahead else "past every stop line"
        return f"{self.position:.1f} ± {self.uncertainty:.1f} m by {self.source.value}, {line}"
