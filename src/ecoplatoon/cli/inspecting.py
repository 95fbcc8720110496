"""The commands that read a scenario or a finished run."""

from pathlib import Path
from typing import Annotated

import typer

from ecoplatoon.cli.options import Assignments, ControllerName, ScenarioName


def check(
    scenario: ScenarioName, controller: ControllerName = None, assignments: Assignments = None
) -> None:
    """Validate a scenario, and say what was understood."""
    from ecoplatoon.report.understood import print_understood
    from ecoplatoon.workflows.choices import choose_scenario

    print_understood(
        choose_scenario(scenario, controller=controller, assignments=assignments or ())
    )


def report(
    source: Annotated[Path, typer.Argument(metavar="RUN_OR_BAG", help="A run's folder, or a bag.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default report.html, beside the data.")
    ] = None,
) -> None:
    """Write the report of a run again."""
    from ecoplatoon.analysis.summary import summarise
    from ecoplatoon.formats.run_folder import REPORT, read_run, write_whole
    from ecoplatoon.report.page import run_page
    from ecoplatoon.report.terminal import print_summary

    run = read_run(source)
    summary, page = summarise(run), out or source / REPORT
    write_whole(page, run_page(run, summary))
    print_summary(summary, source, page)
