"""Where a body stands on the road."""

import math

from ecoplatoon.plants.gazebo.worker.profile import Profile
from ecoplatoon.plants.gazebo.worker.protocol import Driven, Measurements, Place

Pose = tuple[float, float, float, float, float, float]
"""x, y, z, roll, pitch and yaw. Uphill is a negative pitch."""
OUT_OF_SIGHT: Pose = (0.0, 0.0, -10_000.0, 0.0, 0.0, 0.0)


def standing(profile: Profile, vehicle: Measurements, place: Place) -> Pose:
    """The pose of a model whose axles are both on the road."""
    behind, ahead = (profile.x_at(place.position - vehicle.front + x) for x in vehicle.axles)
    slope = math.atan(profile.grade(behind, ahead))
    along, up = -vehicle.axles[0], -vehicle.floor
    x = behind + along * math.cos(slope) - up * math.sin(slope)
    z = profile.height(behind) + along * math.sin(slope) + up * math.cos(slope)
    return x, place.offset, z, 0.0, -slope, 0.0


def launching(profile: Profile, driven: Driven, step_size: float) -> Pose:
    """Its pose one step before time 0. That step gives it its speed."""
    position, offset = driven.place
    return standing(
        profile, driven.measurements, Place(position - driven.speed * step_size, offset)
    )
