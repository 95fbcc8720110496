import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.errors import InputError
from ecoplatoon.plants.real.ground_fix import GroundFix, UnusableError, from_pose, from_satellites
from ecoplatoon.plants.real.route_matcher import RouteMatcher
from ecoplatoon.recording.bag_types import BagTypes
from ecoplatoon.runtime.wire import header_of
from routes import moved, on_route, place_of, route_through, satellite_fix
from support import corridor

STRAIGHT = [(0, 0), (500, 0)]
THERE_AND_BACK = [(0, 0), (300, 0), (0, 0)]
CROSSING = [(0, 0), (200, 0), (200, 100), (100, 100), (100, -100)]  # At 100 m and at 500 m.


def match(matcher, place, deviation=0.1, stamp=0.0, **keys):
    fix = satellite_fix(stamp, place, deviation, **keys)
    return matcher.match(from_satellites(fix, matcher.shape))


def pose(x, y, yaw=0.0, yaw_variance=0.01, frame="map"):
    make = BagTypes().make
    turn = make("geometry_msgs/msg/Quaternion", z=math.sin(yaw / 2), w=math.cos(yaw / 2))
    point = make("geometry_msgs/msg/Point", x=x, y=y)
    inner = make(
        "geometry_msgs/msg/PoseWithCovariance",
        pose=make("geometry_msgs/msg/Pose", position=point, orientation=turn),
        covariance=np.diag([0.01, 0.01, 9, 9, 9, yaw_variance]).ravel(),
    )
    header = header_of(0.0, BagTypes(), frame)
    return from_pose(make("geometry_msgs/msg/PoseWithCovarianceStamped", header=header, pose=inner))


@pytest.mark.parametrize("east", [-20, 100, 530])
@pytest.mark.parametrize(("antenna", "ahead", "uncertainty"), [(3, 3, 0.55), (None, 2.25, 2.8)])
def test_a_fix_gives_the_front_bumper_at_the_time_of_measurement(east, antenna, ahead, uncertainty):
    matcher = RouteMatcher(on_route(STRAIGHT, antenna=antenna), 1, latency=0.3)
    fix = match(matcher, place_of(east, 4), stamp=5.0)
    assert (fix.stamp, fix.position, fix.uncertainty) == pytest.approx(
        (4.7, east + ahead, uncertainty), abs=0.1
    )


def test_only_the_variance_along_the_road_is_doubt():
    matcher = RouteMatcher(on_route([(0, 0), (300, 300)]), 1)
    along, across = (
        matcher.match(GroundFix(0.0, np.array([99.0, 99.0]), np.array([[2, mixed], [mixed, 2]])))
        for mixed in (1.99, -1.99)
    )
    assert (along.uncertainty, across.uncertainty) == pytest.approx((8.2, 0.6), abs=0.15)


# nmea_navsat_driver's status and default error, by the quality in a GGA sentence.
NMEA = {"plain": (0, 4.0), "sbas": (1, 0.1), "rtk": (2, 0.02), "rtk_float": (2, 4.0)}


def from_nmea(matcher, quality, dilution, east=100):
    status, error = NMEA[quality]
    return match(matcher, place_of(east, 0), dilution * error, status=status, kind=1)


@pytest.mark.parametrize(
    ("quality", "dilution", "assumed", "uncertainty"),
    [
        ("sbas", 0.9, 3, 4),
        ("sbas", 15, 3, 6),
        ("rtk", 0.6, 3, 0.2),
        ("rtk_float", 1, 3, 16),
        ("plain", 0.9, 3, 12),
        ("plain", 0.9, 2, 8),  # Little enough to engage with.
        ("plain", 2, 2, 16),
    ],
)
def test_an_approximated_covariance_can_only_show_that_a_fix_is_worse_than_usual(
    quality, dilution, assumed, uncertainty
):
    matcher = RouteMatcher(on_route(STRAIGHT, antenna=0), 1, assumed_deviation=assumed)
    assert from_nmea(matcher, quality, dilution).uncertainty == pytest.approx(uncertainty, abs=0.3)


@given(st.floats(-2, 2), st.floats(0.5, 3))
def test_an_sbas_fix_covers_an_error_of_two_metres(error, dilution):
    matcher = RouteMatcher(on_route(STRAIGHT, antenna=0), 1)
    fix = from_nmea(matcher, "sbas", dilution, 100 + error)
    assert abs(fix.position - 100) <= fix.uncertainty


@pytest.mark.parametrize("keys", [{"kind": 0}, {"deviation": 0.0}])
def test_an_unknown_covariance_is_not_taken_for_a_small_one(keys):
    fix = match(RouteMatcher(on_route(STRAIGHT), 1), place_of(100, 0), **keys)
    assert fix.uncertainty == pytest.approx(12.2, abs=0.1)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"status": -1}, "no fix"),
        ({"status": -2}, "no fix"),
        ({"place": (math.nan, 13.0)}, "no latitude"),
        ({"place": (0.0, 0.0)}, "m from the route"),
        ({"deviation": math.nan}, "covariance"),
        ({"deviation": 1e4}, "m off"),
    ],
)
def test_an_unusable_fix_says_why(keys, cause):
    with pytest.raises(UnusableError, match=cause):
        match(RouteMatcher(on_route(STRAIGHT), 1), **{"place": place_of(100, 0)} | keys)


def test_what_cannot_work_is_refused():
    with pytest.raises(UnusableError, match="frame is 'odom'"):
        pose(1.0, 0.0, frame="odom")
    with pytest.raises(UnusableError, match="no place"):
        pose(math.nan, 0.0)
    with pytest.raises(InputError, match="centreline"):
        RouteMatcher(corridor(), 1)
    with pytest.raises(InputError, match="antenna"):
        RouteMatcher(on_route(STRAIGHT, antenna=15), 1)


@pytest.mark.parametrize(("corners", "yaw"), [(THERE_AND_BACK, math.pi), (CROSSING, -math.pi / 2)])
def test_where_the_route_passes_itself_a_heading_or_the_belief_chooses(corners, yaw):
    matcher = RouteMatcher(on_route(corners), 1)
    with pytest.raises(UnusableError, match="100 m and at 500 m"):
        matcher.match(pose(100.0, 0.0, yaw_variance=0))
    found = [matcher.match(pose(100.0, 0.0, heading)).position for heading in (0.0, yaw)]
    assert found == pytest.approx([102, 502], abs=0.1)
    matcher.believed_uncertainty = 5.0
    for believed in (102, 502):
        matcher.follow(VehicleState(0.0, 1, believed + 4, 0.0))
        assert match(matcher, place_of(100, 0)).position == pytest.approx(believed, abs=0.1)


@pytest.mark.parametrize("uncertainty", [0.0, math.inf])
def test_the_way_that_it_came_outweighs_a_wrong_belief(uncertainty):
    matcher = RouteMatcher(on_route(THERE_AND_BACK), 1)
    matcher.believed_uncertainty, fix = uncertainty, None
    for step in range(30):
        matcher.follow(VehicleState(step / 10, 1, 200.0 - step, 10.0))
        try:
            fix = match(matcher, place_of(200 - step, 0), stamp=step / 10)
        except UnusableError:
            assert step <= 20
    assert fix.position == pytest.approx(400 + 29 + 2, abs=0.1)


@given(
    st.lists(st.tuples(st.floats(12, 80), st.floats(-2.5, 2.5)), min_size=4, max_size=8),
    st.floats(0, 1),
    st.floats(0.02, 3),
    st.floats(0, 3.9),
    st.floats(0, 2 * math.pi),
)
def test_on_any_route_the_doubt_covers_a_fix_within_its_bound(legs, share, deviation, size, angle):
    lengths, turns = np.array(legs).T
    corners = np.r_[0, np.cumsum(lengths * np.exp(1j * np.cumsum(turns)))]
    route = route_through([(corner.real, corner.imag) for corner in corners])
    matcher, position = RouteMatcher(route.scenario(), 1), share * route.length
    matcher.follow(VehicleState(0.0, 1, position + 2, 0.0))
    matcher.believed_uncertainty, error = 1.0, size * deviation
    place = moved(route.place(position), error * math.cos(angle), error * math.sin(angle))
    fix = match(matcher, place, deviation)
    assert abs(fix.position - position - 2) <= fix.uncertainty
