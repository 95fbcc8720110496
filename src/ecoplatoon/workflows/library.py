"""What the commands do, as functions for a program to call."""

import tempfile
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.errors import InputError
from ecoplatoon.evaluation import energy, summary
from ecoplatoon.extras import require
from ecoplatoon.readers import fuel_models
from ecoplatoon.recording.run_folder import (
    REPORT,
    RunWriter,
    claim_folder,
    prepare_folder,
    write_summary,
)
from ecoplatoon.runtime.declarations import without_leftovers
from ecoplatoon.runtime.run import Run, Track
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.workflows import compare as comparing
from ecoplatoon.workflows import compare_runs as comparing_runs
from ecoplatoon.workflows import results
from ecoplatoon.workflows import sweep as sweeping
from ecoplatoon.workflows.arguments import as_number, as_path, as_run, as_scenario, named, refusal
from ecoplatoon.workflows.choices import choose_scenario
from ecoplatoon.workflows.compare_runs import RunComparison
from ecoplatoon.workflows.drivers import PEERS, check_drivers
from ecoplatoon.workflows.sweep_cases import plan_cases, queued
from ecoplatoon.workflows.sweep_table import rows_of, write_tables


def summarise(run: Run) -> summary.Summary:
    """The figures of `summary.json`."""
    return summary.summarise(as_run(run))


def consumption(scenario: Scenario, track: Track) -> Floats:
    """Fuel in g or charge in kWh from the start until each sample, by the scenario's fuel model."""
    if not isinstance(track, Track):
        raise refusal("a Track", track, "The leader's is run.tracks[0].")
    return energy.consumption(fuel_models.with_fuel_maps(as_scenario(scenario)), track)


def with_fuel_model(
    scenario: Scenario,
    model: Any,
    vehicles: Sequence[int] | None = None,
    *,
    parameters: dict[str, Any] | None = None,
    unit: str = "g",
    fuel: str | None = None,
) -> Scenario:
    """A copy in which these vehicles, or all, are metered and planned for by this fuel model.

    It is a function of speed and power, a `FuelModel`, the name of either, or a CSV file's path.
    """
    scenario = as_scenario(scenario)
    numbers = [
        as_number(scenario, n) for n in _several(scenario.numbers if vehicles is None else vehicles)
    ]
    keys: dict[str, Any] = {"parameters": parameters, "unit": unit, "fuel": fuel}
    return fuel_models.with_fuel_model(scenario, model, numbers, **keys)


def to_frame(run: Run) -> Any:
    """A pandas data frame with the rows and columns of `trajectory.csv`, and `consumption`."""
    run = as_run(run)
    require("frames", "A data frame")
    import pandas as pd  # type: ignore[import-untyped]

    def frame(track: Track) -> Any:
        columns = {"time": track.time, "vehicle": run.number_in_platoon(track.number)}
        columns |= {name: value for name, value in vars(track).items() if name != "number"}
        columns["gap"] = np.where(np.isfinite(track.gap), track.gap, np.nan)
        used = energy.consumption(run.scenario, track)[: len(track.time)]
        return pd.DataFrame(columns | {"consumption": used})

    return pd.concat(map(frame, run.tracks)).sort_values(["time", "vehicle"], ignore_index=True)


def write_run(run: Run, folder: str | Path, report: bool = True) -> Path:
    """Write a run's folder as `ecoplatoon simulate --no-baseline` does, and return its path."""
    run = as_run(run)
    folder = prepare_folder(as_path(folder), run.scenario)
    with closing(RunWriter(folder, run)):
        write_summary(folder, summary.summarise(run))
    if report:
        write_report(run, folder / REPORT)
    return folder


def write_report(run: Run, path: str | Path) -> Path:
    """Write a run's report as one HTML page, and return its path."""
    run = as_run(run)
    return results.write_report(run, summary.summarise(run), None, as_path(path))


def _several(values: Any) -> list[Any]:
    return list(values) if isinstance(values, list | tuple | range | np.ndarray) else [values]


def _with_drivers(scenario: Scenario, names: list[str], given: dict[str, Any]) -> Scenario:
    return without_leftovers(scenario, [name for name in names if name not in PEERS], given)


def compare(
    scenario: Scenario,
    controllers: Sequence[Any] = ("acc", "eco"),
    *,
    meters: Sequence[str] = (),
    equal_time: bool = False,
    out: str | Path | None = None,
) -> comparing.Comparison:
    """Drive the scenario with each controller. With `out`, write what the command does."""
    given: dict[str, Any] = {}
    names, meters = [named(each, given) for each in _several(controllers)], _several(meters)
    scenario = _with_drivers(as_scenario(scenario), names, given)
    check_drivers(scenario, names, meters, given)
    folder = None if out is None else prepare_folder(as_path(out), scenario)
    return comparing.compare(
        scenario, names, meters, folder, report=True, equal_time=equal_time, given=given
    )


def compare_runs(
    runs: Sequence[Run | str | Path], *, out: str | Path | None = None, trust: bool = False
) -> RunComparison:
    """Compare finished runs, or their folders. With `out`, write what the command does."""
    if not (given := _several(runs)):
        raise InputError("This needs at least one run.")
    opened = results.open_runs([as_path(r) for r in given if not isinstance(r, Run)], trust)
    by_name = dict(
        (f"run {index}", r) if isinstance(r, Run) else (str(Path(r)), opened[str(Path(r))])
        for index, r in enumerate(given, start=1)
    )
    comparison = comparing_runs.compare_runs(by_name)
    if out is not None:
        folder = claim_folder(as_path(out), "compare")
        comparison.findings.extend(
            comparing_runs.write_comparison(by_name, comparison, folder, report=True)
        )
    return comparison


def sweep(
    scenario: Scenario | str,
    controllers: Sequence[Any] = ("acc", "eco"),
    *,
    seeds: int | Sequence[int] = 10,
    vary: Mapping[str, Sequence[Any]] | None = None,
    meters: Sequence[str] = (),
    random_offsets: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
) -> list[dict[str, Any]]:
    """Run every controller, seed and combination of values. Returns the rows of `runs.csv`.

    `seeds` is how many, or which. The scenario "random" draws a corridor for each.
    """
    require("sweep", "A sweep")
    given: dict[str, Any] = {}
    names, meters = [named(each, given) for each in _several(controllers)], _several(meters)
    if not isinstance(vary, Mapping | None):
        raise refusal("values by key", vary, 'An example is vary={"control.time_gap": [1, 2]}.')
    chosen = range(seeds) if isinstance(seeds, int) else _several(seeds)
    if not (chosen and all(isinstance(seed, int | np.integer) and seed >= 0 for seed in chosen)):
        raise refusal("seeds", seeds, "Give how many, or a list of whole numbers from 0 up.")
    fixed = None if scenario == "random" else _with_drivers(as_scenario(scenario), names, given)

    def scenario_for(seed: int) -> Scenario:
        return fixed.changed({"seed": seed}) if fixed else choose_scenario("random", seed=seed)

    numbers = [int(seed) for seed in chosen]
    grid = {key: list(map(_plain, _several(values))) for key, values in (vary or {}).items()}
    cases = plan_cases(scenario_for, names, numbers, grid, meters, random_offsets, given)
    with queued(cases) as jobs, tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) if out is None else claim_folder(as_path(out), "sweep")
        found = sweeping.sweep(jobs, folder, scheduler, workers, lambda _: None, given)
        write_tables(found, folder)
        return list(rows_of(found))


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
