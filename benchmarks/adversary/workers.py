"""A map over processes, with nothing of the code on test in it."""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


def mapped(
    function: Callable[[Job], Outcome], jobs: Sequence[Job], processes: int | None, chunk: int = 1
) -> Iterator[Outcome]:
    """In order. By default one process per core, each with one thread."""
    if processes == 1:
        yield from map(function, jobs)
        return
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    with multiprocessing.get_context("spawn").Pool(processes) as pool:
        yield from pool.imap(function, jobs, chunk)
