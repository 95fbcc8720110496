#!/usr/bin/env python3
"""Every node's executable. It is installed under each node's name, and runs that node."""

import os
import pkgutil
import sys
from pathlib import Path

NODES = {
    "plant": "plant:PlantNode",
    "traffic_lights": "stations:TrafficLightsNode",
    "planner": "stations:PlannerNode",
    "leader": "stations:LeaderNode",
    "follower": "stations:FollowerNode",
    "watchdog": "watchdog:WatchdogNode",
    "recorder": "recorder:RecorderNode",
    "view": "view:ViewNode",
    "player": "player:PlayerNode",
    "can_interface": "can_interface:CanInterfaceNode",
    "gazebo_adapter": "gazebo_adapter:GazeboAdapterNode",
    "spat_receiver": "spat_receiver:SpatReceiverNode",
}

if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    from ecoplatoon_ros.nodes.spin import run_node

    name = Path(sys.argv[0]).name
    sys.exit(run_node(pkgutil.resolve_name(f"ecoplatoon_ros.nodes.{NODES[name]}"), name))
