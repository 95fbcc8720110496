"""The commands that drive a platoon once."""

from typing import Annotated

import typer

from ecoplatoon.cli.options import (
    Assignments,
    ControllerName,
    NoReport,
    Out,
    Record,
    ScenarioName,
    Seed,
)
from ecoplatoon.cli.ros import require_ros


def run(
    scenario: ScenarioName,
    controller: ControllerName = None,
    plant: Annotated[
        str | None, typer.Option(metavar="NAME", help="sim (the default), sumo, can or gazebo.")
    ] = None,
    realtime: Annotated[
        bool, typer.Option("--realtime", help="Pace by the wall clock, and wait for no node.")
    ] = False,
    record: Record = False,
    seed: Seed = None,
    assignments: Assignments = None,
    out: Out = None,
    no_report: NoReport = False,
) -> None:
    """Drive the platoon as ROS 2 nodes."""
    from ecoplatoon.report.understood import print_warnings
    from ecoplatoon.workflows.choices import choose_scenario

    chosen = choose_scenario(
        scenario, controller=controller, seed=seed, plant=plant, assignments=assignments or ()
    )
    print_warnings(chosen)
    require_ros()
    from ecoplatoon_ros.graphs.platoon import platoon_graph
    from ecoplatoon_ros.graphs.supervisor import supervise

    graph = platoon_graph(chosen, out, realtime=realtime, record=record, report=not no_report)
    raise typer.Exit(supervise(graph))


def simulate(
    scenario: ScenarioName,
    controller: ControllerName = None,
    plant: Annotated[
        str | None, typer.Option(metavar="NAME", help="sim (the default) or sumo.")
    ] = None,
    record: Record = False,
    seed: Seed = None,
    assignments: Assignments = None,
    out: Out = None,
    no_report: NoReport = False,
) -> None:
    """Drive the platoon in one process. Needs no ROS."""
    from ecoplatoon.formats.run_folder import prepare_folder
    from ecoplatoon.report.terminal import progress_bar
    from ecoplatoon.report.understood import print_warnings
    from ecoplatoon.workflows.choices import choose_scenario
    from ecoplatoon.workflows.plants import simulated
    from ecoplatoon.workflows.results import conclude
    from ecoplatoon.workflows.simulate import simulate_into

    chosen = choose_scenario(
        scenario, controller=controller, seed=seed, plant=plant, assignments=assignments or ()
    )
    chosen = simulated(chosen)
    print_warnings(chosen)
    folder = prepare_folder(out, chosen)
    with progress_bar(chosen.name) as on_progress:
        result, ended_by = simulate_into(folder, chosen, record, on_progress)
    code = conclude(result, folder, report=not no_report)
    if isinstance(ended_by, Exception):
        raise ended_by
    raise typer.Exit(code)
