"""One vehicle's nodes: what `ecoplatoon deploy vehicle` starts."""

from launch import LaunchDescription

from ecoplatoon_ros.launching.client import Arguments, describe

ARGUMENTS: Arguments = {
    "scenario": (None, "A YAML file or a shipped name."),
    "vehicle": ("1", "Its number. The leader is 1."),
    "controller": ("", "By default the scenario's."),
    "plant": ("can", "can, stack or external."),
    "subnet": ("false", "Look for nodes on the local network, not only here."),
    "record": ("false", "Write a rosbag2 folder."),
    "out": ("", "The folder for its files. By default a new one in runs/."),
    "trust": ("false", "Run the code that the scenario names: Python parts and FMUs."),
}


def generate_launch_description() -> LaunchDescription:
    return describe("vehicle", ARGUMENTS)
