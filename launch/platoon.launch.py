"""A whole platoon with its plant and its lights: the graph that `ecoplatoon run` starts."""

from pathlib import Path

from launch import LaunchDescription

from ecoplatoon.workflows.choices import choose_scenario
from ecoplatoon_ros.graphs.launching import Arguments, describe, flag, number
from ecoplatoon_ros.graphs.platoon import platoon_graph
from ecoplatoon_ros.graphs.processes import Graph

ARGUMENTS: Arguments = {
    "scenario": ("bologna", "A YAML file or a shipped name."),
    "controller": ("", "eco, published, soft, acc or module:Class. By default the scenario's."),
    "plant": ("", "sim, sumo, can or gazebo. By default the scenario's."),
    "realtime": ("false", "Pace by the wall clock, and wait for no node."),
    "record": ("false", "Also write a rosbag2 folder."),
    "seed": ("", "Of all noise and faults. By default the scenario's."),
    "out": ("", "The run's folder. By default a new one in runs/."),
    "report": ("true", "Write report.html."),
}


def build(values: dict[str, str]) -> Graph:
    scenario = choose_scenario(
        values["scenario"],
        controller=values["controller"] or None,
        seed=number(values, "seed"),
        plant=values["plant"] or None,
    )
    out = Path(values["out"]) if values["out"] else None
    flags = {name: flag(values, name) for name in ("realtime", "record", "report")}
    return platoon_graph(scenario, out, **flags)


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, build)
