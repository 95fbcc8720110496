import time

import pytest

from ecoplatoon.core.messages import VehicleState, VehicleStatus
from ecoplatoon.plants.stack.interface import fit_to_stack
from ecoplatoon.runtime.topics import Topic
from ecoplatoon.runtime.wire import header_of, run_time
from routes import on_route, place_of, satellite_fix
from support import require, save

require("rclpy", "ecoplatoon_msgs")

from ecoplatoon_ros.graphs.members import adapter_processes
from ecoplatoon_ros.rosidl_types import TYPES, message_class

pytestmark = pytest.mark.realtime


def test_fixes_and_poses_place_a_vehicle_until_it_leaves_the_route(live):
    scenario = fit_to_stack(on_route([(0, 0), (100, 0), (100, 300)], plant={"kind": "stack"}))
    shared = {"scenario": save(scenario), "wall_clock": True}
    for process in adapter_processes(scenario, 1, shared, None, engage=False):
        live.start(process)
    states, statuses = (live.collect(Topic(kind, 1)) for kind in (VehicleState, VehicleStatus))
    odometry, fixes, poses = (
        live.node.create_publisher(message_class(kind), f"/vehicle_1/{leaf}", 1)
        for leaf, kind in (
            ("odom", "nav_msgs/msg/Odometry"),
            ("fix", "sensor_msgs/msg/NavSatFix"),
            ("pose", "geometry_msgs/msg/PoseWithCovarianceStamped"),
        )
    )

    def until(condition, east, north, as_pose=False):
        def publish():
            now = run_time(time.time_ns())
            odometry.publish(odometry.msg_type(header=header_of(now, TYPES)))
            if as_pose:
                stamped = poses.msg_type(header=header_of(now, TYPES))
                stamped.pose.pose.position.x, stamped.pose.pose.position.y = east, north
                poses.publish(stamped)
            else:
                fixes.publish(satellite_fix(now, place_of(east, north), 0.5, types=TYPES))

        timer = live.node.create_timer(0.05, publish)
        live.until(condition, patience=40)
        live.node.destroy_timer(timer)

    def is_at(position, uncertainty):
        found = states and statuses and (states[-1].position, statuses[-1].position_doubt)
        return found == pytest.approx((position, uncertainty), abs=0.15)

    until(lambda: is_at(152, 2.2), 101.0, 50.0)
    until(lambda: is_at(302, 12.2), 101.0, 200.0, as_pose=True)
    names = "/vehicle_1/localisation", "/vehicle_1/stack_interface"
    until(lambda: all(map(live.reported, names, ["left the route", "40 m off"])), 140.0, 200.0)
