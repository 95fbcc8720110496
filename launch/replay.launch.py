"""A bag on the live graph: what `ecoplatoon replay --live` starts."""

from launch import LaunchDescription

from ecoplatoon_ros.launching.client import Arguments, describe

ARGUMENTS: Arguments = {
    "bag": (None, "A bag, or a run's folder that has one."),
    "rate": ("1", "The bag's seconds per second."),
    "loop": ("false", "Start over at the end."),
    "controllers": ("true", "Run today's controller nodes on it."),
    "controller": ("", "In place of the recorded one."),
    "scenario": ("", "For a bag that holds none."),
    "trust": ("false", "Run the code that the scenario names: Python parts and FMUs."),
}


def generate_launch_description() -> LaunchDescription:
    return describe("replay", ARGUMENTS)
