"""A sweep's results as means and paired differences, with 95 % confidence intervals."""

import json
import math
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ecoplatoon.files.csv_out import to_csv
from ecoplatoon.recording.run_folder import write_whole
from ecoplatoon.viz.tables import Table
from ecoplatoon.viz.terminal import print_table, say
from ecoplatoon.workflows.compare import COLUMNS
from ecoplatoon.workflows.drivers import Figures, is_safe
from ecoplatoon.workflows.sweep import Result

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


def sweep_table(results: Sequence[Result]) -> Table:
    groups: dict[str, list[Result]] = {}
    for result in results:
        groups.setdefault(label(result), []).append(result)
    finished: dict[str, dict[int, Figures]] = {
        name: {r.seed: r.figures for r in group if r.figures.get("finished")}
        for name, group in groups.items()
    }
    first = next(iter(finished.values()))
    names = [
        n
        for n, (_, _, relative) in COLUMNS.items()
        if relative and any(n in r.figures for r in results)
    ]
    columns = ["Case", "Finished", "Failed", "Unsafe"]
    for name in names:
        columns += [COLUMNS[name][0], f"Δ {COLUMNS[name][0]}"][: 1 + (len(groups) > 1)]
    rows = []
    for case, group in groups.items():
        failed = sum(result.error is not None for result in group)
        unsafe = sum(not is_safe(result.figures) for result in group if not result.error)
        row, own = (
            [case, f"{len(finished[case])}/{len(group)}", str(failed), str(unsafe)],
            finished[case],
        )
        for name in names:
            style = COLUMNS[name][1]
            values = {seed: figures[name] for seed, figures in own.items() if name in figures}
            row.append(format(estimate(list(values.values())), style) if values else "-")
            changes = [v - first[s][name] for s, v in values.items() if name in first.get(s, {})]
            if len(groups) > 1:
                row.append(
                    format(estimate(changes), f"+{style}") if changes and own is not first else "-"
                )
        rows.append(row)
    return Table(columns, rows)


def conclude_sweep(results: Sequence[Result], folder: Path) -> int:
    """Write runs.csv and means.csv, print the table, and return the exit code."""
    table = sweep_table(results)
    runs = [
        {"controller": r.driver, "seed": r.seed, **r.values, **r.figures, "error": r.error or ""}
        for r in results
    ]
    write_whole(folder / "runs.csv", to_csv(runs))
    write_whole(
        folder / "means.csv",
        to_csv([dict(zip(table.columns, row, strict=True)) for row in table.rows]),
    )
    print_table(table)
    say(NOTE)
    failures = [result for result in results if result.error]
    for result in failures[:5]:
        say(f"Failed: {label(result)}, seed {result.seed}: {result.error}")
    say(f"Every run: {folder / 'runs.csv'}")
    return 1 if failures or not all(is_safe(result.figures) for result in results) else 0
