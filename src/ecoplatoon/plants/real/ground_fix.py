"""What a satellite receiver, or another stack's localisation, says of a place on the ground."""

import math
from typing import Any, NamedTuple

import numpy as np
from transforms3d.euler import quat2euler

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.centreline import Centreline
from ecoplatoon.runtime.wire import MAP, time_of

STATUS_FIX, STATUS_SBAS_FIX = 0, 1  # As in sensor_msgs/NavSatStatus.
COVARIANCE_TYPE_UNKNOWN, COVARIANCE_TYPE_APPROXIMATED = 0, 1  # As in sensor_msgs/NavSatFix.
# An approximated deviation is the dilution of precision times a constant of the driver's, which
# knows nothing of the receiver. nmea_navsat_driver has 4 m for a plain fix, and 0.1 m with SBAS.
DRIVERS_PLAIN_DEVIATION = 4.0
# m, the least that such a fix is taken to have with corrections from satellites, and the ground.
LEAST_SBAS_DEVIATION, LEAST_GBAS_DEVIATION = 1.0, 0.05
VAGUEST_HEADING = 0.3  # rad, as a standard deviation.


class UnusableError(Exception):
    """Says why a fix gives no position."""


class GroundFix(NamedTuple):
    stamp: float
    point: Floats
    """x and y in the frame `map`."""
    covariance: Floats | None = None
    """Of those two, in m², if it is known."""
    heading: float | None = None
    """rad, anticlockwise from east."""
    dilution: float = 1.0
    """Without a covariance, how many times vaguer it is than this receiver's usual fix."""


def from_satellites(fix: Any, shape: Centreline) -> GroundFix:
    """Of a sensor_msgs/NavSatFix."""
    if fix.status.status < STATUS_FIX:
        raise UnusableError(f"its status is {fix.status.status}, which means no fix")
    if not (abs(fix.latitude) <= 90 and abs(fix.longitude) <= 360):
        raise UnusableError("it has no latitude and longitude")
    is_known = fix.position_covariance_type != COVARIANCE_TYPE_UNKNOWN
    covariance = _horizontal(fix.position_covariance, 3) if is_known else None
    point = np.array(shape.to_map(fix.latitude, fix.longitude))
    sighting = GroundFix(time_of(fix.header.stamp), point, covariance)
    if fix.position_covariance_type == COVARIANCE_TYPE_APPROXIMATED:
        return _approximated(sighting, fix.status.status)
    return sighting


def _approximated(sighting: GroundFix, status: int) -> GroundFix:
    """Such a covariance can show that a fix is worse than usual, but not that it is better."""
    if sighting.covariance is None:
        return sighting
    deviation = math.sqrt(np.linalg.eigvalsh(sighting.covariance)[-1])
    if status == STATUS_FIX:
        dilution = max(deviation / DRIVERS_PLAIN_DEVIATION, 1.0)
        return sighting._replace(covariance=None, dilution=dilution)
    least = LEAST_SBAS_DEVIATION if status == STATUS_SBAS_FIX else LEAST_GBAS_DEVIATION
    return sighting._replace(covariance=max(deviation, least) ** 2 * np.eye(2))


def from_pose(stamped: Any) -> GroundFix:
    """Of a geometry_msgs/PoseWithCovarianceStamped."""
    if (frame := stamped.header.frame_id).lstrip("/") != MAP:
        raise UnusableError(f"its frame is {frame[:40]!r}, not {MAP}")
    place, turn = stamped.pose.pose.position, stamped.pose.pose.orientation
    if not math.hypot(place.x, place.y) < 1e8:
        raise UnusableError("its x and y are no place on Earth")
    quaternion, covariance = (turn.w, turn.x, turn.y, turn.z), stamped.pose.covariance
    # An orientation that was never set is a valid one, so only its variance can vouch for it.
    has_heading = 0 < covariance[35] <= VAGUEST_HEADING**2 and 0.9 < math.hypot(*quaternion) < 1.1
    heading = quat2euler(quaternion)[2] if has_heading else None
    point = np.array([place.x, place.y])
    return GroundFix(time_of(stamped.header.stamp), point, _horizontal(covariance, 6), heading)


def _horizontal(values: Floats, size: int) -> Floats | None:
    """By ROS's custom, zeros or a leading -1 stand for an unknown covariance."""
    block = np.reshape(values, (size, size))[:2, :2]
    (east, mixed), (_, north) = block.tolist()
    if east == -1 or not block.any():
        return None
    if not (0 < east < math.inf and 0 < north < math.inf and mixed * mixed <= east * north):
        raise UnusableError("its covariance is not a possible one")
    return np.array([[east, mixed], [mixed, north]])
