"""The roadside's broadcaster: what `ecoplatoon deploy roadside` starts."""

from launch import LaunchDescription

from ecoplatoon.workflows.choices import choose_scenario
from ecoplatoon_ros.graphs.deployment import roadside_graph
from ecoplatoon_ros.graphs.launching import Arguments, describe, flag
from ecoplatoon_ros.graphs.processes import Graph

ARGUMENTS: Arguments = {
    "scenario": (None, "A YAML file or a shipped name."),
    "subnet": ("false", "Look for nodes on the local network, not only here."),
}


def build(values: dict[str, str]) -> Graph:
    scenario = choose_scenario(values["scenario"], controller="eco")
    return roadside_graph(scenario, subnet=flag(values, "subnet"))


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, build)
