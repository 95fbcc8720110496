"""Routes and fixes, from geodesics alone, so that they can judge the project's own geometry."""

import math

import numpy as np
import pyproj

from ecoplatoon.recording.bag_types import BagTypes
from ecoplatoon.runtime.wire import header_of
from support import corridor

EARTH = pyproj.Geod(ellps="WGS84")


def moved(place, east, north):
    bearing, distance = math.degrees(math.atan2(east, north)), math.hypot(east, north)
    longitude, latitude, _ = EARTH.fwd(place[1], place[0], bearing, distance)
    return latitude, longitude


def place_of(east, north):
    return moved((52.0, 13.0), east, north)


class Route:
    def __init__(self, places):
        self.places, (latitudes, longitudes) = places, np.array(places).T
        self.bearings, _, legs = EARTH.inv(
            longitudes[:-1], latitudes[:-1], longitudes[1:], latitudes[1:]
        )
        self.starts, self.length = np.cumsum(legs) - legs, float(legs.sum())

    def place(self, position, left=0.0):
        leg = max(np.searchsorted(self.starts, position) - 1, 0)
        bearing, along = math.radians(self.bearings[leg]), position - self.starts[leg]
        sin, cos = math.sin(bearing), math.cos(bearing)
        return moved(self.places[leg], along * sin - left * cos, along * cos + left * sin)

    def turned(self, position):
        """rad to the left since the start, with each corner spread over 8 m."""
        turns = -np.radians((np.diff(self.bearings) + 180) % 360 - 180)
        return float(turns @ np.clip((position - self.starts[1:]) / 8 + 0.5, 0, 1))

    def scenario(self, *signals, stop_signs=(), antenna=2.0, **sections):
        scenario = corridor(*signals, vehicles=1, length=math.floor(self.length), **sections)
        road = {"road.centreline": self.places, "road.stop_signs": stop_signs}
        return scenario.changed(road | {"vehicles.0.antenna": antenna})


def route_through(corners):
    """Each is so many metres east and north."""
    return Route([place_of(*corner) for corner in corners])


def on_route(corners, *signals, **keys):
    return route_through(corners).scenario(*signals, **keys)


def satellite_fix(stamp, place, deviation, status=0, kind=2, types=None):
    types = types or BagTypes()
    return types.make(
        "sensor_msgs/msg/NavSatFix",
        header=header_of(stamp, types, "gps"),
        status=types.make("sensor_msgs/msg/NavSatStatus", status=status),
        latitude=place[0],
        longitude=place[1],
        position_covariance=np.eye(3).ravel() * deviation**2,
        position_covariance_type=kind,
    )
