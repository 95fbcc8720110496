"""One vehicle's nodes: what `ecoplatoon deploy vehicle` starts."""

from pathlib import Path

from launch import LaunchDescription

from ecoplatoon.workflows.choices import choose_scenario
from ecoplatoon_ros.graphs.deployment import vehicle_graph
from ecoplatoon_ros.graphs.launching import Arguments, describe, flag, number
from ecoplatoon_ros.graphs.processes import Graph

ARGUMENTS: Arguments = {
    "scenario": (None, "A YAML file or a shipped name."),
    "vehicle": ("1", "Its number. The leader is 1."),
    "controller": ("", "By default the scenario's."),
    "subnet": ("false", "Look for nodes on the local network, not only here."),
    "record": ("false", "Write a rosbag2 folder."),
    "out": ("", "The folder for its files. By default a new one in runs/."),
}


def build(values: dict[str, str]) -> Graph:
    controller = values["controller"] or None
    scenario = choose_scenario(values["scenario"], controller=controller, plant="can")
    out = Path(values["out"]) if values["out"] else None
    flags = {name: flag(values, name) for name in ("subnet", "record")}
    return vehicle_graph(scenario, number(values, "vehicle") or 0, out, **flags)


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, build)
