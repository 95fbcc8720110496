"""What every run ends with, and what can be asked of it afterwards."""

from collections.abc import Sequence
from pathlib import Path

from ecoplatoon.errors import InputError
from ecoplatoon.evaluation.saving import Baseline
from ecoplatoon.evaluation.summary import Summary, summarise
from ecoplatoon.readers.fuel_models import with_fuel_maps
from ecoplatoon.recording.run_folder import (
    REPORT,
    TRAJECTORY,
    read_run,
    write_events,
    write_summary,
    write_whole,
)
from ecoplatoon.runtime.run import Ending, Run
from ecoplatoon.viz.explanation import explain
from ecoplatoon.viz.page import run_page
from ecoplatoon.viz.terminal import print_summary, say
from ecoplatoon.workflows.baseline import drive_baseline, has_baseline, stored_baseline

INTERRUPTED = 130  # What a shell reports for Ctrl-C.


def conclude(run: Run, folder: Path, report: bool, with_baseline: bool) -> int:
    """Write the summary and the report, print the summary, and return the exit code."""
    summary, baseline = summarise(run), None
    write_summary(folder, summary)  # First, so that the run is whole even if this is killed.
    write_events(folder, run)
    if with_baseline and has_baseline(run.scenario):
        baseline = drive_baseline(run, summary, folder)
        write_summary(folder, summary, baseline.saving)
    if report:
        write_whole(folder / REPORT, run_page(run, summary, baseline))
    print_summary(summary, folder, folder / REPORT if report else None, baseline)
    if not summary.safe or run.ending is Ending.FAILED:
        return 1
    return INTERRUPTED if run.ending is Ending.INTERRUPTED else 0


def open_run(source: Path, scenario: str | None, trust: bool = False) -> Run:
    """From a run's folder or a bag. `scenario` is for a bag that holds none.

    Only a fuel model that such a scenario names can need `trust`. A run records its own as a map.
    """
    run = read_run(source) if (source / TRAJECTORY).is_file() else _run_in_bag(source, scenario)
    run.scenario = with_fuel_maps(run.scenario.trusted(trust))
    return run


def open_runs(sources: Sequence[Path], trust: bool = False) -> dict[str, Run]:
    """By the names that they were given under."""
    seen: set[Path] = set()
    for source in sources:
        if not (source / TRAJECTORY).is_file():
            raise InputError(f"{source} is not a run's folder: it has no {TRAJECTORY}.")
        if source.resolve() in seen:
            raise InputError(f"{source} is given twice, and would count as its own repeat.")
        seen.add(source.resolve())
    return {str(source): open_run(source, None, trust) for source in sources}


def _run_in_bag(source: Path, scenario: str | None) -> Run:
    from ecoplatoon.recording.bag_messages import read_recording

    recording = read_recording(source, scenario)
    for warning in recording.warnings:
        say(f"Warning: {warning}", stderr=True)
    return recording.run()


def print_explanation(
    source: Path, scenario: str | None, vehicle: int, time: float, trust: bool = False
) -> None:
    say("\n".join(explain(open_run(source, scenario, trust), vehicle, time)))


def write_report(run: Run, summary: Summary, baseline: Baseline | None, out: Path) -> Path:
    page = out / REPORT if out.is_dir() else out
    if page.exists() and page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{page} exists and is not an HTML page. Choose another place.")
    try:
        write_whole(page, run_page(run, summary, baseline))
    except OSError as error:
        raise InputError(f"Cannot write {page}: {error.strerror}. Choose another place.") from None
    return page


def report_again(source: Path, scenario: str | None, out: Path | None, trust: bool = False) -> None:
    run = open_run(source, scenario, trust)
    summary, folder = summarise(run), source if source.is_dir() else source.parent
    baseline = stored_baseline(run, summary, folder)
    page = write_report(run, summary, baseline, out or folder / REPORT)
    if out is None and (source / TRAJECTORY).is_file():
        write_events(source, run)
    print_summary(summary, folder, page, baseline)
