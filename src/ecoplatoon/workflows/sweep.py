"""Many seeds and parameter values on dask.distributed, resumable."""

import functools
import hashlib
import itertools
import json
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ecoplatoon.errors import InputError, RunError
from ecoplatoon.readers.scenario_file import scenario_to_text, with_changes
from ecoplatoon.scenario.corridors import with_random_offsets
from ecoplatoon.scenario.own_simulation import OwnSimulation
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.solver import warm_up
from ecoplatoon.workflows.drivers import PEERS, Figures, drive_with, figures_of

RESULTS = "results.jsonl"
MOST_RUNS = 200_000
# In the key of every run in SUMO. Those stored without it may have shared libsumo between threads.
ALONE_IN_SUMO = " alone in SUMO"
# dask watches its workers for a dashboard that nobody opens here, at a tenth of their time.
UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
}


@dataclass(frozen=True)
class Case:
    driver: str
    seed: int
    values: dict[str, Any]
    scenario: Scenario
    meters: tuple[str, ...]
    files: str = ""
    """The fingerprint of the SUMO simulation that it takes place in."""

    @property
    def key(self) -> str:
        """The same only for the same run, so that a changed sweep never reuses a wrong result."""
        text = f"{self.driver} {self.meters} {self.seed} {scenario_to_text(self.scenario)}"
        if self.driver in PEERS or self.scenario.plant.kind == "sumo":
            text += ALONE_IN_SUMO + self.files
        return hashlib.sha256(text.encode()).hexdigest()[:20]


@dataclass(frozen=True)
class Result:
    key: str
    driver: str
    seed: int
    values: dict[str, Any]
    figures: Figures
    error: str | None = None


def plan_cases(
    scenario_for: Callable[[int], Scenario],
    drivers: Sequence[str],
    seeds: range,
    grid: dict[str, list[Any]],
    meters: Sequence[str],
    random_offsets: bool,
) -> list[Case]:
    points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    if len(points) * len(drivers) * len(seeds) > MOST_RUNS:
        raise InputError(f"A sweep takes at most {MOST_RUNS:,} runs. Use fewer seeds or values.")
    cases, files_of = [], functools.cache(_fingerprint)
    for seed in seeds:
        base = (
            with_random_offsets(scenario_for(seed), seed) if random_offsets else scenario_for(seed)
        )
        for values in points:
            scenario = with_changes(base, values, "--vary")
            files = files_of(scenario.sumo) if scenario.in_own_simulation else ""
            if files and random_offsets:
                raise InputError(
                    "--random-offsets cannot move the lights of your own SUMO simulation. "
                    "Use --vary sumo.depart=..."
                )
            cases += [Case(d, seed, values, scenario, tuple(meters), files) for d in drivers]
    return cases


def _fingerprint(simulation: OwnSimulation) -> str:
    from ecoplatoon.readers.sumo.configuration import fingerprint

    return fingerprint(simulation)


def run_case(data: dict[str, Any], driver: str, meters: tuple[str, ...]) -> Figures:
    """What a worker does."""
    return figures_of(drive_with(Scenario.model_validate(data), driver), meters)


def read_results(folder: Path) -> dict[str, Result]:
    """The newest result of each case. A line that an interruption cut short is passed over."""
    results = {}
    path = folder / RESULTS
    for line in path.read_text(encoding="utf-8").splitlines() if path.exists() else ():
        try:
            result = Result(**json.loads(line))
        except (ValueError, TypeError):
            continue
        results[result.key] = result
    return results


def sweep(
    cases: Sequence[Case],
    folder: Path,
    scheduler: str | None,
    workers: int | None,
    on_progress: Callable[[float], None],
) -> list[Result]:
    """Run the cases that the folder lacks, or that failed. Returns the results of all."""
    from distributed import as_completed

    keys = [case.key for case in cases]
    results = read_results(folder)
    open_cases = {
        key: case
        for key, case in zip(keys, cases, strict=True)
        if key not in results or results[key].error
    }
    if open_cases:
        with (
            _client(scheduler, workers) as client,
            (folder / RESULTS).open("a", encoding="utf-8") as log,
        ):
            log.write("\n" * (log.tell() > 0))  # In case the last line was cut short.
            futures = {
                client.submit(
                    run_case,
                    case.scenario.model_dump(mode="json"),
                    case.driver,
                    case.meters,
                    pure=False,
                ): key
                for key, case in open_cases.items()
            }
            for done, future in enumerate(as_completed(futures), start=1):
                key = futures[future]
                if future.status == "cancelled":
                    raise RunError("The scheduler was lost. Run the same command again to go on.")
                error, case = future.exception(), open_cases[key]
                figures, failure = (
                    ({}, f"{type(error).__name__}: {error}") if error else (future.result(), None)
                )
                results[key] = Result(key, case.driver, case.seed, case.values, figures, failure)
                print(json.dumps(asdict(results[key])), file=log, flush=True)
                on_progress(1 - (len(futures) - done) / len(cases))
    return [results[key] for key in keys]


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
