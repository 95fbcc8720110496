"""The commands that drive a scenario many times."""

import functools
from pathlib import Path
from typing import Annotated

import typer

from ecoplatoon.cli.options import Assignments, NoReport, Out, ScenarioName, Seed, Start, Trust
from ecoplatoon.errors import InputError

Drivers = Annotated[
    list[str] | None,
    typer.Option(
        "--controller",
        "--controllers",
        metavar="NAMES",
        help="Separated by commas, the baseline first: eco, published, soft, acc, module:Class, "
        "and SUMO's drivers sumo, sumo-cacc and sumo-glosa.",
    ),
]
Meters = Annotated[
    list[str] | None,
    typer.Option(
        "--meter",
        metavar="NAMES",
        help="Others' fuel meters too: fastsim, fastsim-hybrid, fastsim-electric, phemlight, "
        "hbefa4, or a fuel model of your own as module:name or a CSV file.",
    ),
]
SimulatedPlant = Annotated[
    str | None,
    typer.Option(
        "--plant", metavar="NAME", help="sim (the default), sumo, gazebo, fmu or module:Class."
    ),
]


def _names(lists: list[str] | None) -> list[str]:
    return [name.strip() for names in lists or () for name in names.split(",") if name.strip()]


def _ours(drivers: list[str]) -> list[str]:
    from ecoplatoon.workflows.drivers import PEERS

    return [driver for driver in drivers if driver not in PEERS]


def compare(
    scenario: Annotated[
        str,
        typer.Argument(
            metavar="SCENARIO", help="A YAML file, a shipped name, random, or a run's folder."
        ),
    ],
    runs: Annotated[
        list[Path] | None, typer.Argument(metavar="[RUN]...", help="Further runs' folders.")
    ] = None,
    controllers: Drivers = None,
    meters: Meters = None,
    plant: SimulatedPlant = None,
    seed: Seed = None,
    assignments: Assignments = None,
    out: Out = None,
    no_report: NoReport = False,
    start: Start = None,
    no_equal_time: Annotated[
        bool,
        typer.Option(
            "--no-equal-time", help="Do not drive acc at lower speeds to match each trip."
        ),
    ] = False,
    trust: Trust = False,
) -> None:
    """Put controllers, or finished runs, side by side in one table and one report.

    A scenario is simulated, by default with acc, eco, published and soft. With --plant sumo: SUMO's
    drivers, acc and eco, with both of SUMO's meters. Of runs' folders, the first is the baseline.
    """
    if runs or (Path(scenario) / "trajectory.csv").is_file():
        choices = controllers, meters, plant, seed, assignments, start, no_equal_time or None
        if any(choice is not None for choice in choices):
            raise InputError("Finished runs take only --out, --no-report and --trust.")
        _compare_runs([Path(scenario), *(runs or ())], out, not no_report, trust)
        return
    from ecoplatoon.recording.run_folder import REPORT, prepare_folder
    from ecoplatoon.scenario.plant_abilities import world_of
    from ecoplatoon.viz.terminal import print_table, progress_bar, say
    from ecoplatoon.workflows import compare as workflow
    from ecoplatoon.workflows.choices import choose_scenario
    from ecoplatoon.workflows.drivers import METER_TITLES, PEERS, check_drivers, is_safe

    chosen = choose_scenario(
        scenario,
        drivers=_ours(_names(controllers) or ["eco"]),
        trust=trust,
        prepare=False,
        seed=seed,
        plant=plant,
        start=start,
        assignments=assignments or (),
    )
    in_sumo = world_of(chosen).own_drivers
    usual = [*PEERS, "acc", "eco"] if in_sumo else ["acc", "eco", "published", "soft"]
    drivers = _names(controllers) or usual
    meter_names = _names(meters) or (list(METER_TITLES) if in_sumo else [])
    check_drivers(chosen, drivers, meter_names)
    folder = prepare_folder(out, chosen, "compare")
    with progress_bar(chosen.name) as on_progress:
        comparison = workflow.compare(
            chosen,
            drivers,
            meter_names,
            folder,
            on_progress,
            report=not no_report,
            equal_time=not no_equal_time,
        )
    figures = comparison.figures
    print_table(workflow.comparison_table(figures))
    say("\n".join([*comparison.findings, *workflow.notes_on(figures)]))
    say(f"Folder: {folder}" if no_report else f"Report: {folder / REPORT}")
    raise typer.Exit(0 if all(map(is_safe, figures.values())) else 1)


def _compare_runs(sources: list[Path], out: Path | None, report: bool, trust: bool) -> None:
    from ecoplatoon.evaluation.summary import summarise
    from ecoplatoon.recording.run_folder import REPORT, claim_folder
    from ecoplatoon.viz.terminal import print_table, say
    from ecoplatoon.workflows.compare_runs import NOTE, compare_runs, write_comparison
    from ecoplatoon.workflows.results import open_runs

    runs = open_runs(sources, trust)
    comparison = compare_runs(runs)
    folder = claim_folder(out, "compare")
    print_table(comparison.table)
    say("\n".join([*comparison.findings, NOTE]))
    for finding in write_comparison(runs, comparison, folder, report=report):
        say(finding)
    say(f"Report: {folder / REPORT}" if report else f"Folder: {folder}")
    raise typer.Exit(0 if all(summarise(run).safe for run in runs.values()) else 1)


def sweep(
    scenario: ScenarioName,
    controllers: Drivers = None,
    seeds: Annotated[int, typer.Option(min=1, help="How many seeds.")] = 10,
    seed: Annotated[int, typer.Option(min=0, help="The first of them.")] = 0,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=V1,V2", help="Values of a scenario key. Repeat it for a grid."),
    ] = None,
    random_offsets: Annotated[
        bool, typer.Option("--random-offsets", help="Let each seed draw the signals' offsets.")
    ] = False,
    meters: Meters = None,
    plant: SimulatedPlant = None,
    assignments: Assignments = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Of a dask scheduler, for many machines.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Of the local cluster. By default one per core.")
    ] = None,
    out: Out = None,
    trust: Trust = False,
) -> None:
    """Run many seeds and parameter values, and give paired means. By default acc and eco.

    To resume an interrupted sweep, give its folder with --out.
    """
    from ecoplatoon.extras import require
    from ecoplatoon.readers.scenario_file import parse_assignment
    from ecoplatoon.recording.run_folder import claim_folder
    from ecoplatoon.viz.terminal import progress_bar, say
    from ecoplatoon.workflows import sweep as workflow
    from ecoplatoon.workflows.choices import choose_scenario
    from ecoplatoon.workflows.sweep_cases import plan_cases, queued
    from ecoplatoon.workflows.sweep_table import conclude_sweep

    require("sweep", "A sweep")
    drivers = _names(controllers) or ["acc", "eco"]
    choices = {"plant": plant, "assignments": assignments or (), "trust": trust, "prepare": False}
    choose = functools.partial(choose_scenario, scenario, drivers=_ours(drivers), **choices)
    first = choose(seed=seed)
    grid = dict(parse_assignment(text, "--vary", as_list=True) for text in vary or ())
    cases = plan_cases(
        lambda seed: choose(seed=seed),
        drivers,
        range(seed, seed + seeds),
        grid,
        _names(meters),
        random_offsets,
    )
    with queued(cases) as jobs:
        folder = claim_folder(out, f"{first.name}-sweep")
        say(f"{len(jobs.keys)} runs. If interrupted, add --out {folder} to resume.", stderr=True)
        with progress_bar("Sweep") as on_progress:
            results = workflow.sweep(jobs, folder, scheduler, workers, on_progress)
    raise typer.Exit(conclude_sweep(results, folder))
