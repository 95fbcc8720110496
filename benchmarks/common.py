"""What the benchmarks share."""

import multiprocessing
import os
import platform
import statistics
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar
from unittest import mock

from ecoplatoon.native.modules import SWITCH
from ecoplatoon.solver import warm_up
from ecoplatoon.viz.terminal import progress_bar
from ecoplatoon.workflows.sweep_table import estimate

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


def on_the_sources(function: Callable[[Job], Outcome], jobs: Sequence[Job]) -> list[Outcome]:
    """In a process that does not use the native build, so that any function can be patched."""
    with mock.patch.dict(os.environ, {SWITCH: "0"}):
        pool = multiprocessing.get_context("spawn").Pool(1)
    with pool:
        return pool.map(function, jobs)


def in_parallel(
    function: Callable[[Job], Outcome],
    jobs: Sequence[Job],
    label: str,
    processes: int | None = None,
) -> list[Outcome]:
    """By default one process per core, each with one thread."""
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    warm_up()
    outcomes = []
    with (
        multiprocessing.get_context("spawn").Pool(processes) as pool,
        progress_bar(label) as on_progress,
    ):
        for outcome in pool.imap(function, jobs):
            outcomes.append(outcome)
            on_progress(len(outcomes) / len(jobs))
    return outcomes


def print_markdown(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    for row in (columns, ["---"] * len(columns), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def paired_change(values: Sequence[float], baseline: Sequence[float]) -> str:
    """Of the mean, with its 95 % confidence interval by the delta method."""
    ratio = statistics.fmean(values) / (mean := statistics.fmean(baseline))
    spread = estimate([(v - ratio * b) / mean for v, b in zip(values, baseline, strict=True)])
    return f"{100 * (ratio - 1):+.1f} ± {100 * spread.half_width:.1f} %"


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next((line.split(": ")[1] for line in lines if "model name" in line), "unknown")
    return f"{model}, {os.cpu_count()} cores, Python {platform.python_version()}"
