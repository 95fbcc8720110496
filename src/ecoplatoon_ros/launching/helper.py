"""Builds a launch file's graph, and concludes it when its processes have ended.

It writes the graph as a line of JSON, and reads the processes' exits from its standard input.
"""

import json
import os
import sys
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ecoplatoon.errors import InputError, RunError
from ecoplatoon.installation import distribution
from ecoplatoon.runtime.site import Site
from ecoplatoon.workflows.choices import choose_scenario
from ecoplatoon.workflows.replay import open_recording
from ecoplatoon.workflows.results import INTERRUPTED
from ecoplatoon.workflows.viewing import chosen_viewing
from ecoplatoon_ros.graphs.deployment import roadside_graph, vehicle_graph
from ecoplatoon_ros.graphs.platoon import platoon_graph
from ecoplatoon_ros.graphs.processes import Graph, NodeProcess, Process
from ecoplatoon_ros.graphs.replay import replay_graph


class Values(dict[str, str]):
    """The launch arguments."""

    def flag(self, name: str) -> bool:
        value = self.get(name, "false").lower()
        if value not in ("true", "false"):
            raise InputError(f"{name}:= takes true or false, not {self[name]!r}.")
        return value == "true"

    def number(self, name: str) -> int | None:
        if self[name] and not self[name].isdigit():
            raise InputError(f"{name}:= takes a whole number, not {self[name]!r}.")
        return int(self[name]) if self[name] else None

    def positive(self, name: str) -> float:
        if not self[name].replace(".", "", 1).isdigit() or not float(self[name]):
            raise InputError(f"{name}:= takes a positive number, not {self[name]!r}.")
        return float(self[name])

    def seconds(self, name: str) -> float | None:
        try:
            return float(self[name]) if self[name] else None
        except ValueError:
            raise InputError(f"{name}:= takes a number of seconds, not {self[name]!r}.") from None

    def path(self, name: str) -> Path | None:
        return Path(self[name]) if self.get(name) else None

    def site(self) -> Site:
        flags = {name: self.flag(name) for name in ("subnet", "use_sim_time", "view")}
        return Site(self["namespace"], self.path("params_file"), shared_domain=True, **flags)


def platoon(values: Values, site: Site) -> Graph:
    choices: dict[str, Any] = {name: values[name] or None for name in ("controller", "plant")}
    choices["trust"] = values.flag("trust")
    seed, start = values.number("seed"), values.seconds("start")
    scenario = choose_scenario(values["scenario"], seed=seed, start=start, site=site, **choices)
    flags = {name: values.flag(name) for name in ("realtime", "record", "report", "baseline")}
    viewing = chosen_viewing(scenario, values.flag("gui"), values.path("video"))
    return platoon_graph(scenario, site, values.path("out"), viewing=viewing, **flags)


def replay(values: Values, site: Site) -> Graph:
    scenario, controller = values["scenario"] or None, values["controller"] or None
    recording = open_recording(
        Path(values["bag"]), scenario, controller, (), site, values.flag("trust")
    )
    flags = {name: values.flag(name) for name in ("loop", "controllers")}
    return replay_graph(recording, site, rate=values.positive("rate"), **flags)


def roadside(values: Values, site: Site) -> Graph:
    return roadside_graph(choose_scenario(values["scenario"], site=site, prepare=False), site)


def vehicle(values: Values, site: Site) -> Graph:
    choices: dict[str, Any] = {name: values[name] or None for name in ("controller", "plant")}
    scenario = choose_scenario(values["scenario"], site=site, trust=values.flag("trust"), **choices)
    number, out = values.number("vehicle") or 0, values.path("out")
    return vehicle_graph(scenario, site, number, out, record=values.flag("record"))


BUILDERS: dict[str, Callable[[Values, Site], Graph]] = {
    build.__name__: build for build in (platoon, replay, roadside, vehicle)
}


def as_data(graph: Graph) -> dict[str, Any]:
    site = graph.site

    def entry(process: Process) -> dict[str, Any]:
        data = asdict(process)
        data.update(name=process.name, dispensable=process.dispensable)
        if isinstance(process, NodeProcess):
            data["namespace"] = process.namespace(site)
            data["parameters"] |= {"use_sim_time": True} if site.use_sim_time else {}
        return data

    # rclpy always listens on /clock itself, whereas a plant or a player keeps its own clock.
    has_own_clock = site.use_sim_time and site.root and graph.main
    return {
        "processes": list(map(entry, graph.processes)),
        "environment": graph.environment,
        "banner": graph.banner,
        "files": [str(site.params_file)] if site.params_file else [],
        "remappings": {"/clock": f"{site.root}/clock"} if has_own_clock else {},
    }


def main(name: str, arguments: str, line: str) -> int:
    with os.fdopen(int(line), "w") as pipe:
        try:
            distribution()
            values = Values(json.loads(arguments))
            graph = BUILDERS[name](values, values.site())
        except (InputError, RunError, OSError) as error:
            print(json.dumps({"error": str(error)}), file=pipe)
            return 2
        print(json.dumps(as_data(graph)), file=pipe)
    if not (exits := sys.stdin.read()):  # `ros2 launch` was killed.
        return 1
    failed = any(
        graph.is_failure(process, code) if first else code > 0
        for process, code, first in json.loads(exits)
    )
    return int(graph.conclude(failed) not in (0, INTERRUPTED))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
