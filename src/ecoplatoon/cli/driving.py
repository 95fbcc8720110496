"""The commands that drive a platoon once."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecoplatoon.cli.options import (
    Assignments,
    ControllerName,
    Namespace,
    NoBaseline,
    NoReport,
    Out,
    ParamsFile,
    Record,
    ScenarioName,
    Seed,
    Start,
    Trust,
    View,
    with_options,
)
from ecoplatoon.cli.ros import require_ros

if TYPE_CHECKING:
    from ecoplatoon.runtime.site import Site
    from ecoplatoon.scenario.schema import Scenario


@dataclass(frozen=True)
class RunOptions:
    scenario: ScenarioName
    controller: ControllerName = None
    plant: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The world: sim (the default), sumo, gazebo or module:Class. Or every vehicle's "
            "dynamics: fmu, and for run also can, stack, external or gazebo_bridge.",
        ),
    ] = None
    record: Record = False
    seed: Seed = None
    assignments: Assignments = None
    out: Out = None
    no_report: NoReport = False
    no_baseline: NoBaseline = False
    start: Start = None
    trust: Trust = False
    gui: Annotated[
        bool, typer.Option("--gui", help="Open Gazebo's window, and follow the platoon.")
    ] = False
    video: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Record Gazebo's chase camera. Needs no display."),
    ] = None

    def chosen(self, site: "Site | None" = None) -> "Scenario":
        from ecoplatoon.viz.check import print_warnings
        from ecoplatoon.workflows.choices import choose_scenario

        choices = {
            "controller": self.controller,
            "seed": self.seed,
            "plant": self.plant,
            "site": site,
            "start": self.start,
            "trust": self.trust,
        }
        scenario = choose_scenario(self.scenario, assignments=self.assignments or (), **choices)
        print_warnings(scenario)
        return scenario


@with_options(RunOptions)
def run(
    options: RunOptions,
    realtime: Annotated[
        bool, typer.Option("--realtime", help="Pace by the wall clock, and wait for no node.")
    ] = False,
    namespace: Namespace = "",
    params_file: ParamsFile = None,
    view: View = False,
) -> None:
    """Drive the platoon as ROS 2 nodes."""
    from ecoplatoon.runtime.site import Site
    from ecoplatoon.workflows.viewing import chosen_viewing

    site = Site(namespace, params_file, view=view)
    scenario = options.chosen(site)
    viewing = chosen_viewing(scenario, options.gui, options.video)
    require_ros()
    from ecoplatoon_ros.graphs.platoon import platoon_graph
    from ecoplatoon_ros.graphs.supervisor import supervise

    wanted = {"report": not options.no_report, "baseline": not options.no_baseline}
    graph = platoon_graph(
        scenario,
        site,
        options.out,
        realtime=realtime,
        record=options.record,
        viewing=viewing,
        **wanted,
    )
    raise typer.Exit(supervise(graph))


@with_options(RunOptions)
def simulate(options: RunOptions) -> None:
    """Drive the platoon in one process. Needs no ROS."""
    from ecoplatoon.recording.run_folder import prepare_folder
    from ecoplatoon.viz.terminal import progress_bar
    from ecoplatoon.workflows.plants import simulated
    from ecoplatoon.workflows.results import conclude
    from ecoplatoon.workflows.simulate import simulate_into
    from ecoplatoon.workflows.viewing import chosen_viewing

    scenario = simulated(options.chosen())
    viewing = chosen_viewing(scenario, options.gui, options.video)
    folder = prepare_folder(options.out, scenario)
    with progress_bar(scenario.name) as on_progress:
        result, ended_by = simulate_into(folder, scenario, options.record, on_progress, viewing)
    code = conclude(
        result, folder, report=not options.no_report, with_baseline=not options.no_baseline
    )
    if isinstance(ended_by, Exception):
        raise ended_by
    raise typer.Exit(code)
