"""Many seeds and parameter values on dask.distributed, resumable."""

import functools
import itertools
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ecoplatoon.errors import InputError, RunError
from ecoplatoon.runtime.plugins import Given
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.solver import warm_up
from ecoplatoon.workflows.drivers import Figures, drive_with, figures_of
from ecoplatoon.workflows.sweep_cases import Job, Jobs
from ecoplatoon.workflows.sweep_results import Result, Results

JOBS_PER_THREAD = 8  # That the scheduler holds: enough that no worker waits for its next.
SCHEDULER_LOST = "The scheduler was lost. Run the same command again to go on."
# dask watches its workers for a dashboard that nobody opens here, at a tenth of their time.
UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
}
# It also keeps its last thousand messages on each link, with the scenarios in them.
UNLOGGED = {"distributed.admin.low-level-log-length": 0}


def run_case(
    data: dict[str, Any], driver: str, meters: tuple[str, ...], given: Given | None = None
) -> Figures:
    """What a worker does. The case's code was trusted when the case was planned."""
    return figures_of(drive_with(Scenario.model_validate(data), driver, given), meters)


def sweep(
    jobs: Jobs,
    folder: Path,
    scheduler: str | None,
    workers: int | None,
    on_progress: Callable[[float], None],
    given: Given | None = None,
) -> Results:
    """Run the cases that the folder lacks, or that failed. Returns the results of all."""
    import dask.config

    results = Results(folder, jobs.keys)
    if left := len(results.open):
        with dask.config.set(UNLOGGED), _client(scheduler, workers) as client:
            for result in _run(client, _each_once(jobs, set(results.open)), given):
                results.add(result)
                left -= 1
                on_progress(1 - left / len(jobs.keys))
    return results


def _each_once(jobs: Jobs, wanted: set[str]) -> Iterator[Job]:
    """A grid can hold the same case twice."""
    for job in jobs:
        if job.key in wanted:
            wanted.remove(job.key)
            yield job


def _run(client: Any, jobs: Iterator[Job], given: Given | None) -> Iterator[Result]:
    """A few at a time, in the order in which they end."""
    from distributed import as_completed

    work = functools.partial(run_case, given=given) if given else run_case
    running: dict[Any, Job] = {}
    ended = as_completed()
    while True:
        try:
            threads = max(sum(client.nthreads().values()), 1)  # Workers come and go.
            for job in itertools.islice(jobs, max(JOBS_PER_THREAD * threads - len(running), 0)):
                future = client.submit(work, job.scenario, job.driver, job.meters, pure=False)
                running[future] = job
                ended.add(future)
        except Exception as error:  # dask has no one class for a client that has lost its link.
            if isinstance(error, OSError) or client.status != "running":
                raise RunError(SCHEDULER_LOST) from None
            raise
        if not running:
            return
        for future in ended.next_batch():
            yield _result_of(running.pop(future), future)


def _result_of(job: Job, future: Any) -> Result:
    if future.status == "cancelled":
        raise RunError(SCHEDULER_LOST)
    if error := future.exception():
        return Result(
            job.key, job.driver, job.seed, job.values, {}, f"{type(error).__name__}: {error}"
        )
    return Result(job.key, job.driver, job.seed, job.values, future.result())


@contextmanager
def _client(scheduler: str | None, workers: int | None) -> Iterator[Any]:
    import dask.config
    from distributed import Client, LocalCluster

    if scheduler:
        try:
            client = Client(scheduler, timeout=10)
        except (OSError, ValueError) as error:
            raise InputError(f"No dask scheduler answers at {scheduler}: {error}") from None
        with client:
            yield client
        return
    warm_up()
    with (
        dask.config.set(UNWATCHED),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,  # The runs hold the GIL, and those in SUMO take turns.
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client
