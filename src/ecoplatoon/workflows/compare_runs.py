"""Finished runs side by side: the means of repeats, and paired differences."""

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ecoplatoon.errors import InputError, RunError
from ecoplatoon.evaluation.origin import SIMULATED, under_test
from ecoplatoon.evaluation.repeats import Case, Pairing, cases_of
from ecoplatoon.evaluation.saving import adjusted_totals
from ecoplatoon.evaluation.summary import Summary
from ecoplatoon.files.csv_out import to_csv
from ecoplatoon.recording.run_folder import REPORT, write_whole
from ecoplatoon.runtime.run import Run
from ecoplatoon.scenario.plant_abilities import world_of
from ecoplatoon.viz.figures import Figure, plain
from ecoplatoon.viz.page import comparison_page
from ecoplatoon.viz.repeats import departure, drive_over_simulation
from ecoplatoon.viz.tables import Table, as_text
from ecoplatoon.workflows.plants import simulated
from ecoplatoon.workflows.simulate import simulate
from ecoplatoon.workflows.sweep_table import Estimate, estimate

NOTE = (
    "Means ± their 95 % confidence interval (Student's t). Differences are to the first case, "
    "between runs with the same seed and start, which pair in the order given. The platoon's "
    "consumption is corrected for each vehicle's end speed, and one vehicle's is not."
)
MOST_KEYS = 4
MODELLED, MEASURED = "modelled", "measured"
USES = {"g": "fuel", "kWh": "battery energy"}


class Quantity(NamedTuple):
    name: str
    unit: str
    source: str


@dataclass(frozen=True)
class RunComparison:
    """Finished runs side by side. As text, it is the table that the command prints."""

    rows: list[dict[str, Any]]
    """Those of `comparison.csv`: one for each figure and case."""
    findings: list[str]

    @property
    def table(self) -> Table:
        columns = ["Figure", "Source", "Case", "Runs", "Mean", "Pairs", "Difference", "Change %"]
        return Table(columns, list(map(_cells, self.rows)))

    def __str__(self) -> str:
        return "\n".join([as_text(self.table), *self.findings])


def compare_runs(runs: Mapping[str, Run]) -> RunComparison:
    """`runs` are by name. The first one's case is the baseline."""
    cases = cases_of(runs)
    numbers = sorted({number for case in cases for number in under_test(case.scenario)})
    values: dict[Quantity, list[dict[Pairing, float]]] = {}
    for index, case in enumerate(cases):
        for pairing, repeat in case.repeats.items():
            for quantity, value in _figures(repeat.summary, numbers):
                values.setdefault(quantity, [{} for _ in cases])[index][pairing] = value
    if not values:
        raise InputError(f"No run can be compared. {' '.join(_left_out(cases))}")
    rows = [
        _row(quantity, case, own, {} if case is cases[0] else values[quantity][0])
        for quantity in sorted(values, key=lambda q: (q.unit not in USES, q.source != MEASURED))
        for case, own in zip(cases, values[quantity], strict=True)
        if own
    ]
    return RunComparison(rows, [*_left_out(cases), *_unlike_the_first(cases)])


def _figures(summary: Summary, numbers: Sequence[int]) -> Iterator[tuple[Quantity, float]]:
    """Those of the vehicles under test, and then the platoon's."""
    for vehicle in (summary.vehicles[number - 1] for number in numbers):
        whose, use = f"Vehicle {vehicle.vehicle}", USES[vehicle.unit]
        if vehicle.measured is not None:
            yield Quantity(f"{whose} {use}", vehicle.unit, MEASURED), vehicle.measured
        yield Quantity(f"{whose} {use}", vehicle.unit, MODELLED), vehicle.consumption
        motion = SIMULATED if vehicle.origin == SIMULATED else MEASURED
        yield Quantity(f"{whose} trip", "s", motion), vehicle.trip_time
        yield Quantity(f"{whose} end speed", "m/s", motion), vehicle.end_speed
    totals = adjusted_totals(summary)
    for name, unit in (("fuel", "g"), ("electricity", "kWh")):
        if name in totals:
            yield Quantity(f"Platoon {USES[unit]}", unit, MODELLED), totals[name]
    if not numbers:
        yield Quantity("Mean trip", "s", SIMULATED), totals["trip_time"]


def _row(
    quantity: Quantity, case: Case, own: dict[Pairing, float], base: dict[Pairing, float]
) -> dict[str, Any]:
    pairs = [pairing for pairing in own if pairing in base]
    row = {"figure": quantity.name, "unit": quantity.unit, "source": quantity.source}
    found: dict[str, Any] = {"case": case.label, "runs": len(own), "pairs": len(pairs)}
    estimates = {"mean": estimate(list(own.values()))}
    if pairs:
        estimates["difference"] = difference = estimate([own[p] - base[p] for p in pairs])
        if (size := statistics.fmean(base[p] for p in pairs)) > 0:
            estimates["percent"] = Estimate(*(100 * part / size for part in difference))
    for name, (mean, half_width) in estimates.items():
        found |= {name: mean} | ({f"{name}_ci95": half_width} if half_width < math.inf else {})
    return row | found


def _cells(row: dict[str, Any]) -> list[str]:
    def shown(name: str, style: str) -> str:
        half_width = row.get(f"{name}_ci95", math.inf)
        return format(Estimate(row[name], half_width), style) if name in row else "-"

    style = ".4f" if row["unit"] == "kWh" else ".2f"
    return [
        *(f"{row['figure']} {row['unit']}", row["source"], row["case"], str(row["runs"])),
        *(shown("mean", style), str(row["pairs"] or "-"), shown("difference", f"+{style}")),
        shown("percent", "+.1f"),
    ]


def _left_out(cases: Sequence[Case]) -> Iterator[str]:
    for case in cases:
        yield from (f"{name} {fault}, so it is left out." for name, fault in case.left_out.items())
    for repeat in (repeat for case in cases for repeat in case.repeats.values()):
        for vehicle in repeat.summary.vehicles:
            if vehicle.meter and vehicle.measured is None:
                yield f"{repeat.name}: vehicle {vehicle.vehicle} is not measured: {vehicle.meter}."


def _unlike_the_first(cases: Sequence[Case]) -> Iterator[str]:
    first, *others = cases
    for case in others:
        if keys := case.differences(first):
            more = f" and {len(keys) - MOST_KEYS} more" if keys[MOST_KEYS:] else ""
            named = ", ".join(keys[:MOST_KEYS])
            yield f"{case.label} differs from the first case in {named}{more}."
        for pairing, repeat in case.repeats.items():
            if pairing not in first.repeats:
                yield f"{repeat.name} has no partner with its seed and start in the first case."


def write_comparison(
    runs: Mapping[str, Run], comparison: RunComparison, folder: Path, *, report: bool
) -> list[str]:
    """Returns what the report found, by simulating each drive that was no simulation."""
    write_whole(folder / "comparison.csv", to_csv(comparison.rows))
    if not report:
        return []
    cases, findings = [case for case in cases_of(runs) if case.repeats], []
    plots: list[Figure] = []
    for case in (case for case in cases if under_test(case.scenario)):
        try:
            simulations = [_simulation_of(repeat.run) for repeat in case.repeats.values()]
        except (InputError, RunError) as error:
            findings.append(f"{case.label} could not be simulated. {error}")
            continue
        for number in under_test(case.scenario):
            plots.append(drive_over_simulation(case, number, simulations))
            findings.append(departure(case, number, simulations))
    firsts = {plain(case.label): next(iter(case.repeats.values())).run for case in cases}
    everything = [*comparison.findings, *findings]
    write_whole(
        folder / REPORT, comparison_page(firsts, comparison.table, [NOTE], everything, plots)
    )
    return findings


def _simulation_of(run: Run) -> Run:
    scenario = run.scenario
    if scenario.plant.kind != (world := world_of(scenario).name):
        scenario = scenario.changed({"plant.kind": world})
    return simulate(simulated(scenario, quietly=True))
