"""The commands that read a scenario or a finished run."""

from pathlib import Path
from typing import Annotated

import typer

from ecoplatoon.cli.options import (
    Assignments,
    ControllerName,
    Namespace,
    ParamsFile,
    ScenarioName,
    Trust,
    View,
)
from ecoplatoon.cli.ros import require_ros
from ecoplatoon.errors import InputError

RunOrBag = Annotated[Path, typer.Argument(metavar="RUN_OR_BAG", help="A run's folder, or a bag.")]
BagScenario = Annotated[
    str | None, typer.Option("--scenario", metavar="SCENARIO", help="For a bag that holds none.")
]


def check(
    scenario: ScenarioName,
    controller: ControllerName = None,
    assignments: Assignments = None,
    trust: Trust = False,
    conformance: Annotated[
        bool, typer.Option("--conformance", help="Also drive its plants, and hold them to physics.")
    ] = False,
) -> None:
    """Validate a scenario, and show what it resolves to. With --trust, also the code it names."""
    from ecoplatoon.onboard.control.interface import uses_contracts
    from ecoplatoon.runtime.plugins import plugin_for
    from ecoplatoon.viz.check import print_resolved
    from ecoplatoon.workflows.choices import choose_with_notes
    from ecoplatoon.workflows.conformance import print_conformance
    from ecoplatoon.workflows.plants import fit_to_plant, print_requests
    from ecoplatoon.workflows.preparation import prepared

    chosen, notes = choose_with_notes(
        scenario, controller=controller, assignments=assignments or (), trust=trust, prepare=False
    )
    if chosen.untrusted_code:  # All that can be said of it, before it is refused.
        print_resolved(chosen, notes, uses_contracts=True)
    fitted = fit_to_plant(prepared(chosen))
    plugin = plugin_for(fitted)
    firsts = {fitted.controller_of(number): number for number in reversed(fitted.numbers)}
    built = {number: plugin.controller(fitted, number) for number in firsts.values()}
    if plugin.planner:
        plugin.planner(fitted)
    print_resolved(fitted, notes, uses_contracts(built[1]))
    print_requests(fitted)
    if conformance and not print_conformance(chosen):
        raise typer.Exit(1)


def report(
    source: RunOrBag,
    scenario: BagScenario = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default report.html, beside the data.")
    ] = None,
    trust: Trust = False,
) -> None:
    """Write the report of a run or a bag."""
    from ecoplatoon.workflows.results import report_again

    report_again(source, scenario, out, trust)


def explain(
    source: RunOrBag,
    vehicle: Annotated[int, typer.Option("--vehicle", metavar="N", help="The leader is 1.")],
    time: Annotated[float, typer.Option("--at", metavar="SECONDS", help="From the run's start.")],
    scenario: BagScenario = None,
    trust: Trust = False,
) -> None:
    """Say why a vehicle did what it did at some time."""
    from ecoplatoon.workflows.results import print_explanation

    print_explanation(source, scenario, vehicle, time, trust)


def replay(
    bag: Annotated[
        Path, typer.Argument(metavar="BAG", help="A bag, or a run's folder that has one.")
    ],
    controller: ControllerName = None,
    assignments: Assignments = None,
    scenario: BagScenario = None,
    tolerance: Annotated[
        float | None,
        typer.Option(min=0, help="m/s². By default 1e-6 for a lockstep run and 0.5 for real time."),
    ] = None,
    live: Annotated[
        bool, typer.Option("--live", help="Publish the bag on the ROS 2 graph instead.")
    ] = False,
    rate: Annotated[float, typer.Option(min=0.01, max=1000, help="With --live: its speed.")] = 1.0,
    loop: Annotated[
        bool, typer.Option("--loop", help="With --live: start over at the end.")
    ] = False,
    controllers: Annotated[
        bool, typer.Option(help="With --live: run today's controller nodes on it.")
    ] = True,
    namespace: Namespace = "",
    params_file: ParamsFile = None,
    view: View = False,
    trust: Trust = False,
) -> None:
    """Feed a bag's inputs to today's controllers, and report where their commands differ."""
    from ecoplatoon.runtime.site import Site
    from ecoplatoon.workflows.replay import open_recording, print_replay, replay_recording

    live, site = live or view, Site(namespace, params_file, view=view)
    if not live and (loop or rate != 1 or not controllers or namespace):
        raise InputError("--rate, --loop, --no-controllers and --namespace need --live.")
    recording = open_recording(bag, scenario, controller, assignments or (), site, trust)
    if not live:
        raise typer.Exit(print_replay(replay_recording(recording, tolerance)))
    require_ros()
    from ecoplatoon_ros.graphs.replay import replay_graph
    from ecoplatoon_ros.graphs.supervisor import supervise

    raise typer.Exit(
        supervise(replay_graph(recording, site, rate=rate, loop=loop, controllers=controllers))
    )


def identify(
    source: Annotated[
        Path, typer.Argument(metavar="RUN_OR_BAG", help="A bag, or a run's folder that has one.")
    ],
    number: Annotated[
        int | None, typer.Option("--vehicle", min=1, help="By default, each that was recorded.")
    ] = None,
    scenario: BagScenario = None,
) -> None:
    """Fit a vehicle's lag, dead time, mass, road load and braking to a recorded drive."""
    from ecoplatoon.workflows.identify import print_identified

    print_identified(source, number, scenario)
