"""A whole platoon with its plant and its lights: the graph that `ecoplatoon run` starts."""

from launch import LaunchDescription

from ecoplatoon_ros.launching.client import Arguments, describe

ARGUMENTS: Arguments = {
    "scenario": ("bologna", "A YAML file or a shipped name."),
    "controller": ("", "eco, published, soft, acc or module:Class. By default the scenario's."),
    "plant": ("", "sim, sumo, can, gazebo, stack or external. By default the scenario's."),
    "realtime": ("false", "Pace by the wall clock, and wait for no node."),
    "record": ("false", "Also write a rosbag2 folder."),
    "seed": ("", "Of all noise and faults. By default the scenario's."),
    "out": ("", "The run's folder. By default a new one in runs/."),
    "report": ("true", "Write report.html."),
    "baseline": ("true", "After a simulated run, drive acc too, and give the saving against it."),
    "start": ("", "Set off this many seconds into the lights' programs."),
    "gui": ("false", "With plant:=gazebo, open its window and follow the platoon."),
    "video": ("", "With plant:=gazebo, a file for the video of a chase camera."),
    "trust": ("false", "Run the code that the scenario names: Python parts and FMUs."),
}


def generate_launch_description() -> LaunchDescription:
    return describe("platoon", ARGUMENTS)
