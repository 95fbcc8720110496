"""What every run ends with."""

from pathlib import Path

from ecoplatoon.analysis.summary import summarise
from ecoplatoon.formats.run_folder import REPORT, write_summary, write_whole
from ecoplatoon.model.run import Ending, Run
from ecoplatoon.report.page import run_page
from ecoplatoon.report.terminal import print_summary

INTERRUPTED = 130  # What a shell reports for Ctrl-C.


def conclude(run: Run, folder: Path, report: bool) -> int:
    """Write the summary and the report, print the summary, and return the exit code."""
    summary = summarise(run)
    write_summary(folder, summary)
    if report:
        write_whole(folder / REPORT, run_page(run, summary))
    print_summary(summary, folder, folder / REPORT if report else None)
    if not summary.safe or run.ending is Ending.FAILED:
        return 1
    return INTERRUPTED if run.ending is Ending.INTERRUPTED else 0
