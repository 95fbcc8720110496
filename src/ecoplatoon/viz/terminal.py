"""Progress and results in the terminal."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import rich.box
import rich.table
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from ecoplatoon.evaluation.saving import Baseline
from ecoplatoon.evaluation.summary import Summary
from ecoplatoon.viz import savings, tables


def console(stderr: bool = False) -> Console:
    """Users' text is printed as it is, never read as markup."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def printable(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def say(text: str, stderr: bool = False) -> None:
    console(stderr).print(printable(text))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with the share that is done. A log gets a line per quarter."""
    output, label = console(stderr=True), printable(label)
    if not output.is_terminal:
        quarters = 0

        def log(share: float) -> None:
            nonlocal quarters
            if int(4 * share) > quarters:
                quarters = int(4 * share)
                output.print(f"{label}: {25 * quarters} %")

        yield log
        return
    text = TextColumn("{task.description}", markup=False)
    columns = text, BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=output, transient=True, refresh_per_second=5) as progress:
        task = progress.add_task(label, total=1.0)
        yield lambda share: progress.update(task, completed=share)


def print_table(table: tables.Table) -> None:
    grid = rich.table.Table(box=rich.box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for index, column in enumerate(table.columns):
        grid.add_column(printable(column), justify="right" if index else "left", overflow="fold")
    for row in table.rows:
        grid.add_row(*map(printable, row))
    output = console()
    if not output.is_terminal:
        output.width = 200
    output.print(grid)


def print_summary(
    summary: Summary, folder: Path, report: Path | None, baseline: Baseline | None = None
) -> None:
    saving = baseline.saving if baseline else None
    if lead := savings.lead(saving):
        say(lead)
    say(f"{summary.scenario}, {summary.controller}. {tables.verdict(summary)}")
    say("  ".join(f"{name}: {value}" for name, value in tables.headline(summary)))
    print_table(tables.vehicle_table(summary))
    for note in (*savings.notes(saving), *tables.notes(summary)):
        say(note)
    say(f"Run folder: {folder}")
    if report:
        say(f"Report: {report}")
