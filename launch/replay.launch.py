"""A bag on the live graph: what `ecoplatoon replay --live` starts."""

from pathlib import Path

from launch import LaunchDescription

from ecoplatoon.workflows.replay import open_recording
from ecoplatoon_ros.graphs.launching import Arguments, describe, flag, positive
from ecoplatoon_ros.graphs.processes import Graph
from ecoplatoon_ros.graphs.replay import replay_graph

ARGUMENTS: Arguments = {
    "bag": (None, "A bag, or a run's folder that has one."),
    "rate": ("1", "The bag's seconds per second."),
    "loop": ("false", "Start over at the end."),
    "controllers": ("true", "Run today's controller nodes on it."),
    "controller": ("", "In place of the recorded one."),
    "scenario": ("", "For a bag that holds none."),
}


def build(values: dict[str, str]) -> Graph:
    scenario, controller = values["scenario"] or None, values["controller"] or None
    recording = open_recording(Path(values["bag"]), scenario, controller, ())
    flags = {name: flag(values, name) for name in ("loop", "controllers")}
    return replay_graph(recording, rate=positive(values, "rate"), **flags)


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, build)
