"""A sweep's results as means and paired differences, with 95 % confidence intervals."""

import itertools
import json
import math
import statistics
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ecoplatoon.files.csv_out import columns_of, to_csv, write_csv
from ecoplatoon.recording.run_folder import write_whole, writing_whole
from ecoplatoon.viz.tables import Table
from ecoplatoon.viz.terminal import print_table, say
from ecoplatoon.workflows.compare import columns_for
from ecoplatoon.workflows.drivers import is_safe
from ecoplatoon.workflows.sweep_results import Result, Results

NOTE = (
    "Means over the finished runs, ± their 95 % confidence interval (Student's t). "
    "Δ is the difference to the first row, paired by seed."
)


class Estimate(NamedTuple):
    mean: float
    half_width: float

    def __format__(self, style: str) -> str:
        spread = (
            f" ± {self.half_width:{style.lstrip('+')}}" if math.isfinite(self.half_width) else ""
        )
        return f"{self.mean:{style}}{spread}"


def estimate(values: Sequence[float]) -> Estimate:
    from scipy.stats import t

    if len(values) < 2:
        return Estimate(values[0], math.inf)
    error = statistics.stdev(values) / math.sqrt(len(values))
    return Estimate(statistics.fmean(values), float(t.ppf(0.975, len(values) - 1)) * error)


def label(result: Result) -> str:
    values = (f"{k}={v if isinstance(v, str) else json.dumps(v)}" for k, v in result.values.items())
    return " ".join([result.driver, *values])


class _Group:
    """What the table needs of the runs with one label."""

    def __init__(self, names: Iterable[str]) -> None:
        self.runs = self.failed = self.unsafe = 0
        self.seeds = array("q")
        """Of the finished runs."""
        self._figures = {name: array("d") for name in names}

    def add(self, result: Result) -> None:
        self.runs += 1
        self.failed += result.error is not None
        self.unsafe += not result.error and not is_safe(result.figures)
        if result.figures.get("finished"):
            self.seeds.append(result.seed)
            for name, column in self._figures.items():
                column.append(result.figures.get(name, math.nan))

    def by_seed(self, name: str) -> dict[int, float]:
        pairs = zip(self.seeds, self._figures[name], strict=True)
        return {seed: value for seed, value in pairs if not math.isnan(value)}


def sweep_table(results: Iterable[Result]) -> Table:
    """The results are read twice."""
    measured = columns_for({name: None for result in results for name in result.figures})
    names = [name for name, (_, _, relative) in measured.items() if relative]
    groups: defaultdict[str, _Group] = defaultdict(lambda: _Group(names))
    for result in results:
        groups[label(result)].add(result)
    first = next(iter(groups.values()))
    columns = ["Case", "Finished", "Failed", "Unsafe"]
    for name in names:
        columns += [measured[name][0], f"Δ {measured[name][0]}"][: 1 + (len(groups) > 1)]
    rows = []
    for case, group in groups.items():
        row = [case, f"{len(set(group.seeds))}/{group.runs}", str(group.failed), str(group.unsafe)]
        for name in names:
            style, values, base = measured[name][1], group.by_seed(name), first.by_seed(name)
            row.append(format(estimate(list(values.values())), style) if values else "-")
            changes = [value - base[seed] for seed, value in values.items() if seed in base]
            if len(groups) > 1:
                is_compared = changes and group is not first
                row.append(format(estimate(changes), f"+{style}") if is_compared else "-")
        rows.append(row)
    return Table(columns, rows)


def rows_of(results: Results) -> Iterator[dict[str, object]]:
    for r in results:
        yield {
            "controller": r.driver,
            "seed": r.seed,
            **r.values,
            **r.figures,
            "error": r.error or "",
        }


def write_tables(results: Results, folder: Path) -> Table:
    """Write runs.csv and means.csv, and return the means."""
    table = sweep_table(results)
    with writing_whole(folder / "runs.csv") as file:
        write_csv(file, columns_of(rows_of(results)), rows_of(results))
    write_whole(
        folder / "means.csv",
        to_csv([dict(zip(table.columns, row, strict=True)) for row in table.rows]),
    )
    return table


def conclude_sweep(results: Results, folder: Path) -> int:
    """Write the tables, print the means, and return the exit code."""
    print_table(write_tables(results, folder))
    say(NOTE)
    for result in itertools.islice((result for result in results if result.error), 5):
        say(f"Failed: {label(result)}, seed {result.seed}: {result.error}")
    say(f"Every run: {folder / 'runs.csv'}")
    return 1 if any(result.error or not is_safe(result.figures) for result in results) else 0
